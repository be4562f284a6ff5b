"""A quick trial of formulations that are not in a catalogue, so that tables do not flatter them.

An empty relaxation lies within every other, and rows that cut off solutions look strong. A shipped
problem lists its small solutions. For a user's problem, a solution is an integer point that all its
other formulations have. The trial is in floating point and on a sample: silence proves nothing.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from math import isclose
from typing import Any

import numpy as np

from hullmark.algebra import Formulation
from hullmark.algebra.formulation import without_rows
from hullmark.certificates.checker.spans import sizes_text
from hullmark.compare.difference import point_text
from hullmark.compare.integer_points import IntegerPoints
from hullmark.compare.validate import data_remark, small_instances
from hullmark.errors import HullmarkError
from hullmark.formulations import lookup
from hullmark.problems.base import Instance, ProblemKind
from hullmark.problems.registry import problem_kind
from hullmark.problems.sizes import at_sizes
from hullmark.solvers.options import Deadline, Options

_SECONDS = 20.0
_SOLUTIONS_LISTED, _SOLUTIONS_TRIED = 720, 24
_POINTS_FROM_EACH = 3
_INSTANCES_AT_A_SIZE, _SIZES_TRIED = 3, 4


@dataclass
class Screening:
    """`cut_off` names a solution that it lacks. `empty` has the sizes with no point at all."""

    cut_off: str = ""
    empty: list[dict[str, int]] = field(default_factory=list)
    other_objective: bool = False

    @property
    def warning(self) -> str:
        notes = [self.cut_off]
        if self.empty:
            names = list(self.empty[0])
            sizes = sizes_text(names, [tuple(at.values()) for at in self.empty])
            place = f" at {f'{names[0]} = ' * (len(names) == 1)}{sizes}" if names else ""
            notes.insert(0, f"empty relaxation{place}")
        return "; ".join(filter(None, notes))


def screen(formulations: Sequence[Formulation]) -> dict[str, Screening]:
    """By name, what the trial finds of each formulation that is not in its problem's catalogue."""
    found: dict[str, Screening] = {}
    if not formulations:
        return found
    kind = problem_kind(formulations)
    known = () if kind.definition is not None else lookup.catalogue(kind)
    marks = {formulation.fingerprint for formulation in known}
    new = [f for f in formulations if f.fingerprint not in marks and not f.caveat]
    if new:
        trial = _Trial(kind, new, [f.goal.to_json() for f in known])
        with suppress(HullmarkError):
            trial.run()
        found = trial.found
    return found


def screen_models(models: Sequence[Formulation]) -> dict[str, str]:
    """The warning for each model whose relaxation is empty. A model has no solutions to try."""
    found, deadline = {}, Deadline(_SECONDS)
    for model in models:
        with suppress(HullmarkError):
            if IntegerPoints(model.relax().instantiate({}), Options(), deadline).best(None) is None:
                found[model.name] = Screening(empty=[{}]).warning
    return found


class _Trial:
    def __init__(self, kind: ProblemKind, new: Sequence[Formulation], usual_goals: list[Any]):
        self.kind, self.new, self.deadline = kind, new, Deadline(_SECONDS)
        self.plain = without_rows(new[0].problem)
        self.usual_goals = [self.plain.goal.to_json(), *usual_goals]
        self.found = {formulation.name: Screening() for formulation in new}
        self.rng = np.random.default_rng(0)

    def run(self) -> None:
        grid = self.kind.size_grid(self.kind.compared_sizes)
        if len(self.kind.sizes) > 1:
            grid = [sizes for sizes in grid if sum(sizes.values()) <= sum(grid[0].values()) + 2]
        for position, sizes in enumerate(grid):
            deeply = position < _SIZES_TRIED
            if self.kind.definition is not None:
                self._against_each_other(sizes, deeply)
            else:
                for formulation in self.new:
                    self._against_solutions(formulation, sizes, deeply)

    def _against_solutions(self, tested: Formulation, sizes: dict[str, int], deeply: bool) -> None:
        listable = max(sizes.values()) in self.kind.small_sizes
        if not listable and not tested.row_parameters <= set(sizes):
            return
        found, empty = self.found[tested.name], []
        for instance in small_instances(self.kind, sizes, [tested]):
            with suppress(HullmarkError):
                empty.append(self._is_empty(tested, instance))
                if deeply and listable and not found.cut_off:
                    self._try_solutions(tested, instance)
        if empty and all(empty):
            found.empty.append(sizes)

    def _try_solutions(self, tested: Formulation, instance: Instance[Any]) -> None:
        solutions = list(islice(instance.solutions(), _SOLUTIONS_LISTED))
        chosen = np.sort(self.rng.permutation(len(solutions))[:_SOLUTIONS_TRIED])
        points = self._points(tested, instance)
        for solution in (solutions[at] for at in chosen):
            vector = points.vector(instance.encode(solution))
            if vector not in points:
                what = f"the solution {instance.describe(solution)}"
                self._note_cut(tested, what, instance, [tested])
                return
            self._check_objective(points, vector, instance)

    def _against_each_other(self, sizes: dict[str, int], deeply: bool) -> None:
        everyone = [f for f in self.kind.formulations if not (f.caveat or f.requires)]
        tested = [f for f in everyone if f in self.new]
        empty: dict[str, list[bool]] = {f.name: [] for f in tested}
        for instance in small_instances(self.kind, sizes, everyone)[:_INSTANCES_AT_A_SIZE]:
            with suppress(HullmarkError):
                for formulation in tested:
                    empty[formulation.name].append(self._is_empty(formulation, instance))
                if deeply:
                    self._try_points(everyone, instance)
        for name, answers in empty.items():
            if answers and all(answers):
                self.found[name].empty.append(sizes)

    def _try_points(self, everyone: Sequence[Formulation], instance: Instance[Any]) -> None:
        sides = [self._points(formulation, instance) for formulation in everyone]
        for source, vector in self._sampled(sides):
            lacking = [at for at, side in enumerate(sides) if at != source and vector not in side]
            if len(lacking) == 1 and (tested := everyone[lacking[0]]) in self.new:
                others = [f.name for f in everyone if f is not tested]
                whose = others[0] if len(others) == 1 else "all the other formulations"
                what = f"the integer point {point_text(sides[0].model, vector)} of {whose}"
                self._note_cut(tested, what, instance, everyone)
            for at, side in enumerate(sides):
                if at not in lacking and everyone[at] in self.new:
                    self._check_objective(side, vector, instance)

    def _sampled(self, sides: Sequence[IntegerPoints]) -> Iterator[tuple[int, np.ndarray]]:
        seen = set()
        for source, side in enumerate(sides):
            for direction in self.rng.normal(size=(_POINTS_FROM_EACH, side.own.size)):
                vector = side.best(direction)
                if vector is not None and (key := np.round(vector, 6).tobytes()) not in seen:
                    seen.add(key)
                    yield source, vector

    def _note_cut(
        self, tested: Formulation, what: str, instance: Instance[Any], read: Sequence[Formulation]
    ) -> None:
        found, place = self.found[tested.name], at_sizes(instance.sizes)
        found.cut_off = found.cut_off or f"cuts off {what}{place}{data_remark(instance, read)}"

    def _check_objective(
        self, points: IntegerPoints, vector: np.ndarray, instance: Instance[Any]
    ) -> None:
        """An objective of its own may still price every solution as the problem's does."""
        tested = points.model.formulation
        if tested.goal.to_json() in self.usual_goals or self.found[tested.name].other_objective:
            return
        all_columns = np.ones(vector.size, dtype=bool)
        mine = points.cheapest_at(vector, all_columns)
        usual = self._points(self.plain, instance).cheapest_at(vector, all_columns)
        if mine is not None and usual is not None and not isclose(mine, usual, abs_tol=1e-6):
            self.found[tested.name].other_objective = True

    def _is_empty(self, tested: Formulation, instance: Instance[Any]) -> bool:
        model = tested.relax().instantiate(instance)
        return IntegerPoints(model, Options(), self.deadline).best(None) is None

    def _points(self, formulation: Formulation, instance: Instance[Any]) -> IntegerPoints:
        model = replace(formulation, relaxed=False).instantiate(instance)
        return IntegerPoints(model, Options(), self.deadline)
