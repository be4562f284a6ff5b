"""The savings heuristics as methods: from an instance and options to an outcome or a picture."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from hullmark.algorithms.base import Outcome
from hullmark.algorithms.savings.grid import Grid, Sweep
from hullmark.algorithms.savings.repair import fit_fleet, shortened
from hullmark.algorithms.savings.routes import ClarkeWright
from hullmark.algorithms.savings.trees import EsauWilliams
from hullmark.errors import NotApplicableError
from hullmark.problems.cmst import CmstInstance
from hullmark.problems.cvrp import CvrpInstance, Routes
from hullmark.problems.settings import as_bool, as_choice
from hullmark.solvers.options import Deadline, Options, Status

_QUICK = {"lambda": "0.4:2:0.2", "mu": "0:1.5:0.5", "nu": "0:1:0.5"}
_MOST_REPAIRS = 5


def routes(
    instance: CvrpInstance, options: Options, axes: Mapping[str, str], spare: bool = False
) -> Outcome:
    """The best run of Clarke and Wright. If none fits a fixed fleet, the nearest is repaired."""
    deadline = Deadline(options.time_limit)
    heuristic, sweep = _swept(instance, options, axes, spare, deadline)
    assert isinstance(heuristic, ClarkeWright)
    if sweep.best is not None:
        cost, count = heuristic.run(sweep.grid.numerators()[sweep.best])
        return _outcome(sweep, sweep.best, heuristic.routes(), cost, routes=count, repaired="no")
    if repaired := _repaired(heuristic, sweep, deadline):
        position, solution = repaired
        return _outcome(sweep, position, solution, None, routes=len(solution), repaired="yes")
    if deadline.passed:
        return Outcome(Status.TIME_LIMIT)
    obstacles = ["avoid the forbidden arcs"] if instance.forbidden_arcs else []
    obstacles += [f"fit {instance.vehicles} vehicles"] if instance.vehicles else []
    advice = "try an exact method" + (", or --vehicles 0" if instance.vehicles else "")
    raise NotApplicableError(
        f"the savings heuristic found no routes for {instance.name} that "
        f"{' and '.join(obstacles)}; {advice}"
    )


def tree(instance: CmstInstance, options: Options, axes: Mapping[str, str]) -> Outcome:
    """The best run of Esau and Williams."""
    heuristic, sweep = _swept(instance, options, axes, False, Deadline(options.time_limit))
    assert isinstance(heuristic, EsauWilliams)
    if sweep.best is None:
        raise NotApplicableError(
            f"the savings heuristic found no tree for {instance.name} that avoids the forbidden "
            "edges; try SCF"
        )
    cost = heuristic.cost(sweep.grid.numerators()[sweep.best])
    return _outcome(sweep, sweep.best, heuristic.tree(), cost)


def pictures(
    instance: CvrpInstance | CmstInstance,
    options: Options,
    axes: Mapping[str, str],
    spare: bool = False,
) -> dict[str, Any]:
    """The heat map, if the method varies a parameter."""
    from hullmark.algorithms.savings.heat_map import heat_map

    _, sweep = _swept(instance, options, axes, spare, Deadline(options.time_limit))
    figure = heat_map(sweep, instance.name)
    return {} if figure is None else {"parameters": figure}


def quick_routes(instance: CvrpInstance, deadline: Deadline) -> Routes | None:
    """A good solution for a bound to aim at, or None: a coarse grid, and then Or-opt."""
    heuristic = ClarkeWright(instance, grid := Grid.of(_QUICK, {}))
    sweep = Sweep.of(grid, heuristic.cost, deadline)
    if sweep.best is None:
        repaired = _repaired(heuristic, sweep, deadline)
        return repaired[1] if repaired else None
    heuristic.run(grid.numerators()[sweep.best])
    return _from_one(
        [shortened(heuristic.costs, route) for route in _from_zero(heuristic.routes())]
    )


def _swept(
    instance: CvrpInstance | CmstInstance,
    options: Options,
    axes: Mapping[str, str],
    spare: bool,
    deadline: Deadline,
) -> tuple[ClarkeWright | EsauWilliams, Sweep]:
    given = options.parameters
    grid = Grid.of(axes, given)
    last_tie = as_choice("ties", given.get("ties", "first"), ["first", "last"]) == "last"
    heuristic: ClarkeWright | EsauWilliams
    if isinstance(instance, CvrpInstance):
        improve = as_bool("improve", given.get("improve", False))
        heuristic = ClarkeWright(instance, grid, last_tie=last_tie, improve=improve, spare=spare)
    else:
        frozen = as_choice("update", given.get("update", "all"), ["all", "gates"]) == "gates"
        heuristic = EsauWilliams(instance, grid, last_tie=last_tie, frozen=frozen)
    return heuristic, Sweep.of(grid, heuristic.cost, deadline)


def _outcome(sweep: Sweep, position: int, solution: Any, cost: Any, **details: Any) -> Outcome:
    status = Status.FEASIBLE if sweep.complete else Status.TIME_LIMIT
    details = {**sweep.grid.point(position), "runs": sweep.costs.size, **details}
    return Outcome(status, solution, claimed_cost=cost, details=details)


def _repaired(
    heuristic: ClarkeWright, sweep: Sweep, deadline: Deadline
) -> tuple[int, Routes] | None:
    """The best repair of the few cheapest runs, and the grid point of that run."""
    instance, points = heuristic.instance, sweep.grid.numerators()[: sweep.costs.size]
    if instance.vehicles is None:
        return None
    runs: dict[float, int] = {}
    for position, factors in enumerate(points):
        runs.setdefault(heuristic.run(factors)[0], position)
        if deadline.passed:
            break
    found = []
    for _, position in sorted(runs.items())[:_MOST_REPAIRS]:
        heuristic.run(points[position])
        start = _from_zero(heuristic.routes())
        fitted = fit_fleet(
            heuristic.costs, instance.units, instance.room, start, instance.vehicles, deadline
        )
        if fitted is not None:
            cost = np.sum([heuristic.costs[[0, *route], [*route, 0]].sum() for route in fitted])
            if cost < heuristic.limit:
                found.append((cost, position, _from_one(fitted)))
    return min(found)[1:] if found else None


def _from_zero(solution: Routes) -> list[list[int]]:
    return [[node - 1 for node in route] for route in solution]


def _from_one(solution: list[list[int]]) -> Routes:
    return tuple(tuple(node + 1 for node in route) for route in solution)
