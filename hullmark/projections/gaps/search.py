"""The search for the worst costs over all vertices of a projection, and its certificate.

From a vertex it climbs: the worst costs for the vertex, the best vertex for those costs, and so on.
That gives a lower limit. Where all classes of vertices are listed, a mixture for each makes it
exact.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import chain, islice
from math import inf
from typing import Any, NamedTuple

import numpy as np

from hullmark.certificates.certificate import Certificate, formulation_json, numbers_json
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.exact.program import Vector
from hullmark.errors import NotApplicableError
from hullmark.projections.float_oracle import TOLERANCE
from hullmark.projections.gaps.branching import Minimiser, Minimum
from hullmark.projections.gaps.cost_space import CostSpace
from hullmark.projections.gaps.worst_costs import Mixture, OverRelaxation, OverSolutions, ratio_of
from hullmark.projections.relaxation import Relaxation
from hullmark.projections.separating import fractional_vertices
from hullmark.solvers.options import Deadline

_ROUND = 20  # climbs, of which the highest are repeated exactly
_STEPS_A_START = 20  # of the walk among fractional vertices, which often meets one again
_WHOLE = 10**6  # a direction times this is rounded to integers


class Worst(NamedTuple):
    """Costs, and the minima of the relaxation and of the reference, constants included."""

    ratio: Fraction | float
    costs: Vector
    bound: Minimum
    reference: Minimum


class GapSearch:
    """`worst` holds the worst costs found so far, and `solutions` those that bounded them."""

    def __init__(self, a: Relaxation, b: Relaxation, integer: bool, space: CostSpace) -> None:
        self._a, self._b, self._space = Minimiser(a), Minimiser(b, integer), space
        self._program = (OverSolutions if integer else OverRelaxation)(space, b)
        self.solutions: list[Vector] = []
        self._add(self._b.minimise({}).point)
        self.worst: Worst | None = None
        self._settle(self._a.minimise({}).point)

    def _add(self, solution: Vector) -> None:
        self.solutions.append(solution)
        self._program.add(solution)

    @property
    def ratio(self) -> Fraction | float:
        """That of `worst`, or 0."""
        return self.worst.ratio if self.worst else Fraction(0)

    def climb(
        self, starts: int, rng: np.random.Generator, deadline: Deadline, tell: Callable[[int], None]
    ) -> None:
        """From random vertices, most of them fractional."""
        oracle = self._a.relaxation.floating
        anywhere = (oracle.maximise(rng.normal(size=oracle.dimension)) for _ in range(_ROUND))
        walk = fractional_vertices(oracle, _STEPS_A_START * starts, rng)
        vertices = (vertex for vertex in chain(anywhere, walk) if vertex is not None)
        for done in range(0, starts, _ROUND):
            if self.ratio == inf or deadline.passed:
                return
            tell(done)
            self._settle_highest(islice(vertices, min(_ROUND, starts - done)))

    def climb_from(self, guesses: Iterable[np.ndarray]) -> None:
        """From the best vertices for some costs."""
        self._settle_highest(map(self._best_vertex, guesses))

    def _best_vertex(self, costs: np.ndarray) -> np.ndarray | None:
        return self._a.relaxation.floating.maximise(-self._space.matrix[1:] @ costs)

    def _settle_highest(self, vertices: Iterable[np.ndarray | None]) -> None:
        """New solutions may lower a peak, and then the next one may be the highest."""
        peaks = sorted(filter(None, map(self._peak, vertices)), key=lambda peak: -peak[0])
        for ratio, costs in peaks:
            if ratio > self.ratio + TOLERANCE:
                direction = self._space.matrix[1:] @ costs
                whole = np.rint(direction * _WHOLE / (np.abs(direction).max() or 1)).astype(int)
                self._settle(self._a.minimise(dict(enumerate(whole.tolist(), 1))).point)

    def _peak(self, vertex: np.ndarray | None) -> tuple[float, np.ndarray] | None:
        peak = None
        while vertex is not None and (found := self._program.estimate(vertex)) is not None:
            if peak is not None and found[0] < peak[0] + TOLERANCE:
                break
            peak = found
            vertex = self._best_vertex(found[1])
        return peak

    def _settle(self, point: Vector) -> None:
        """Raise `worst` until no costs are worse at this point."""
        while found := self._program.beyond(point, self.ratio):
            costs, limit = found
            reference = self._minimum(self._b, costs)
            if reference.value > limit:  # rounding hid the best solution
                reference = self._minimum(self._b, costs, prove=True)
            if reference.value < limit:
                self._add(reference.point)
                continue
            bound = self._minimum(self._a, costs, prove=True)
            ratio = ratio_of(bound.value, reference.value, self._space.sign)
            self.worst, point = Worst(ratio, costs, bound, reference), bound.point

    def _minimum(self, of: Minimiser, costs: Vector, prove: bool = False) -> Minimum:
        cost, constant = self._space.of_columns(costs)
        found = of.minimise(cost, prove)
        return found._replace(value=found.value + constant)

    def proved(self) -> Worst:
        """`worst`, with the tree that proves the reference value."""
        while (worst := self.worst) is not None and not worst.reference.tree:
            reference = self._minimum(self._b, worst.costs, prove=True)
            self.worst = worst._replace(reference=reference)
            if reference.value != worst.reference.value:
                self._add(reference.point)
                self.worst = None
                self._settle(worst.bound.point)
        if worst is None:
            value = "optimum" if self._space.sign > 0 and self._b.integer else "bound"
            raise NotApplicableError(f"no admissible costs were found with a positive {value}")
        return worst

    def cover(
        self, vertices: list[list[int]], tell: Callable[[int], None]
    ) -> dict[str, Any] | None:
        """Raise `worst` to the worst at any of these vertices, and find their mixtures.

        None if the ratio is infinite, or only approached as some costs grow without end.
        """
        own = self._a.relaxation.model.own_columns
        points = [vertex for vertex in vertices if vertex[0]]
        estimates = [self._program.estimate(np.array(v[1 : 1 + own]) / v[0]) for v in points]
        self._settle(_point(points[int(np.argmax([e[0] if e else 0 for e in estimates]))]))
        mixtures: list[Mixture] = []
        while len(mixtures) < len(vertices) and isinstance(ratio := self.proved().ratio, Fraction):
            tell(len(mixtures))
            scale, *entries = vertex = vertices[len(mixtures)]
            lifted: Vector = dict(enumerate(entries, 1))
            mixture = self._program.mixture(lifted, scale, ratio)
            if mixture is None and not scale:
                name = self._a.relaxation.formulation.name
                raise NotApplicableError(f"{name} is unbounded for some admissible costs")
            if mixture is None:
                self._settle(_point(vertex))
                if self.ratio != ratio:
                    mixtures.clear()
                    continue
                if (mixture := self._program.mixture(lifted, scale, ratio)) is None:
                    return None
            mixtures.append(mixture)
        return self._listed(mixtures) if len(mixtures) == len(vertices) else None

    def _listed(self, mixtures: Iterable[Mixture]) -> dict[str, Any]:
        places: dict[frozenset[tuple[int, Number]], str] = {}
        forms = []
        for mixed, conditions in mixtures:
            total: dict[str, Number] = {}
            for weight, solution in mixed:
                place = places.setdefault(frozenset(solution.items()), str(len(places)))
                total[place] = total.get(place, 0) + weight
            used = numbers_json({str(k): value for k, value in conditions.items()})
            forms.append({"solutions": numbers_json(total), "conditions": used})
        return {"solutions": [self._b.labelled(dict(z)) for z in places], "mixtures": forms}

    def certificate(self, vertices: dict[str, Any] | None) -> Certificate:
        """Of the exact ratio with `vertices`, and else of a lower limit."""
        worst = self.proved()
        body = {
            "ratio": str(worst.ratio),
            "integer": self._b.integer,
            "parameters": self._space.parameters,
            "costs": self._space.stated,
            "formulation": formulation_json(self._a.relaxation.formulation),
            "reference": formulation_json(self._b.relaxation.formulation),
            "worst": {
                "costs": numbers_json(self._space.named(worst.costs)),
                "point": self._a.labelled(worst.bound.point),
                "multipliers": worst.bound.tree[0]["multipliers"],
                "solution": self._b.labelled(worst.reference.point),
                "tree": worst.reference.tree,
            },
            "vertices": vertices,
        }
        return Certificate.make("gap", body)


def _point(vertex: list[int]) -> Vector:
    return {k: Fraction(value, vertex[0]) for k, value in enumerate(vertex) if k and value}
