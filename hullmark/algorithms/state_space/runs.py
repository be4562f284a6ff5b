"""Lee's algorithms as methods: from an instance and options to an outcome."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hullmark.algorithms.base import Outcome
from hullmark.algorithms.savings.runs import quick_routes
from hullmark.algorithms.state_space import best, fleets, recursions, tours
from hullmark.algorithms.state_space.ascent import Raised, ascend, ascend_weights
from hullmark.algorithms.state_space.network import Network, Relaxation, Routing, Walk
from hullmark.algorithms.state_space.tree import TreeSearch
from hullmark.algorithms.state_space.witness import witness
from hullmark.errors import InputError, NotApplicableError
from hullmark.problems.cvrp import CvrpInstance
from hullmark.problems.settings import as_bool, as_choice, as_fraction, as_int
from hullmark.solvers.options import Deadline, Options, Status

RELAXATIONS: Mapping[str, Relaxation] = {
    "B1": tours.direct,
    "B2": tours.through,
    "B2-BA": tours.bottleneck,
    "B3": tours.two_paths,
    "LB1": fleets.whole_routes,
    "LB2": fleets.shares,
    "LB2-M": fleets.priced_shares,
}
MAXIMA = {
    "B1": best.best_direct,
    "B2": best.best_through,
    "LB1": best.best_whole_routes,
    "LB2": best.best_shares,
    "LB2-M": best.best_priced_shares,
}

_LARGEST_RANDOM_WEIGHT = 5

Raise = Callable[[Network, np.ndarray | None], Raised]


def subgradient_bound(
    instance: Routing, options: Options, bound: str, loops: bool, **defaults: Any
) -> Outcome:
    """A bound after subgradient ascent, or at given penalties."""
    options = replace(options, parameters={**defaults, **options.parameters})
    raised, how, _ = _ascended(instance, options, bound, loops)
    return _bound_outcome(instance, options, raised, how)


def best_bound(instance: Routing, options: Options, bound: str, loops: bool) -> Outcome:
    """A bound at its best penalties."""
    deadline = Deadline(options.time_limit)

    def maximise(network: Network, start: np.ndarray | None) -> Raised:
        return MAXIMA[bound](network, start, deadline)

    raised = _over_weights(instance, options, loops, maximise, np.inf)
    return _bound_outcome(instance, options, raised, "column generation")


def edge_elimination(instance: Routing, options: Options) -> Outcome:
    """B3, and how many edges its penalties show to lie on no tour cheaper than the known one."""
    raised, how, upper = _ascended(instance, options, "B3", loops=False, needs_upper=True)
    outcome = _bound_outcome(instance, options, raised, how)
    edges = int(np.isfinite(raised.network.costs).sum()) // 2
    gone = int(tours.eliminated_edges(raised.network, raised.penalties, upper).sum()) // 2
    counts = {"upper": upper, "edges": edges, "eliminated": gone}
    return replace(outcome, details={**outcome.details, **counts})


def exact_recursion(instance: Routing, options: Options) -> Outcome:
    """TSP-DP or VRP-DP."""
    network = Network.of(instance)
    solve = recursions.best_routes if isinstance(instance, CvrpInstance) else recursions.best_tour
    try:
        walks = solve(network, Deadline(options.time_limit))
    except TimeoutError:
        return Outcome(Status.TIME_LIMIT)
    if walks is None:
        return Outcome(Status.INFEASIBLE)
    cost = network.cost(walks)
    return Outcome(Status.OPTIMAL, _solution(instance, walks), cost, cost)


def tree_search(instance: Routing, options: Options) -> Outcome:
    """TREE-TSP or TREE-VRP."""
    given, deadline = options.parameters, Deadline(options.time_limit)
    loops = as_bool("loops", given.get("loops", False))
    if isinstance(instance, CvrpInstance):
        bound = as_choice("bound", given.get("bound", "LB2-M"), ["LB1", "LB2", "LB2-M"])
        network = Network.of(instance, loops)
    else:
        bound, network = "B2", Network.of(instance, loops, _weights(instance, options))
    evaluations = as_int("evaluations", given.get("evaluations", 15), 1, 10**6)
    search = TreeSearch(network, RELAXATIONS[bound], _good_walks(instance, deadline), evaluations)
    search.run(deadline, MAXIMA[bound](network, None, deadline).penalties)
    details = {"nodes": search.nodes}
    if search.solution is None:
        status = Status.INFEASIBLE if search.finished else Status.TIME_LIMIT
        return Outcome(status, bound=search.bound, details=details)
    status = Status.OPTIMAL if search.finished else Status.TIME_LIMIT
    return Outcome(status, _solution(instance, search.solution), search.bound, search.cost, details)


def fastest_exact(instance: CvrpInstance, options: Options) -> Outcome:
    """The recursion while the sets of customers are few enough, and then the tree search."""
    small = instance.n <= recursions.MOST_FOR_ROUTES
    return (exact_recursion if small else tree_search)(instance, options)


def _ascended(
    instance: Routing, options: Options, bound: str, loops: bool, needs_upper: bool = False
) -> tuple[Raised, str, float]:
    """The result, how it was reached, and the cost that the ascent aimed at."""
    if bound == "B3" and not instance.symmetric:
        raise NotApplicableError(f"B3 needs symmetric costs, and those of {instance.name} are not")
    given, deadline = options.parameters, Deadline(options.time_limit)
    penalties = _penalties(given.get("penalties", "ascent"), instance, bound)
    evaluations = as_int("evaluations", given.get("evaluations", 30), 1, 10**6)
    if "upper" in given:
        upper = float(as_fraction("upper", given["upper"]))
    elif penalties is not None and not needs_upper:
        upper = np.inf
    else:
        if options.time_limit is not None:  # Something to show, should the heuristic overrun it.
            plain = Network.of(instance, loops)
            options.on_bound(RELAXATIONS[bound](plain, np.zeros(plain.n)).value)
        walks = _good_walks(instance, deadline)
        upper = np.inf if walks is None else Network.of(instance).cost(walks)

    def climb(network: Network, start: np.ndarray | None) -> Raised:
        if penalties is not None:
            return ascend(network, RELAXATIONS[bound], upper, 1, penalties)
        return ascend(network, RELAXATIONS[bound], upper, evaluations, start, deadline)

    how = "subgradient ascent" if penalties is None else "fixed penalties"
    return _over_weights(instance, options, loops, climb, upper), how, upper


def _over_weights(
    instance: Routing, options: Options, loops: bool, raise_bound: Raise, upper: float
) -> Raised:
    if isinstance(instance, CvrpInstance):
        return raise_bound(Network.of(instance, loops), None)
    network = Network.of(instance, loops, _weights(instance, options))
    rounds = as_int("rounds", options.parameters.get("rounds", 0), 0, 1000)
    if rounds:
        return ascend_weights(network, raise_bound, rounds, upper, Deadline(options.time_limit))
    return raise_bound(network, None)


def _bound_outcome(instance: Routing, options: Options, raised: Raised, how: str) -> Outcome:
    details: dict[str, Any] = {"method": how, "evaluations": len(raised.values)}
    if raised.status is Status.INFEASIBLE:
        return Outcome(raised.status, bound=math.inf, details=details)
    proof = witness(instance, raised) if options.exact else None
    return Outcome(raised.status, bound=raised.best.value, details=details, witness=proof)


def _entries(given: Any) -> list[Any]:
    return re.split(r"[\s,;]+", given.strip()) if isinstance(given, str) else list(np.ravel(given))


def _weights(instance: Routing, options: Options) -> list[int] | None:
    entries = _entries(options.parameters.get("weights", "unit"))
    if len(entries) == 1 and str(entries[0]).isalpha():
        if as_choice("weights", entries[0], ["unit", "random"]) == "unit":
            return None
        raw = np.asarray(np.random.PCG64(options.seed).random_raw(instance.n - 1))
        return [1 + int(bits) % _LARGEST_RANDOM_WEIGHT for bits in raw]
    if len(entries) != instance.n - 1:
        cause = f"one number for each of the cities 2 to {instance.n}, not {len(entries)} numbers"
        raise InputError(f"weights must be unit, random, or {cause}")
    return [as_int("a weight", entry, 1, 10**9) for entry in entries]


def _penalties(given: Any, instance: Routing, bound: str) -> np.ndarray | None:
    """None for an ascent. A list may start with the depot's penalty."""
    entries, n = _entries(given), instance.n
    if len(entries) == 1 and str(entries[0]).isalpha():
        return (
            np.zeros(n)
            if as_choice("penalties", entries[0], ["ascent", "none"]) == "none"
            else None
        )
    if len(entries) not in (n - 1, n):
        cause = f"one number for each of the nodes 2 to {n}, not {len(entries)} numbers"
        raise InputError(f"penalties must be ascent, none, or {cause}")
    limit = int(Network.of(instance).largest_penalty)
    values = [float(as_fraction("a penalty", entry, -limit, limit)) for entry in entries]
    penalties = np.array([0.0] * (n - len(values)) + values)
    if bound == "LB2" or (isinstance(instance, CvrpInstance) and instance.vehicles is None):
        penalties[0] = 0  # Only a fixed number of routes can be priced.
    return penalties


def _good_walks(instance: Routing, deadline: Deadline) -> tuple[Walk, ...] | None:
    if not isinstance(instance, CvrpInstance):
        ones, barred = np.ones(instance.n - 1), instance.forbidden_arcs
        instance = CvrpInstance(
            instance.name, instance.costs, ones, instance.n - 1, 1, forbidden_arcs=barred
        )
    routes = quick_routes(instance, deadline)
    return None if routes is None else tuple(tuple(i - 1 for i in route) for route in routes)


def _solution(instance: Routing, walks: tuple[Walk, ...]) -> Any:
    routes = tuple(sorted(tuple(int(node) + 1 for node in walk) for walk in walks))
    return routes if isinstance(instance, CvrpInstance) else (1, *routes[0])
