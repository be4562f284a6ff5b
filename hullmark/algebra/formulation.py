"""A formulation: row families over a problem's variables, symbolic in the problem's size."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hullmark.algebra.expressions import Linear, Objective, Variables, as_objective
from hullmark.algebra.rows import Rows, check_scope, flatten_rows, variables_of
from hullmark.algebra.sets import Domain, Range
from hullmark.errors import DeclarationError, InputError

if TYPE_CHECKING:
    from hullmark.algebra.counting import Size
    from hullmark.algebra.model import InstanceLike, Model


@dataclass(frozen=True, eq=False)
class Problem:
    """What its formulations share: the variables in which they are compared, and the objective.

    `symmetric` is the range whose members can be renamed without changing the problem.
    """

    name: str
    variables: Sequence[Variables]
    objective: Linear | Objective
    symmetric: Range | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "variables", tuple(self.variables))


@dataclass(frozen=True, eq=False, repr=False)
class Formulation:
    """An immutable declaration; every method returns a new value.

    `objective` replaces the problem's. `requires` names properties that an instance must have for
    the bound to apply. `caveat` marks rows known to cut off solutions: such a formulation is never
    a default, and its values are not called bounds.
    """

    name: str
    problem: Problem
    rows: Sequence[Rows]
    _: KW_ONLY
    source: str = ""
    summary: str = ""
    objective: Linear | Objective | None = None
    requires: Sequence[str] = ()
    caveat: str = ""
    relaxed: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise DeclarationError("a formulation's first argument is its name")
        try:
            if not isinstance(self.problem, Problem):
                raise DeclarationError("the second argument is the problem, such as ATSP")
            rows = [self.rows] if isinstance(self.rows, Rows) else self.rows
            object.__setattr__(self, "rows", flatten_rows(rows))
            object.__setattr__(self, "requires", tuple(self.requires))
            for base, over in ((self.goal.linear, Domain()), *self.goal.squares):
                check_scope(base.terms, over)
            self.variables  # noqa: B018 - a clash of names raises here, not at first use
        except DeclarationError as error:
            raise DeclarationError(f"formulation {self.name}: {error}") from None

    @cached_property
    def goal(self) -> Objective:
        """What is minimised."""
        return as_objective(self.problem.objective if self.objective is None else self.objective)

    @cached_property
    def variables(self) -> tuple[Variables, ...]:
        """The problem's own families, then the auxiliary ones."""
        in_rows = (family for rows in self.rows for family in rows.variables)
        in_goal = (term.variables for term in self.goal.terms)
        return variables_of([*self.problem.variables, *in_rows, *in_goal])

    def family(self, name: str) -> Rows:
        """The row family of this name."""
        for rows in self.rows:
            if rows.name == name:
                return rows
        raise InputError.unknown(f"row family of {self.name}", name, (r.name for r in self.rows))

    def extend(self, *rows: Rows | Sequence[Rows], name: str = "", **fields: Any) -> Formulation:
        """This formulation with more row families."""
        added = flatten_rows(rows)
        name = name or "+".join([self.name, *(family.name for family in added)])
        return self._derive(name, (*self.rows, *added), fields)

    def without(self, *rows: Rows | str, name: str = "", **fields: Any) -> Formulation:
        """This formulation less some row families, given as values or by name."""
        gone = [self.family(f if isinstance(f, str) else f.name).name for f in rows]
        kept = [family for family in self.rows if family.name not in gone]
        return self._derive(name or "-".join([self.name, *gone]), kept, fields)

    def _derive(self, name: str, rows: Iterable[Rows], fields: dict[str, Any]) -> Formulation:
        return replace(self, name=name, rows=tuple(rows), **{"source": "", "summary": "", **fields})

    def relax(self) -> Formulation:
        """The LP relaxation: the same rows, with no variable integer."""
        return replace(self, relaxed=True)

    def instantiate(self, instance: InstanceLike | Mapping[str, Any] | int) -> Model:
        """The model for an instance; or, without costs, for a size `n` or given parameters."""
        from hullmark.algebra.model import Model

        return Model(self, instance)

    @cached_property
    def size(self) -> Size:
        """The numbers of rows and columns, as formulas."""
        from hullmark.algebra.counting import size_of

        return size_of(self)

    def to_text(self) -> str:
        """The mathematics in plain text."""
        from hullmark.algebra.display import formulation_text

        return formulation_text(self)

    def to_latex(self) -> str:
        """The mathematics as an `align*` environment of amsmath."""
        from hullmark.algebra.display import formulation_latex

        return formulation_latex(self)

    def to_json(self) -> dict[str, Any]:
        """The mathematics as data, without the name, the source or any other prose."""
        return {
            "problem": self.problem.name,
            "own": [family.name for family in self.problem.variables],
            "variables": [family.to_json() for family in self.variables],
            "rows": [family.to_json() for family in self.rows],
            "objective": self.goal.to_json(),
        }

    @cached_property
    def fingerprint(self) -> str:
        """A hash of `to_json()`."""
        text = json.dumps(self.to_json(), sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()

    def _identity(self) -> tuple[str, str, bool]:
        return self.name, self.fingerprint, self.relaxed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formulation) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"<Formulation {self.name}: {', '.join(family.name for family in self.rows)}>"

    def __str__(self) -> str:
        return self.to_text()

    def _repr_latex_(self) -> str:
        return self.to_latex()
