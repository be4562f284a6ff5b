"""The evidence for one ordered pair: a chain of containments, or a separating point."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.algebra.notation import LATEX, TEXT, Notation
from hullmark.certificates import proofs
from hullmark.certificates.certificate import Certificate
from hullmark.certificates.checker.labels import Column, column_label, split_label
from hullmark.certificates.exact.solve import ExactProgram, solve_exactly
from hullmark.certificates.support import SupportGraph
from hullmark.projections import containment_text
from hullmark.projections.containment_text import Writer
from hullmark.projections.relaxation import Relaxation, relaxation


@dataclass(frozen=True, eq=False)
class Link:
    """One certificate that `a` is within `b`. `file` is its place in an output folder."""

    a: Formulation
    b: Formulation
    file: str
    certificate: Certificate

    @cached_property
    def method(self) -> str:
        document = self.certificate.document
        if "cases" in document:
            methods = (containment_text.method_of(self.b, case) for case in document["cases"])
            return " or ".join(dict.fromkeys(methods))
        if "map" not in document:
            return "shared rows"
        return f"{'an affine map' if document['map'] else 'multipliers'} for all n"

    @cached_property
    def proof(self) -> str:
        return self._written(TEXT)

    @cached_property
    def latex(self) -> str:
        return self._written(LATEX)

    def _written(self, notation: Notation) -> str:
        document = self.certificate.document
        if "cases" in document:
            return containment_text.proof_at_cases(self.a, self.b, document["cases"], notation)
        if "map" in document:
            return containment_text.proof_for_all_n(self.a, self.b, document, notation)
        return containment_text.shared_proof(self.a, self.b, notation)


@dataclass(frozen=True, eq=False)
class Separation:
    """A point outside `b`, which the certificate also puts inside other formulations.

    One object serves every pair that has this point and this `b`.
    """

    b: Formulation
    parameters: Mapping[str, Any]
    values: Mapping[str, str]
    multipliers: Mapping[str, str]
    name: str
    certificate: Certificate

    @property
    def n(self) -> int:
        return self.parameters["n"]

    @property
    def file(self) -> str:
        return f"certificates/{self.name}.cert.json"

    @cached_property
    def point(self) -> dict[Column, Fraction]:
        """The values other than 0, by variable, such as `("x", (2, 5))`."""
        return {split_label(label): Fraction(value) for label, value in self.values.items()}

    @property
    def inequality(self) -> proofs.Inequality:
        """It holds on `b`, and the point violates it."""
        return self._refutation.inequality

    @cached_property
    def graph(self) -> SupportGraph | None:
        """The point's picture, with the inequality's arcs marked; None if it is not about arcs."""
        return SupportGraph.of(self._relaxation.model, self.point, self.inequality.terms)

    @cached_property
    def costs(self) -> pd.DataFrame:
        """Costs of the own variables on which the LP bounds differ: see `bounds`.

        A square matrix where those are the arcs, and otherwise a row for each variable.
        """
        cost, families = self._cost[0], self.b.problem.variables
        nodes = range(1, self.n + 1)
        arcs = {(i, j) for i in nodes for j in nodes if i != j}
        if len(families) == 1 and {at for _, at in cost} == arcs:
            matrix = [[cost.get((families[0].name, (i, j)), 0) for j in nodes] for i in nodes]
            return pd.DataFrame(matrix, index=nodes, columns=nodes)
        return pd.DataFrame({"variable": map(column_label, cost), "cost": cost.values()})

    @property
    def bounds(self) -> tuple[Fraction, Fraction]:
        """With `costs`, a formulation that holds the point has a bound of at most the first, and
        `b` one of at least the second, which is larger."""
        cost, least = self._cost
        return Fraction(sum(cost[column] * value for column, value in self.point.items())), least

    def written(self, a: Formulation, notation: Notation) -> str:
        """Why `a` is not within `b`."""
        opening, closing, latex = Writer(notation), Writer(notation), notation.latex
        data = " with the certificate's data" * (len(self.parameters) > 1)
        opening.say(
            f"{a.name} is not within {self.b.name}. At \0{data}, this point lies in {a.name}; the "
            "certificate has any auxiliary values, and other variables are 0.",
            f"n = {self.n}",
        )
        closing.say(
            f"On the costs that go with it, the bound of {a.name} is at most \0, and that of "
            f"{self.b.name} at least \0.",
            *map(notation.number, self.bounds),
        )
        outside = Writer(notation)
        outside.say(f"It lies outside {self.b.name}.")
        values = (proofs.values_latex if latex else proofs.values_text)(self.point)
        refutation = self._refutation.latex() if latex else self._refutation.text()
        return "\n".join([str(opening), values, f"{outside} {refutation}", str(closing)])

    @property
    def _relaxation(self) -> Relaxation:
        return relaxation(self.b, self.parameters)

    @cached_property
    def _refutation(self) -> proofs.Refutation:
        rows = self._relaxation.declaration
        steps = [(label, Fraction(w), rows.row(label)) for label, w in self.multipliers.items()]
        return proofs.Refutation.of(steps, rows.add_up(dict(self.multipliers)), self.point)

    @cached_property
    def _cost(self) -> tuple[dict[Column, int], Fraction]:
        """The inequality turned round; raised to be non-negative, if the gap survives that."""
        terms, seen = self.inequality.terms, self._relaxation
        least, shift = _least_sum(seen), max([0, *terms.values()])
        if least is None or least < sum(self.point.values()):
            least, shift = Fraction(0), 0
        own = seen.own_columns
        return {c: shift - terms.get(c, 0) for c in own}, shift * least - self.inequality.rhs


@lru_cache(maxsize=128)
def _least_sum(seen: Relaxation) -> Fraction | None:
    """A lower bound on the sum of the own variables, from the equations in them alone."""
    own, rows = seen.declaration.own, seen.declaration
    families = [f for f in seen.formulation.rows if f.sense == "==" and not f.exponential]
    equations = [
        row
        for family in families
        if all(variables.name in own for variables in family.variables)
        for _, row in rows.rows_of(rows.families[family.name])
    ]
    cost = {column: 1 for column in rows.columns if column[0] in own}
    return solve_exactly(ExactProgram(equations, cost)).value


@dataclass(frozen=True, eq=False, repr=False)
class Relation:
    """Whether `a` is within `b`: one row of the table, and the evidence behind it.

    `links` are the certificates of a chain from `a` to `b`; `separation` is a counterexample.
    """

    a: Formulation
    b: Formulation
    within: str
    evidence: str
    n: str
    note: str
    links: tuple[Link, ...] = ()
    separation: Separation | None = None

    @property
    def certificates(self) -> dict[str, Certificate]:
        """By their place in an output folder."""
        parts = self.links if self.separation is None else (self.separation,)
        return {part.file: part.certificate for part in parts}

    @property
    def proof(self) -> str:
        return self._written(TEXT)

    @property
    def latex(self) -> str:
        """The proof, for a document that loads amsmath."""
        return self._written(LATEX)

    def _written(self, notation: Notation) -> str:
        if self.separation is not None:
            return self.separation.written(self.a, notation)
        parts = [link.latex if notation.latex else link.proof for link in self.links]
        if len(parts) != 1 or self.within == "open":
            opening, (a, b) = Writer(notation), (self.a.name, self.b.name)
            if self.within == "yes":
                opening.say(f"{a} is within {b} at n {self._sizes}, {self.note}.")
            else:
                opening.say(f"Whether {a} is within {b} is open: {self.note}.")
            parts.insert(0, str(opening))
        return "\n\n".join(parts)

    @property
    def _sizes(self) -> str:
        return f"from {self.n[2:]} on" if self.n.startswith(">=") else f"= {self.n}"

    def __repr__(self) -> str:
        return self.proof
