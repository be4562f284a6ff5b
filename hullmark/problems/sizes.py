"""The sizes of an instance, as users give them; sizes and data, as tables write them."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.settings import as_int

_LONGEST_SENTENCE = 300

SizesLike: TypeAlias = int | str | Mapping[str, int]
"""One number for every size; or each by name, as a dict or as text such as `m=2,n=3`."""


def as_sizes(
    given: SizesLike, names: Sequence[str], most: int | None = None, partial: bool = False
) -> dict[str, int]:
    """A whole number for each name; with `partial`, for those that are given."""
    values: Mapping[str, Any]
    if isinstance(given, str) and "=" in given:
        pairs = [part.partition("=") for part in given.replace(";", ",").split(",") if part.strip()]
        values = {name.strip(): value for name, _, value in pairs}
        if len(values) < len(pairs) or not all(equals for _, equals, _ in pairs):
            raise InputError(f"--size takes each size once, as in {_example(names)}, not {given!r}")
    else:
        values = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    for name in values:
        if name not in names:
            raise InputError.unknown("size", name, names)
    if not partial and (missing := [name for name in names if name not in values]):
        raise InputError(f"the size {missing[0]} is missing: write --size {_example(names)}")
    return {name: as_int(name, values[name], 1, most) for name in names if name in values}


def sizes_cell(sizes: Mapping[str, int]) -> int | str:
    """For the column `n`: the one size, or text such as `m=2, n=3`."""
    if len(sizes) == 1:
        return next(iter(sizes.values()))
    return ", ".join(f"{name}={sizes[name]}" for name in sorted(sizes))


def sizes_sentence(sizes: Mapping[str, int]) -> str:
    """Such as `m = 2, n = 3`."""
    return ", ".join(f"{name} = {value}" for name, value in sizes.items())


def at_sizes(sizes: Mapping[str, int]) -> str:
    """Such as ` at m = 2, n = 3`, to end a sentence; nothing for a problem with no size."""
    return f" at {sizes_sentence(sizes)}" if sizes else ""


def data_sentence(data: Mapping[str, Any]) -> str:
    """Such as `a = [1, 1/2], b = 3`; nothing if that would be too long to read."""
    if sum(map(np.size, data.values())) > _LONGEST_SENTENCE:
        return ""
    lists = {name: np.array(v, dtype=object).astype(str).tolist() for name, v in data.items()}
    text = ", ".join(f"{name} = {value}" for name, value in lists.items()).replace("'", "")
    return text if len(text) <= _LONGEST_SENTENCE else ""


def _example(names: Sequence[str]) -> str:
    return ",".join(f"{name}={at + 2}" for at, name in enumerate(names))
