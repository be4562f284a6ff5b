"""A formulation: row families over a problem's variables, symbolic in the problem's sizes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from hullmark.algebra.rows import Rows, flatten_rows
from hullmark.algebra.statement import Problem, Statement

if TYPE_CHECKING:  # SymPy and SciPy are imported at first use
    from hullmark.algebra.counting import Size
    from hullmark.algebra.model import InstanceLike, Model


@dataclass(frozen=True, eq=False, repr=False)
class Formulation(Statement):
    """An immutable declaration; every method returns a new value.

    Args:
        name: What tables and diagrams call it.
        problem: The `Problem`, which gives the shared variables and the objective.
        rows: Its `Rows`; lists of them are opened.
        source: Whom to credit.
        summary: A line on the idea.
        objective: Replaces the problem's.
        requires: Properties that an instance must have for the bound to apply.
        caveat: Marks rows known to cut off solutions: such a formulation is never a default, and
            its values are not called bounds.
        relaxed: Whether no variable is integer.

    Raises:
        DeclarationError: If two families or two parameters share a name, or an index is unbound.

    >>> from hullmark import formulation
    >>> formulation("GP4").without("t52").fingerprint == formulation("GP2").fingerprint
    True
    """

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
        """The model for an instance, a dict of parameters, or (without costs) the first size."""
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


def without_rows(problem: Problem) -> Formulation:
    """A problem's variables and objective alone."""
    return Formulation(problem.name, problem, [])
