"""A user's numbers, lists, arrays, DataFrames and dicts, fitted to the declared parameters.

An array's first entry belongs to the first member of its range. Where entries carry labels, whole
numbers are subscripts, and names are numbered in order of appearance, alike for all parameters.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from hullmark.algebra.columns import column_label
from hullmark.algebra.evaluation import Scope, to_fractions
from hullmark.algebra.parameters import Parameter, sizes_in
from hullmark.algebra.sets import Range
from hullmark.algebra.tuples import Tuples
from hullmark.errors import DeclarationError, InputError

_MOST_ENTRIES = 10**8
_LARGEST_MAGNITUDE = 10**100


@dataclass(frozen=True)
class _Keyed:
    """Entries by their labels. An axis that is `counted` has positions from 0 for labels."""

    entries: dict[tuple[Any, ...], Any]
    counted: tuple[bool, ...]


def fitted(declared: Sequence[Parameter], given: Mapping[str, Any]) -> dict[str, Any]:
    """`given`, with each declared parameter in it checked and made exact, and sizes filled in.

    Raises `InputError`, which names the parameter and the entry.
    """
    present = [parameter for parameter in declared if parameter.name in given]
    arrays = [parameter for parameter in present if parameter.domain.binders]
    tables = {parameter.name: _table(parameter, given[parameter.name]) for parameter in arrays}
    names = _Names(arrays, tables)
    data = {name: value for name, value in given.items() if name not in tables}
    sizes = sizes_in(parameter.domain for parameter in arrays)
    for size in sizes:
        if size in data:
            data[size] = whole_size(size, data[size])
    # A sparse table may leave out its last members, so it is asked last.
    for parameter in sorted(arrays, key=lambda p: isinstance(tables[p.name], _Keyed)):
        _find_sizes(parameter, tables[parameter.name], names, data)
    for parameter in declared:
        if parameter.name not in data and parameter.name not in tables:
            continue
        needs = {node.args[0] for node in parameter.declaring_nodes() if node.op == "parameter"}
        if missing := needs - set(data):
            raise InputError(f"the parameter {min(missing)} is missing; {parameter.name} needs it")
        if parameter.name in tables:
            data[parameter.name] = _array(parameter, tables[parameter.name], names, data)
        else:
            data[parameter.name] = exact_entry(parameter.name, data[parameter.name])
            _check_values(parameter, np.array([data[parameter.name]], object), _once(data))
    return data


def whole_size(name: str, value: Any) -> int:
    """A size as an integer."""
    size = exact_entry(name, value)
    if not isinstance(size, int) or not 0 <= size <= _MOST_ENTRIES:
        limit = f"a whole number from 0 to {_MOST_ENTRIES:,}"
        raise InputError(f"the size {name} must be {limit}, not {_shown(value)}")
    return size


def exact_entry(label: str, value: Any) -> int | Fraction:
    """One number; a float stands for its shortest decimal."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if _is_blank(value):
        raise InputError(f"{label} is missing")
    if isinstance(value, numbers.Integral | np.bool_):
        number = Fraction(int(value))  # type: ignore[arg-type]
    elif isinstance(value, Fraction):
        number = value
    elif isinstance(value, float | np.floating | Decimal) and math.isfinite(value):
        number = Fraction(str(value))
    else:
        kind = "finite number" if isinstance(value, float | np.floating | Decimal) else "number"
        raise InputError(f"{label} is {_shown(value)}, not a {kind}")
    if abs(number) > _LARGEST_MAGNITUDE:
        raise InputError(f"{label} is beyond the limit of {_LARGEST_MAGNITUDE:.0e}")
    return number.numerator if number.denominator == 1 else number


def exact_table(name: str, value: Any) -> Any:
    """A number or an array of which nothing is declared. Subscripts count from 1."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if isinstance(value, Mapping):
        raise InputError(f"to give {name} by its subscripts, declare it with `over=`")
    if not isinstance(value, list | tuple | np.ndarray) or np.ndim(np.array(value, object)) == 0:
        return exact_entry(name, value)
    table = np.array(value, dtype=object)
    entries = [
        exact_entry(column_label(name, [k + 1 for k in at]), entry)
        for at, entry in np.ndenumerate(table)
    ]
    return _packed(entries).reshape(table.shape)


def _packed(entries: Sequence[int | Fraction]) -> np.ndarray:
    # Small enough that sums and products of a few stay within 64 bits.
    small = all(isinstance(entry, int) and abs(entry) < 2**20 for entry in entries)
    return np.array(entries, dtype=np.int64 if small else object)


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, float | np.floating) and math.isnan(value))


def _shown(value: Any) -> str:
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _once(data: Mapping[str, Any]) -> Tuples:
    return Tuples((), Scope(data), 1)


def _table(parameter: Parameter, value: Any) -> np.ndarray | _Keyed:
    """The entries as they were given, with as many axes as the parameter has subscripts."""
    name, axes = parameter.name, len(parameter.domain.binders)
    if hasattr(value, "to_numpy") and hasattr(value, "axes"):
        value = _from_pandas(value, axes)
    if isinstance(value, set | frozenset):
        value = dict.fromkeys(sorted(value, key=str), 1)
    if isinstance(value, Mapping):
        value = _Keyed(dict(_flattened(value, ())), (False,) * axes)
    if isinstance(value, _Keyed):
        for key in value.entries:
            if len(key) != axes:
                raise InputError(f"{column_label(name, key)}: {name} takes {axes} subscripts")
        return value
    table = value if isinstance(value, np.ndarray) else _nested(name, value, axes)
    if table.ndim != axes:
        raise InputError(f"{name} takes {axes} subscripts, but is given with {table.ndim}")
    return table


def _nested(name: str, value: Any, axes: int) -> np.ndarray:
    level, shape = [((), value)], []
    for axis in range(axes):
        for at, part in level:
            where = f"{name}, list {'.'.join(str(k + 1) for k in at)}," if at else name
            if not isinstance(part, list | tuple | range | np.ndarray):
                raise InputError(
                    f"{name} takes {axes} subscript{'s' * (axes > 1)}, so {where} must be a list, "
                    f"not {_shown(part)}"
                )
            if len(part) != len(level[0][1]):
                raise InputError(
                    f"{where} has {len(part)} entries, but the first has {len(level[0][1])}"
                )
        shape.append(len(level[0][1]) if level else 0)
        level = [((*at, k), entry) for at, part in level for k, entry in enumerate(part)]
        if axis == axes - 1 and any(isinstance(e, list | tuple | np.ndarray) for _, e in level):
            raise InputError(f"{name} takes {axes} subscripts, but is given with more")
    table = np.empty(len(level), dtype=object)
    table[:] = [entry for _, entry in level]
    return table.reshape(shape)


def _flattened(entries: Mapping[Any, Any], before: tuple[Any, ...]) -> Iterable[Any]:
    for key, value in entries.items():
        at = (*before, *(key if isinstance(key, tuple) else (key,)))
        if isinstance(value, Mapping):
            yield from _flattened(value, at)
        else:
            yield at, value


def _from_pandas(frame: Any, axes: int) -> Any:
    """A Series or a DataFrame, whose default labels 0, 1, ... are positions."""
    if frame.ndim == 2 and frame.index.nlevels == axes and frame.shape[1] == 1:
        frame = frame.iloc[:, 0]
    counted = [axis.nlevels == 1 and list(axis) == list(range(len(axis))) for axis in frame.axes]
    if all(counted):
        return frame.to_numpy()
    for axis in frame.axes:
        if axis.has_duplicates:
            raise InputError(f"the label {_shown(axis[axis.duplicated()][0])} is there twice")
    labels = [[k if isinstance(k, tuple) else (k,) for k in axis] for axis in frame.axes]
    keys = (sum(parts, ()) for parts in product(*labels))
    by_level = [flag for flag, axis in zip(counted, frame.axes, strict=True) for _ in axis.names]
    return _Keyed(dict(zip(keys, frame.to_numpy(object).flat, strict=True)), tuple(by_level))


class _Names:
    """The subscript of each label. Ranges of one sort share their labels."""

    def __init__(self, arrays: Sequence[Parameter], tables: Mapping[str, Any]) -> None:
        self._labels: dict[str, dict[Any, int]] = {}
        self._first: dict[str, int] = {}
        # A list of names says more plainly than a matrix in which order they are meant.
        for parameter in sorted(arrays, key=lambda array: len(array.domain.binders)):
            table = tables[parameter.name]
            for axis, binder in enumerate(parameter.domain.binders):
                sort, first = binder.range.sort, binder.range.first
                start = int(first.args[0]) if first.op == "number" else 1
                self._first[sort] = min(self._first.get(sort, 1), start)
                if isinstance(table, _Keyed) and not table.counted[axis]:
                    seen = self._labels.setdefault(sort, {})
                    for key in table.entries:
                        seen.setdefault(key[axis], len(seen))
        for sort, seen in self._labels.items():
            if all(isinstance(label, numbers.Integral) for label in seen):
                shift = 1 if min(seen, default=1) == 0 and self._first[sort] == 1 else 0
                self._labels[sort] = {label: int(label) + shift for label in seen}
            else:
                self._labels[sort] = {label: self._first[sort] + k for label, k in seen.items()}

    def subscript(self, of: Range, label: Any) -> int:
        return self._labels[of.sort][label]

    def largest(self, of: Range) -> int:
        return max(self._labels.get(of.sort, {}).values(), default=0)


def _find_sizes(parameter: Parameter, table: Any, names: _Names, data: dict[str, Any]) -> None:
    """Fill in a size that alone decides the length of one of the table's axes."""
    for axis, binder in enumerate(parameter.domain.binders):
        of = binder.range
        unknown = (of.first.parameters() | of.last.parameters()) - set(data)
        if len(unknown) != 1:
            continue
        (size,) = unknown
        if isinstance(table, _Keyed) and not table.counted[axis]:
            measure, wanted = of.last, names.largest(of)
        elif isinstance(table, _Keyed):
            measure, wanted = of.last - of.first, max(key[axis] for key in table.entries)
        else:
            measure, wanted = of.last - of.first, table.shape[axis] - 1
        try:
            at = [Scope({**data, size: k}).fractions(measure) for k in (1, 2, 3)]
        except DeclarationError:
            continue
        if at[1] - at[0] == at[2] - at[1] != 0:
            value = 1 + (wanted - at[0]) / (at[1] - at[0])
            if value.denominator == 1 and value >= 0:
                data[size] = whole_size(size, value)


def _array(parameter: Parameter, table: Any, names: _Names, data: Mapping[str, Any]) -> np.ndarray:
    name, scope = parameter.name, Scope(data)
    ranges = [binder.range for binder in parameter.domain.binders]
    firsts = [int(scope.integers(of.first)) for of in ranges]
    lasts = [int(scope.integers(of.last)) for of in ranges]
    shape = tuple(max(last - first + 1, 0) for first, last in zip(firsts, lasts, strict=True))
    if isinstance(table, _Keyed):
        if math.prod(shape) > _MOST_ENTRIES:
            raise InputError(f"{name} would have more than {_MOST_ENTRIES:,} entries")
        table = _spread(parameter, table, names, firsts, shape)
    elif table.shape != shape and table.shape == tuple(lasts) and min(firsts) >= 1:
        table = table[tuple(slice(first - 1, None) for first in firsts)]  # counted from 1
    elif table.shape != shape:
        sizes = ", ".join(f"{size} = {data[size]}" for size in sizes_in([parameter.domain]))
        found, wanted = (" by ".join(map(str, lengths)) for lengths in (table.shape, shape))
        raise InputError(
            f"{name} has {found} entries, but needs {wanted}" + (f" for {sizes}" if sizes else "")
        )
    tuples = Tuples.of(parameter.over, scope)
    subscripts = [tuples.scope.values[index] for index in parameter.over.names]
    at = tuple(values - first for values, first in zip(subscripts, firsts, strict=True))
    mirror = (at[1], at[0], *at[2:]) if parameter.unordered else at
    values = _entries(parameter, table[at], table[mirror], tuples)
    _check_values(parameter, values, tuples)
    array = np.zeros(shape, dtype=values.dtype)
    array[at] = array[mirror] = values
    array.flags.writeable = False
    return array


def _spread(
    parameter: Parameter, keyed: _Keyed, names: _Names, firsts: list[int], shape: tuple[int, ...]
) -> np.ndarray:
    table = np.full(shape, None, dtype=object)
    axes = list(zip(parameter.domain.binders, keyed.counted, firsts, strict=True))
    for key, value in keyed.entries.items():
        at = tuple(
            label if counted else names.subscript(binder.range, label) - first
            for label, (binder, counted, first) in zip(key, axes, strict=True)
        )
        for position, length, (binder, _, first) in zip(at, shape, axes, strict=True):
            if not 0 <= position < length:
                raise InputError(
                    f"{column_label(parameter.name, key)} lies outside {binder.range.symbol}, "
                    f"which runs from {first} to {first + length - 1}"
                )
        table[at] = value
    return table


def _entries(parameter: Parameter, one: np.ndarray, other: np.ndarray, at: Tuples) -> np.ndarray:
    """The exact entries. An edge's may be given from either end; a graph may leave out its 0s."""
    if one.dtype.kind in "bi" and np.array_equal(one, other) and np.all(np.abs(one) < 2**20):
        return one.astype(np.int64)
    entries = []
    for key, *both in zip(at.keys(), one.tolist(), other.tolist(), strict=True):
        if type(both[0]) is int and both[0] == both[1] and abs(both[0]) < 2**63:
            entries.append(both[0])
            continue
        label = column_label(parameter.name, key)
        given = [value for value in both if not _is_blank(value)] or [
            0 if parameter.binary else None
        ]
        first, *second = (exact_entry(label, value) for value in given)
        if second and second[0] != first:
            mirrored = column_label(parameter.name, (key[1], key[0], *key[2:]))
            raise InputError(
                f"{label} is {first} and {mirrored} is {second[0]}, but {parameter.name} is "
                "unordered: make them equal, or leave one blank"
            )
        entries.append(first)
    return _packed(entries)


def _check_values(parameter: Parameter, values: np.ndarray, at: Tuples) -> None:
    tests = [(values % 1 != 0, None, "not a whole number")] if parameter.integer else []
    for bound, sign, words in (
        (parameter.lower, -1, "below its lower bound"),
        (parameter.upper, 1, "above its upper bound"),
    ):
        if bound is not None:
            limit = at.scope.exact(bound)
            tests.append((values > limit if sign > 0 else values < limit, limit, words))
    for wrong, limit, words in tests:
        if np.any(wrong):
            k = int(np.argmax(wrong))
            end = "" if limit is None else f" {to_fractions(np.broadcast_to(limit, at.count)[k])}"
            label = column_label(parameter.name, at.key(k))
            raise InputError(f"{label} is {_decimal(values[k])}, {words}{end}")


def _decimal(value: Any) -> str:
    short = isinstance(value, Fraction) and Fraction(repr(float(value))) == value
    return repr(float(value)) if short else str(value)
