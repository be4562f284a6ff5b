"""The names of columns and rows: `x[2,5]`, `subtour[{2,3}]`, `circuit[(2,4,3)]`, `lower:u[2]`."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

from .strict import Rejected, shown

Column: TypeAlias = tuple[str, tuple[int, ...]]
"""One variable, such as `("x", (2, 5))`."""

_LABEL = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)(?:\[([0-9,(){}]+)\])?")
_PART = re.compile(r"[({]([0-9,]*)[)}]?|([0-9]{1,9})")
_MEMBER = re.compile(r"[0-9]{1,9}")
_BRACKETS = {"subset": "{%s}", "circuit": "(%s)"}


def column_label(column: Column) -> str:
    name, subscripts = column
    return f"{name}[{','.join(map(str, subscripts))}]" if subscripts else name


def row_label(name: str, kinds: Sequence[str], key: Sequence[Any]) -> str:
    parts = [
        str(part) if kind == "member" else _BRACKETS[kind] % ",".join(map(str, part))
        for kind, part in zip(kinds, key, strict=True)
    ]
    return f"{name}[{','.join(parts)}]" if parts else name


def bound_label(end: str, column: Column) -> str:
    """The label of a variable's "lower" or "upper" bound, as a row."""
    return f"{end}:{column_label(column)}"


def split_label(label: Any) -> tuple[str, tuple[Any, ...]]:
    """The name and the index values. Callers insist that these spell the same label again."""
    match = _LABEL.fullmatch(label) if type(label) is str else None
    if match is None:
        raise Rejected(f"{shown(label)} is not a label")
    return match[1], tuple(
        [
            int(single) if single else tuple(map(int, _MEMBER.findall(members)))
            for members, single in _PART.findall(match[2] or "")
        ]
    )
