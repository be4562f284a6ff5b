"""The costs of a problem as coordinates: which parameters they are, and what they must satisfy.

A vector of costs is homogeneous: where the objective or a condition has a constant, the last
coordinate stands for 1. The objective is the one to minimise, so a maximum is negated.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from hullmark.algebra.model import Model
from hullmark.certificates.certificate import checker_errors
from hullmark.certificates.checker.containment import ONE
from hullmark.certificates.checker.costs import Costs, Form
from hullmark.certificates.checker.declaration import Declaration, Row
from hullmark.certificates.checker.labels import Column
from hullmark.certificates.checker.rows import read_parameters
from hullmark.certificates.checker.strict import Audit, Number, simplest
from hullmark.certificates.exact.program import Vector
from hullmark.problems.own.inputs import Inputs
from hullmark.projections import integers
from hullmark.projections.relaxation import Parameters, Relaxation
from hullmark.projections.symmetry import Symmetry

_UNLIMITED = 10**18


class CostSpace:
    """`objective[k]` is the cost of own column k, counted from 1, and `objective[0]` the constant.

    `stated` and `parameters` are as a gap certificate holds them.
    """

    def __init__(self, relaxation: Relaxation, stated: Any, parameters: Parameters) -> None:
        self.stated, self.parameters = stated, parameters
        form, self._own = relaxation.formulation.to_json(), relaxation.own_columns
        with checker_errors(f"the costs of {relaxation.formulation.name} cannot be varied"):
            self.read = Costs(stated, Declaration(form, parameters, audit=Audit(_UNLIMITED)), form)
        forms = [*self.read.objective.values(), *self.read.conditions]
        self.homogeneous = not any(ONE in each for each in forms)
        self.entries = self.read.entries + [ONE] * (not self.homogeneous)
        self._place = {entry: at for at, entry in enumerate(self.entries)}
        self.sign = self.read.sign
        self.objective = [self._placed(self.read.objective.get(c, {})) for c in (ONE, *self._own)]
        self.conditions = [
            Row({at: -value for at, value in self._placed(condition).items()}, 0)
            for condition in self.read.conditions
        ]

    def __len__(self) -> int:
        return len(self.entries)

    def _placed(self, form: Form) -> Vector:
        return {self._place[entry]: value for entry, value in form.items()}

    @cached_property
    def matrix(self) -> np.ndarray:
        """`objective` in floating point."""
        matrix = np.zeros((len(self.objective), len(self)))
        for line, form in zip(matrix, self.objective, strict=True):
            line[list(form)] = list(form.values())
        return matrix

    def of_point(self, point: Mapping[int, Number], scale: Number = 1) -> Vector:
        """How much of each cost a point incurs; its values are given times `scale`."""
        total: Vector = {}
        for column, form in enumerate(self.objective):
            if value := point.get(column, 0) if column else scale:
                for at, coefficient in form.items():
                    total[at] = total.get(at, 0) + value * coefficient
        return {at: value for at, value in total.items() if value}

    def of_columns(self, costs: Vector) -> tuple[Vector, Number]:
        """The cost of each own column, and the constant."""
        constant, *each = (Row(form, 0).at(costs) for form in self.objective)
        return {column: value for column, value in enumerate(each, 1) if value}, constant

    def rescaled(self, costs: Vector) -> Vector:
        """The multiple that a reader gets: coprime integers, unless a constant fixes the scale."""
        if self.homogeneous:
            return dict(zip(costs, integers.whole(costs.values()), strict=True))
        return {at: simplest(Fraction(v) / costs[len(self) - 1]) for at, v in costs.items()}

    def named(self, costs: Vector) -> dict[Column, Number]:
        """Rescaled costs by entry, zeros included."""
        return {entry: costs.get(at, 0) for at, entry in enumerate(self.entries) if entry != ONE}

    def vector(self, named: Mapping[Column, Number]) -> np.ndarray:
        """The inverse of `named`, in floating point; absent costs are 0."""
        return np.array([named.get(entry, entry == ONE) for entry in self.entries], dtype=float)

    def instance(self, costs: Vector, model: Model) -> dict[str, Any]:
        """The sizes, the data and these costs, each array starting where its ranges do."""
        declared = Inputs([model.formulation]).parameters
        arrays: dict[str, Any] = {}
        for (name, at), cost in self.named(costs).items():
            known = declared.get(name)
            if known is None:  # its use does not tell its ranges
                ends = np.max([k for other, k in self.entries if other == name], axis=0)
                ranges = [range(1, end + 1) for end in ends.tolist()]
            else:
                ranges = [model.scope.members(b.range).tolist() for b in known.domain.binders]
            array = arrays.setdefault(name, np.zeros(list(map(len, ranges)), dtype=object))
            for place in [at, (at[1], at[0], *at[2:])] if known and known.unordered else [at]:
                array[tuple(r.index(k) for r, k in zip(ranges, place, strict=True))] = cost
        return read_parameters(dict(self.parameters)) | {k: a.tolist() for k, a in arrays.items()}

    def kept_by(self, symmetry: Symmetry) -> Symmetry:
        """The classes of a group whose renamings keep the admissible costs admissible."""

        def moves(of: Symmetry) -> Iterator[dict[Column, Column]]:
            for image in of.generators:
                yield {c: self._own[to] for c, to in zip(self._own, image.tolist(), strict=False)}

        kept: Sequence[Any] = [
            members
            for members in symmetry.classes
            if all(map(self.read.kept_by, moves(symmetry.subgroup([members]))))
        ]
        return symmetry.subgroup(kept)
