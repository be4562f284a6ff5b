"""Entries that carry labels, and the subscripts that the labels stand for.

Whole numbers are subscripts. Names are numbered, alike for all ranges of one sort.
"""

from __future__ import annotations

import numbers
import re
import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations, product
from typing import Any

from hullmark.algebra.parameters import Parameter
from hullmark.algebra.sets import Range
from hullmark.errors import InputError, InputNote

TOTAL = re.compile(r"(grand |sub)?totals?|sum", re.IGNORECASE)
_VALUE_WORDS = {"value", "values", "val", "amount", "cost", "weight", "distance", "length"}
_END_WORDS = (
    {"from", "tail", "source", "src", "origin", "start", "row"},
    {"to", "head", "target", "dst", "dest", "destination", "sink", "end", "col", "column"},
)
_NUMBERED_END = re.compile(r"(node|vertex|end|city)[ _]?[12ab]")
_WHOLE = re.compile(r"\d{1,9}(\.0)?", re.ASCII)


@dataclass(frozen=True)
class Keyed:
    """Entries by their labels. An axis that is `counted` has positions from 0 for labels."""

    entries: dict[tuple[Any, ...], Any]
    counted: tuple[bool, ...]


def entry_label(name: str, labels: Sequence[Any]) -> str:
    """Such as `c[Lyon,3]`."""
    return f"{name}[{','.join(map(str, labels))}]" if labels else name


def takes(name: str, axes: int) -> str:
    return f"{name} takes {axes} subscript{'s' * (axes != 1)}"


def as_label(label: Any) -> Any:
    """`2`, `2.0` and `"2"` are one label."""
    if isinstance(label, str | float) and _WHOLE.fullmatch(str(label).strip()):
        return int(float(label))
    return unicodedata.normalize("NFC", label.strip()) if isinstance(label, str) else label


def heads_values(word: Any, parameter: Parameter) -> bool:
    """Whether a column of this name holds the parameter's values."""
    return str(word).casefold() in {parameter.name.casefold(), *_VALUE_WORDS}


def subscript_order(words: Sequence[Any], parameter: Parameter) -> tuple[int, ...] | None:
    """For each subscript, the position of the word that names it; None unless all are named."""
    binders, said = parameter.domain.binders, [str(word).casefold() for word in words]
    if len(said) != len(binders):
        return None
    known = [{w.casefold() for w in (b.name, b.range.symbol, b.range.sort)} for b in binders]
    known = [names | {f"{name}s" for name in names} for names in known]
    for names, ends in zip(known, _END_WORDS, strict=False):
        names.update(ends, filter(_NUMBERED_END.fullmatch, said))
    orders = permutations(range(len(said)))
    return next(
        (o for o in orders if all(said[k] in names for k, names in zip(o, known, strict=True))),
        None,
    )


def joins_one_sort(parameter: Parameter) -> bool:
    """Whether it has two subscripts of one sort, as the arcs of a graph have."""
    sorts = [binder.range.sort for binder in parameter.domain.binders]
    return len(sorts) == 2 and sorts[0] == sorts[1]


def keyed(parameter: Parameter, pairs: Iterable[Any], counted: Sequence[bool] = ()) -> Keyed:
    """From pairs of a key and a value, where a value may be a dict with the further subscripts."""
    name, axes = parameter.name, len(parameter.domain.binders)
    entries = {}
    for given, value in _flattened(pairs, (), axes):
        if axes > 1 and len(given) == 1 and isinstance(given[0], str):
            given = tuple(given[0].split(","))
        key = tuple(map(as_label, given))
        if len(key) != axes:
            raise InputError(f"{entry_label(name, key)}: {takes(name, axes)}")
        if key in entries:
            raise InputError(f"{entry_label(name, key)} is given twice")
        entries[key] = value
    for label in {label for key in entries for label in key}:
        if isinstance(label, str) and (TOTAL.fullmatch(label) or label == "All"):  # pandas' margins
            raise InputError(f"{name} takes no totals: remove {label!r}")
    return Keyed(entries, tuple(counted) or (False,) * axes)


def _flattened(pairs: Iterable[Any], before: tuple[Any, ...], axes: int) -> Iterable[Any]:
    for key, value in pairs:
        at = (*before, *(key if isinstance(key, tuple) else (key,)))
        if isinstance(value, Mapping) and len(at) < axes:
            yield from _flattened(value.items(), at, axes)
        else:
            yield at, value


def from_pandas(frame: Any, parameter: Parameter) -> Any:
    """A Series or a DataFrame, whose default labels 0, 1, ... are positions."""
    axes = len(parameter.domain.binders)
    if frame.ndim == 2:
        columns = list(frame.columns)
        unlabelled = frame.index.dtype.kind == "i"
        if unlabelled and len(columns) == axes + 1 and heads_values(columns[-1], parameter):
            frame = frame.set_index(columns[:-1])
        elif axes > 1 and parameter.binary and subscript_order(columns, parameter):
            frame = frame.assign(_listed=1).set_index(columns)
        if frame.index.nlevels == axes and frame.shape[1] == 1:
            frame = frame.iloc[:, 0]
    levels = [name for axis in frame.axes for name in axis.names]
    order = subscript_order(levels, parameter) or tuple(range(len(levels)))
    counted = [axis.nlevels == 1 and list(axis) == list(range(len(axis))) for axis in frame.axes]
    if all(counted):
        return frame.to_numpy().transpose(order)
    labels = [[k if isinstance(k, tuple) else (k,) for k in axis] for axis in frame.axes]
    keys = (tuple(key[k] for k in order) for key in (sum(p, ()) for p in product(*labels)))
    by_level = [flag for flag, axis in zip(counted, frame.axes, strict=True) for _ in axis.names]
    values = frame.astype(object).where(frame.notna(), None).to_numpy().flat
    return keyed(parameter, zip(keys, values, strict=True), [by_level[k] for k in order])


class Labels:
    """The subscript of each label. `shifted` has the sorts whose labels count from 0, not 1."""

    def __init__(self, arrays: Sequence[Parameter], tables: Mapping[str, Any]) -> None:
        self._subscripts: dict[str, dict[Any, int]] = {}
        self.shifted: dict[str, Range] = {}
        axes: dict[str, list[_Axis]] = {}
        # A list of names says more plainly than a matrix in which order they are meant.
        for parameter in sorted(arrays, key=lambda array: len(array.domain.binders)):
            for position, binder in enumerate(parameter.domain.binders):
                axis = _Axis.of(parameter, tables[parameter.name], position)
                axes.setdefault(binder.range.sort, []).append(axis)
        for sort, alike in axes.items():
            first = min(1, *(axis.first for axis in alike))
            seen = dict.fromkeys(label for axis in alike for label in axis.labels or ())
            if not all(isinstance(label, numbers.Integral) for label in seen):
                _warn_of_mixture(list(seen), alike[0].range)
                in_order = _names_in_order(list(seen), alike)
                self._subscripts[sort] = {name: first + k for k, name in enumerate(in_order)}
                continue
            if min(seen, default=1) == 0 and first == 1:
                self.shifted[sort] = alike[0].range
            self._subscripts[sort] = {label: int(label) + (sort in self.shifted) for label in seen}

    def subscript(self, of: Range, label: Any) -> int:
        return self._subscripts[of.sort][label]

    def largest(self, of: Range) -> int:
        return max(self._subscripts[of.sort].values(), default=0)

    def entry(self, parameter: Parameter, key: Sequence[int]) -> str:
        """An entry under the labels that it was given by."""
        labels = [
            next((label for label, k in self._subscripts[b.range.sort].items() if k == at), at)
            for b, at in zip(parameter.domain.binders, key, strict=True)
        ]
        return entry_label(parameter.name, labels)

    def warn_of_members(self, parameters: Sequence[Parameter]) -> None:
        """A value that names a member, such as a commodity's origin, is not shifted with them."""
        for of, parameter in product(self.shifted.values(), parameters):
            upper = parameter.upper
            if parameter.integer and upper is not None and upper.to_json() == of.last.to_json():
                warnings.warn(
                    f"the labels of {of.symbol} start at 0 and were raised by 1, but the values of "
                    f"{parameter.name} were not: if they are members of {of.symbol}, count from 1",
                    InputNote,
                    stacklevel=2,
                )


@dataclass(frozen=True)
class _Axis:
    """One subscript of a table. Its `labels` are None if entries go by position."""

    name: str
    range: Range
    labels: tuple[Any, ...] | None
    edge_list: bool = False

    @classmethod
    def of(cls, parameter: Parameter, table: Any, position: int) -> _Axis:
        of = parameter.domain.binders[position].range
        if not isinstance(table, Keyed) or table.counted[position]:
            return cls(parameter.name, of, None)
        labels = tuple(dict.fromkeys(key[position] for key in table.entries))
        only_ones = parameter.binary and all(
            isinstance(value, numbers.Real) and value == 1 for value in table.entries.values()
        )
        return cls(parameter.name, of, labels, only_ones)

    @property
    def first(self) -> int:
        return int(self.range.first.args[0]) if self.range.first.op == "number" else 1


def _warn_of_mixture(labels: Sequence[Any], of: Range) -> None:
    """One mistyped number turns all the others into names."""
    words = [label for label in labels if not isinstance(label, numbers.Integral)]
    if len(words) < len(labels):
        text = f"the label {str(words[0])!r} of {of.symbol} is no subscript, so all are names"
        warnings.warn(text, InputNote, stacklevel=2)


def _names_in_order(names: Sequence[Any], axes: Sequence[_Axis]) -> Sequence[Any]:
    """As the first table that lists them all has them. A table without labels needs one order."""
    orders: dict[str, tuple[Any, ...]] = {}
    for axis in axes:
        if axis.labels is not None and len(axis.labels) == len(names) and not axis.edge_list:
            orders.setdefault(axis.name, axis.labels)
    named = dict.fromkeys(axis.name for axis in axes if axis.labels)
    bare = next((axis for axis in axes if axis.labels is None), None)
    if bare is not None and len(set(orders.values())) != 1:
        raise InputError(
            f"{bare.name} has no labels for {bare.range.symbol}, and the names in "
            f"{' and '.join(named)} give no single order: label {bare.name} too"
        )
    return next(iter(orders.values()), names)
