"""From a vector that the search found to a row that a reader can use and a referee can check."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from hullmark.algebra.model import Model
from hullmark.algebra.notation import LATEX
from hullmark.certificates.certificate import (
    Certificate,
    CertificateError,
    forbidden_json,
    formulation_json,
    numbers_json,
    parameters_json,
)
from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.labels import Column
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.proofs import row_text
from hullmark.projections import integers
from hullmark.projections.exact_oracle import ExactOracle
from hullmark.projections.faces import Faces
from hullmark.projections.facet_marks import IntegerHull, KnownRows
from hullmark.projections.integers import Vector
from hullmark.projections.normal_form import awkwardness, normal_form
from hullmark.projections.symmetry import Symmetry


@dataclass(frozen=True)
class ValidRow:
    """`terms <= rhs`, or `terms == rhs`, in coprime integers, which `certificate` proves valid.

    It stands for `orbit_size` rows, its renamings. `families` are the known rows that it equals
    modulo the equations. `hull_facet` says whether it is a facet of the convex hull of the
    problem's solutions. None means that a thing is not known.
    """

    terms: Mapping[Column, int]
    rhs: int
    equation: bool
    certificate: Certificate = field(repr=False)
    orbit_size: int | None = None
    families: tuple[str, ...] = ()
    hull_facet: bool | None = None

    def left_side(self, point: Mapping[Column, Number]) -> Fraction:
        """The value of the left side as it is printed, so with the sign turned for `>=`."""
        turn = -1 if self.terms and max(self.terms.values()) < 0 else 1
        return Fraction(turn * self._row.at(point))

    def to_latex(self) -> str:
        return row_text(self._row, LATEX)

    def __str__(self) -> str:
        return row_text(self._row)

    def _repr_latex_(self) -> str:
        return f"${self.to_latex()}$"

    @property
    def _row(self) -> Row:
        return Row(dict(self.terms), self.rhs, self.equation)


def negated(vector: Vector) -> Vector:
    """The opposite inequality."""
    return tuple(-value for value in vector)


def certify(kind: str, model: Model, **fields: Any) -> Certificate:
    """A certificate about one model."""
    subject = {
        "parameters": parameters_json(model),
        "forbidden": forbidden_json(model),
        "formulation": formulation_json(model.formulation),
    }
    return Certificate.make(kind, fields | subject)


def derived_row(
    model: Model, row: Row, proofs: Sequence[Mapping[str, Number]], **marks: Any
) -> ValidRow:
    """A row in whole numbers, with the multipliers that derive it (and its negation)."""
    form = {
        "terms": numbers_json(row.terms),
        "sense": "==" if row.equation else "<=",
        "rhs": str(row.rhs),
        "multipliers": [numbers_json(multipliers) for multipliers in proofs],
    }
    terms = {column: int(value) for column, value in row.terms.items()}
    return ValidRow(
        terms, int(row.rhs), row.equation, certify("inequality", model, row=form), **marks
    )


def proved_row(oracle: ExactOracle, vector: Vector, equation: bool, **marks: Any) -> ValidRow:
    """A vector that holds on the relaxation, with its certificate."""
    proofs = []
    for side in [vector, negated(vector)][: 1 + equation]:
        if isinstance(found := oracle.decide(side), tuple):
            raise CertificateError(f"a row found for {oracle.model.formulation.name} is not valid")
        proofs.append(found)
    terms = {c: -value for c, value in zip(oracle.columns, vector[1:], strict=False) if value}
    return derived_row(oracle.model, Row(dict(terms), vector[0], equation), proofs, **marks)


class Describer:
    """Normal forms, marks and certificates for the rows of one projection."""

    def __init__(self, faces: Faces, symmetry: Symmetry) -> None:
        self._faces, self._symmetry = faces, symmetry

    @cached_property
    def _known(self) -> KnownRows:
        return KnownRows(self._faces)

    @cached_property
    def _hull(self) -> IntegerHull:
        return IntegerHull(self._faces)

    def simplified(self, facet: Vector) -> Vector:
        """The same facet in normal form."""
        return normal_form(facet, self._faces.equations, self._known.equal_to(facet).values())

    def representative(self, images: np.ndarray) -> Vector:
        """The member of a class with the lowest subscripts, whichever member was found first."""
        _, first = max(zip(self._faces.keys(images), integers.vectors(images), strict=True))
        return self._lowest(self.simplified(first))

    def facet(self, vector: Vector, orbit_size: int | None) -> ValidRow:
        """A facet as it is written in `vector`."""
        return proved_row(
            self._faces.oracle,
            vector,
            equation=False,
            orbit_size=orbit_size,
            families=tuple(self._known.equal_to(vector)),
            hull_facet=self._hull.has_facet(vector),
        )

    def equations(self) -> Iterator[tuple[Vector, ValidRow]]:
        """Classes of equations that give the affine hull, the declared ones first."""
        faces, spanned = self._faces, self._faces.matrix([])
        for candidate, label in self.readable_equations().items():
            if integers.rank(np.vstack([spanned, faces.matrix([candidate])])) > len(spanned):
                images = self._symmetry.images(candidate)
                spanned = integers.echelon(np.vstack([spanned, images]))[0]
                size = len({min(row, negated(row)) for row in integers.vectors(images)})
                vector, names = self._lowest(candidate), (label.partition("[")[0],) if label else ()
                yield (
                    vector,
                    proved_row(faces.oracle, vector, True, orbit_size=size, families=names),
                )

    def readable_equations(self) -> dict[Vector, str]:
        """More than enough equations, with the labels of those that are declared."""
        faces, oracle = self._faces, self._faces.oracle
        inequalities = list(oracle.own_rows(equations=False))
        keys = faces.keys(faces.matrix(inequalities))
        implicit = [row for row, key in zip(inequalities, keys, strict=True) if not any(key)]
        solved = integers.echelon(np.roll(faces.equations, -1, axis=1))[0]
        implicit += integers.vectors(np.roll(solved, 1, axis=1))
        found: dict[Vector, str] = {}
        unnamed = [(row, "") for row in sorted(implicit, key=awkwardness)]
        for row, label in [*oracle.own_rows(equations=True).items(), *unnamed]:
            found.setdefault(min(row, negated(row), key=awkwardness), label)
        return found

    def _lowest(self, vector: Vector) -> Vector:
        images = integers.vectors(self._symmetry.images(vector))
        return max(
            images, key=lambda row: ([value != 0 for value in row], list(map(abs, row)), row)
        )
