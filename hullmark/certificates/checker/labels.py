"""The names of columns and rows: `x[2,5]`, `subtour[{2,3}]`, `circuit[(2,4,3)]`, `lower:u[2]`."""

import re
from collections.abc import Sequence
from typing import Any, TypeAlias

from .strict import Rejected, shown

Column: TypeAlias = tuple[str, tuple[Any, ...]]
"""One variable, such as `("x", (2, 5))`. In a listed model the only subscript is its label."""

_LABEL = re.compile(r"([A-Za-z_][A-Za-z0-9_]*)(?:\[([0-9,(){}]+)\])?")
_NUMBERS = re.compile(r"[0-9]{1,9}(?:,[0-9]{1,9})*")
_PART = re.compile(r"([0-9]{1,9})|((?:[({][0-9,]*[)}]?)+)")
_GROUP = re.compile(r"[({]([0-9,]*)")
_MEMBER = re.compile(r"[0-9]{1,9}")


def column_label(column: Column) -> str:
    name, subscripts = column
    if subscripts and type(subscripts[0]) is str:
        return subscripts[0]
    return f"{name}[{','.join(map(str, subscripts))}]" if subscripts else name


def row_label(name: str, kinds: Sequence[str], key: Sequence[Any]) -> str:
    parts = [_written(kind, part) for kind, part in zip(kinds, key, strict=True)]
    return f"{name}[{','.join(parts)}]" if parts else name


def _written(kind: str, part: Any) -> str:
    if kind == "member":
        return str(part)
    if kind == "blocks":
        return "".join(_written("subset", block) for block in part)
    return ("{%s}" if kind == "subset" else "(%s)") % ",".join(map(str, part))


def bound_label(end: str, column: Column) -> str:
    """The label of a variable's "lower" or "upper" bound, as a row."""
    return f"{end}:{column_label(column)}"


def split_label(label: Any) -> tuple[str, tuple[Any, ...]]:
    """The name and the index values. Callers insist that these spell the same label again."""
    match = _LABEL.fullmatch(label) if type(label) is str else None
    if match is None:
        raise Rejected(f"{shown(label)} is not a label")
    if match[2] and _NUMBERS.fullmatch(match[2]):
        return match[1], tuple(map(int, match[2].split(",")))
    parts = _PART.findall(match[2] or "")
    return match[1], tuple([int(single) if single else _sets(sets) for single, sets in parts])


def _sets(written: str) -> tuple[Any, ...]:
    groups = [tuple(map(int, _MEMBER.findall(group))) for group in _GROUP.findall(written)]
    return groups[0] if len(groups) == 1 else tuple(groups)
