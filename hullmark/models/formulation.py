"""A listing as a formulation with one size and its own data, and its `Model`.

It has two families of variables, the shared and the auxiliary ones, and a family of rows for each
sense. Their entries come from the listing instead of from terms; all else is the usual `Model`.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar, NoReturn

import numpy as np

from hullmark.algebra import Formulation, Problem, Range, Rows, Variables, each, indices
from hullmark.algebra.columns import Columns, Entries
from hullmark.algebra.evaluation import Scope
from hullmark.algebra.expressions import Constraint, Linear
from hullmark.algebra.model import InstanceLike, Model, RowBlock
from hullmark.algebra.notation import latex_text
from hullmark.algebra.sets import Domain
from hullmark.algebra.tuples import Key, Tuples
from hullmark.algebra.violation import excess
from hullmark.certificates.checker.listed import AUXILIARY, PROBLEM, SHARED, family_name
from hullmark.errors import DeclarationError
from hullmark.models.listing import Listing, Row

(_POSITION,) = indices("k")


@dataclass(frozen=True, eq=False, repr=False)
class ListedRows(Rows):
    """Rows of one sense. The key of a row is its position among the `labels`, from 1."""

    labels: Sequence[str] = ()
    reads: tuple[Variables, ...] = ()

    def __post_init__(self) -> None:
        """There are no terms to check."""

    @property
    def variables(self) -> tuple[Variables, ...]:
        return self.reads

    def label(self, key: Key) -> str:
        return self.labels[key[0] - 1]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ListedFormulation(Formulation):
    """A model as it is. Get one from `read_model`.

    `shared` gives the label and the model's own name of each variable onto which it is projected.
    If it is a declared formulation written out, certificates hold `declared` for its rows.
    """

    listing: Listing = field(repr=False)
    shared: Mapping[str, str] = field(repr=False)
    declared: Mapping[str, Any] | None = field(default=None, repr=False)
    listed: ClassVar[bool] = True

    @classmethod
    def of(
        cls, name: str, listing: Listing, shared: Mapping[str, str] | None = None, source: str = ""
    ) -> ListedFormulation:
        """The listing, projected onto the `shared` variables, or else onto all."""
        shared = {column: column for column in listing.columns} if shared is None else shared
        kept = set(shared.values())
        families = _variables(len(shared), len(listing.columns))
        groups: dict[tuple[str, bool], list[str]] = {}
        for label, row in listing.rows.items():
            groups.setdefault((row.sense, not kept.issuperset(row.terms)), []).append(label)
        rows = [
            ListedRows(
                family_name(sense, auxiliary),
                Constraint(Linear(), sense, Linear()),  # type: ignore[arg-type]
                _positions("R", len(labels)),
                labels=labels,
                reads=families[: 1 + auxiliary],
            )
            for (sense, auxiliary), labels in groups.items()
        ]
        problem = Problem(PROBLEM, families[:1], Linear(), sense=listing.sense)  # type: ignore[arg-type]
        return cls(name, problem, rows, source=source, listing=listing, shared=shared)

    def projected(self, shared: Mapping[str, str] | None) -> ListedFormulation:
        """The same model with other shared variables."""
        fresh = self.of(self.name, self.listing, shared, self.source)
        return replace(fresh, relaxed=self.relaxed, declared=self.declared)

    def restricted(self, name: str, families: Iterable[Rows]) -> ListedFormulation:
        """The shared variables alone, with some of the families of rows that hold no others."""
        labels = (label for family in families for label in getattr(family, "labels", ()))
        columns = {column: self.listing.columns[column] for column in self.shared.values()}
        listing = Listing(columns, {label: self.listing.rows[label] for label in labels})
        return self.of(name, listing, self.shared)

    @cached_property
    def variables(self) -> tuple[Variables, ...]:
        return _variables(len(self.shared), len(self.listing.columns))

    @cached_property
    def columns(self) -> dict[str, tuple[str, tuple[Any, ...]]]:
        """The key of each column by the model's own name, in the order of a `Model`."""
        keys = {name: (SHARED, (label,)) for label, name in self.shared.items()}
        return keys | {n: (AUXILIARY, (n,)) for n in self.listing.columns if n not in keys}

    def instantiate(self, instance: InstanceLike | Mapping[str, Any] | int = 0) -> ListedModel:
        """The model, which needs no instance."""
        return ListedModel(self, {} if isinstance(instance, int | Mapping) else instance)

    def _derive(self, name: str, rows: Iterable[Rows], fields: dict[str, Any]) -> NoReturn:
        raise DeclarationError(f"{self.name} is a model as it was read: change it at its source")

    def to_json(self) -> dict[str, Any]:
        return self._json

    @cached_property
    def _json(self) -> dict[str, Any]:
        whole = list(self.shared) == list(self.listing.columns)
        own = None if whole else list(self.shared)
        if self.declared is not None:
            return {"problem": PROBLEM, "own": own, "declared": dict(self.declared)}
        return {"problem": PROBLEM, "own": own, "listed": self.listing.to_json()}

    def to_text(self) -> str:
        listing = self.listing
        integer = sum(column.integer for column in listing.columns.values())
        return (
            f"{self.name}: a {listing.sense}imum over {len(listing.rows):,} rows and "
            f"{len(listing.columns):,} variables, of which {integer:,} are integer"
        )

    def to_latex(self) -> str:
        return f"\\begin{{align*}}\n& \\text{{{latex_text(self.to_text())}}}\n\\end{{align*}}"

    def __repr__(self) -> str:
        return f"<Model {self.to_text()}>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_json"}


def _positions(symbol: str, count: int) -> Domain:
    return each(_POSITION, among=Range(symbol, 1, count))


def _variables(shared: int, columns: int) -> tuple[Variables, ...]:
    counts = {SHARED: shared, AUXILIARY: columns - shared}
    return tuple(
        Variables(name, _positions(name, count), lower=None)
        for name, count in counts.items()
        if count
    )


class _ListedColumns(Columns):
    def __init__(self, formulation: ListedFormulation, scope: Scope) -> None:
        super().__init__(formulation.variables, scope)
        self._keys = list(formulation.columns.values())
        self._positions = {key: position for position, key in enumerate(self._keys)}

    def key(self, column: int) -> tuple[str, tuple[int, ...]]:
        return self._keys[column]

    def keys(self) -> list[tuple[str, tuple[int, ...]]]:
        return list(self._keys)

    def position(self, name: str, subscripts: Sequence[int]) -> int:
        return self._positions[name, tuple(subscripts)]


class ListedModel(Model[ListedFormulation]):
    """The columns and rows of a listing, the shared columns first."""

    def __init__(
        self, formulation: ListedFormulation, instance: InstanceLike | Mapping[str, Any]
    ) -> None:
        super().__init__(formulation, instance)
        self.columns = _ListedColumns(formulation, self.scope)
        self._places = {name: position for position, name in enumerate(formulation.columns)}
        self._specifications = [formulation.listing.columns[name] for name in self._places]

    def column_bounds(self, end: str, exact: bool = False) -> np.ndarray:
        bounds = [getattr(column, end) for column in self._specifications]
        return np.array(bounds, dtype=object if exact else float)

    @cached_property
    def integer(self) -> np.ndarray:
        flags = np.array([column.integer for column in self._specifications])
        return flags & (not self.formulation.relaxed)

    def _objective_entries(self, exact: bool) -> Entries:
        listing = self.formulation.listing
        costs = {name: self.sign * value for name, value in listing.objective.items()}
        return self._entries([Row(costs, "==", -self.sign * listing.constant)], exact)

    def rows(self, family: Rows, tuples: Tuples | None = None) -> RowBlock:
        if family.name not in self._listed:
            every = self.tuples(family)
            entries = self._entries(self._rows_at(family, every), exact=False)
            block = RowBlock(family, every, self._matrix(entries), 0.0 - entries.constants)
            self._listed[family.name] = block
        block = self._listed[family.name]
        return block if tuples is None else block[tuples.scope.values[_POSITION.name] - 1]

    def exact_entries(self, family: Rows, tuples: Tuples) -> Entries:
        return self._entries(self._rows_at(family, tuples), exact=True)

    def violated(
        self, family: Rows, point: np.ndarray, tolerance: float = 1e-7
    ) -> tuple[Tuples, np.ndarray]:
        block = self.rows(family)
        amounts = excess(family.sense, block.matrix @ point - block.rhs)
        found = np.flatnonzero(amounts > tolerance)
        return block.tuples[found], amounts[found]

    def _rows_at(self, family: Rows, tuples: Tuples) -> list[Row]:
        return [self.formulation.listing.rows[family.label(key)] for key in tuples.keys()]

    def _entries(self, rows: Sequence[Row], exact: bool) -> Entries:
        kind = object if exact else float
        return Entries(
            np.repeat(np.arange(len(rows)), [len(row.terms) for row in rows]),
            np.array([self._places[name] for row in rows for name in row.terms], dtype=np.int32),
            np.array([value for row in rows for value in row.terms.values()], dtype=kind),
            np.array([-Fraction(row.rhs) for row in rows], dtype=kind),
        )


def listing_of_model(model: Model[Any]) -> Listing:
    """A declared formulation at one size, written out; with its costs if they are known."""
    stated = model.formulation
    known = model.instance is not None or stated.parameters <= set(model.scope.data)
    listing = Listing(sense=stated.problem.sense, priced=known and not stated.goal.squares)
    names = [model.columns.label(column) for column in range(model.columns.count)]
    ends = (model.column_bounds(end, exact=True) for end in ("lower", "upper"))
    for name, lower, upper, integer in zip(names, *ends, model.integer.tolist(), strict=True):
        listing.add_column(name, lower, upper, integer)
    for family in model.formulation.rows:
        tuples = model.tuples(family)
        for key, (terms, rhs) in zip(tuples.keys(), model.exact_rows(family, tuples), strict=True):
            lower = -np.inf if family.sense == "<=" else rhs
            upper = np.inf if family.sense == ">=" else rhs
            listing.add_row(
                family.label(key), {names[k]: v for k, v in terms.items()}, lower, upper
            )
    if listing.priced:
        costs, constant = model.exact_objective()
        listing.objective = {names[k]: model.sign * value for k, value in costs.items()}
        listing.constant = model.sign * constant
    return listing
