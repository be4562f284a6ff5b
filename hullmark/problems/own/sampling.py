"""Seeded data within the declared bounds: at random, or in patterns that are often the worst case.

Each parameter has its own stream, so that declaring another leaves its values as they are.
"""

import math
import zlib
from collections.abc import Iterable, Mapping
from enum import StrEnum
from fractions import Fraction
from typing import Any

import numpy as np

from hullmark.algebra import Parameter
from hullmark.algebra.evaluation import Scope
from hullmark.algebra.labels import joins_one_sort
from hullmark.algebra.memory import grid_cells
from hullmark.algebra.tuples import Tuples
from hullmark.errors import InputError

# How far values go from a declared bound, where the other end is open.
_WIDE, _NARROW = 99, 8
_MOST_ENTRIES = 20_000_000


class Style(StrEnum):
    """Small instances try them in this order. The remarks are about a graph."""

    RANDOM = "random"
    SMALL = "small"
    TIES = "ties"  # complete
    EXTREMES = "extremes"  # a cycle
    LEAST = "least"  # empty
    RISING = "rising"  # a wheel


def drawn(
    parameters: Iterable[Parameter], known: Mapping[str, Any], seed: int, style: Style
) -> dict[str, Any]:
    """`known`, and a value for each parameter that it lacks."""
    data = dict(known)
    for parameter in parameters:
        if parameter.name not in data:
            # NumPy keeps the raw stream of a bit generator across versions, but not distributions.
            bits = np.random.PCG64([seed, zlib.crc32(f"{parameter.name} {style}".encode())])
            data[parameter.name] = _values(parameter, Scope(data), bits, style)
    return data


def _values(parameter: Parameter, scope: Scope, bits: np.random.PCG64, style: Style) -> Any:
    if grid_cells(parameter.domain, scope) > _MOST_ENTRIES:
        raise InputError(f"{parameter.name} would have more than {_MOST_ENTRIES:,} entries")
    tuples = Tuples.of(parameter.over, scope)
    members = [scope.members(binder.range) for binder in parameter.domain.binders]
    at = tuple(
        tuples.scope.values[name] - axis.min(initial=2**31)
        for name, axis in zip(parameter.over.names, members, strict=True)
    )
    low, high = _span(parameter, tuples, style)
    steps = np.asarray((high - low) // 1).astype(np.int64)
    chance = np.asarray(bits.random_raw(tuples.count) >> np.uint64(1)).astype(np.int64)
    if _is_graph(parameter) and style in (Style.EXTREMES, Style.RISING):
        values = _ring(at[0], at[1], members[0].size, hub=style is Style.RISING).astype(np.int64)
    elif style is Style.TIES:
        values = low + np.minimum(steps, 1 if parameter.upper is None else steps)
    elif style is Style.EXTREMES:
        values = np.where(chance % 2, high, low)
    elif style is Style.LEAST:
        values = low
    elif style is Style.RISING and not at:
        values = low + steps // 2  # The other patterns leave a single number at its ends.
    elif style is Style.RISING:
        values = low + np.minimum(steps, sum(at, np.zeros(tuples.count, dtype=np.int64)))
    elif parameter.integer or np.all(steps > 1):
        # Random data keep off 0, at which many models have nothing to decide.
        skip = (low == 0) & (steps > 1)
        values = low + skip + chance % (steps + 1 - skip)
    else:
        values = low + (high - low) * _tenths(chance)
    if not at:
        return values.tolist()[0]
    table = np.zeros([axis.size for axis in members], dtype=values.dtype)
    table[at] = table[(at[1], at[0], *at[2:]) if parameter.unordered else at] = values
    return table


def _tenths(chance: np.ndarray) -> np.ndarray:
    return np.array([Fraction(tenths, 10) for tenths in (chance % 11).tolist()], dtype=object)


def _span(parameter: Parameter, tuples: Tuples, style: Style) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest value to draw for each entry."""
    width = _WIDE if style is Style.RANDOM else _NARROW
    low: Any
    high: Any
    low, high = (
        None if end is None else np.broadcast_to(tuples.scope.exact(end), tuples.count)
        for end in (parameter.lower, parameter.upper)
    )
    if low is None and high is None:
        low = np.zeros(tuples.count, dtype=np.int64)
    low = high - width if low is None else low
    high = low + width if high is None else high
    if parameter.integer and object in (low.dtype, high.dtype):
        low, high = (
            np.array(list(map(rounded, end)), dtype=object)
            for rounded, end in ((math.ceil, low), (math.floor, high))
        )
    if np.any(low > high):
        raise InputError(f"no value of {parameter.name} lies within its bounds")
    return low, np.minimum(high, low + 2**40)


def _is_graph(parameter: Parameter) -> bool:
    return parameter.binary and joins_one_sort(parameter)


def _ring(tails: np.ndarray, heads: np.ndarray, nodes: int, hub: bool) -> np.ndarray:
    """A cycle through all nodes; or through all but the last, which is joined to each."""
    rim = max(nodes - hub, 1)
    next_on_rim = np.isin((heads - tails) % rim, (1, rim - 1)) & (tails < rim) & (heads < rim)
    return next_on_rim | ((tails == rim) != (heads == rim))
