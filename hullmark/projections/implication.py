"""Whether another formulation implies the rows of a projection, with a proof either way."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction

from hullmark.certificates.certificate import (
    Certificate,
    forbidden_json,
    formulation_json,
    numbers_json,
    parameters_json,
)
from hullmark.errors import InputError
from hullmark.projections import integers
from hullmark.projections.exact_oracle import ExactOracle, value_at
from hullmark.projections.facet_classes import ValidRow, certify, negated, proved_row
from hullmark.projections.integers import Vector
from hullmark.projections.relaxation import Relaxation
from hullmark.projections.symmetry import Symmetry


@dataclass(frozen=True)
class Gap:
    """A `row` of one projection that another formulation does not imply.

    At a point of the other, the row's left side `reaches` a value that it forbids: the farthest,
    if there is a farthest. `certificate` proves that the point lies in the other.
    """

    row: ValidRow
    reaches: Fraction
    certificate: Certificate = field(repr=False)


class Rival:
    """The formulation that rows are tried on."""

    def __init__(self, ours: ExactOracle, symmetry: Symmetry, theirs: Relaxation) -> None:
        model = theirs.model
        spaces = [
            [family.to_json() for family in m.formulation.problem.variables]
            for m in (ours.model, model)
        ]
        if spaces[0] != spaces[1]:
            names = f"{ours.model.formulation.name} and {model.formulation.name}"
            raise InputError(f"{names} are not written in the same own variables")
        self._ours, self._symmetry = ours, symmetry
        self._theirs = theirs.exact(ours.deadline)
        self._as_symmetric = symmetry <= theirs.symmetry

    def gap(self, vector: Vector, row: ValidRow) -> Gap | None:
        """A member of the row's class that is not implied, or None if all are."""
        images = [vector] if self._as_symmetric else integers.vectors(self._symmetry.images(vector))
        for image in dict.fromkeys(images):
            for side in [image, negated(image)][: 1 + row.equation]:
                if isinstance(point := self._theirs.decide(side), tuple):
                    marks = {m: getattr(row, m) for m in ("orbit_size", "families", "hull_facet")}
                    shown = proved_row(self._ours, image, row.equation, **marks)
                    return self._counterexample(shown, value_at(image, point) > 0, point)
        return None

    def _counterexample(self, row: ValidRow, negation: bool, lifted: Vector) -> Gap:
        ours, theirs = self._ours.model, self._theirs.model
        values = list(
            zip(self._theirs.columns, (Fraction(v, lifted[0]) for v in lifted[1:]), strict=True)
        )
        point, witness = dict(values[: ours.own_columns]), dict(values[ours.own_columns :])
        multipliers = row.certificate.document["row"]["multipliers"][negation]
        families = [family.name for family in ours.formulation.problem.variables]
        body = {
            "point": {"families": families, "values": numbers_json(point)},
            "parameters": parameters_json(ours, theirs),
            "inside": [
                {
                    "witness": numbers_json(witness),
                    "formulation": formulation_json(theirs.formulation),
                }
            ],
            "outside": [
                {"multipliers": multipliers, "formulation": formulation_json(ours.formulation)}
            ],
        }
        if forbidden_json(ours):  # a counterexample speaks of formulations with nothing fixed to 0
            inside = certify("inside", theirs, point=body["point"], witness=numbers_json(witness))
            return Gap(row, row.left_side(point), inside)
        return Gap(row, row.left_side(point), Certificate.make("counterexample", body))
