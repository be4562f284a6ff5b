"""From an instance and options to an outcome, for each method."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hullmark.algorithms.base import Outcome
from hullmark.algorithms.uclp import heuristics, subsets
from hullmark.algorithms.uclp.insertion import iterate
from hullmark.algorithms.uclp.pair_search import PairSearch
from hullmark.algorithms.uclp.reduction import Found, search_reduced
from hullmark.algorithms.uclp.triangles import triangle_bound
from hullmark.algorithms.uclp.weights import Order, Weights, as_layout
from hullmark.errors import NotApplicableError
from hullmark.problems.settings import as_bool, as_choice
from hullmark.problems.uclp import UclpInstance
from hullmark.solvers.options import Deadline, Options, Status

_KICKS_PER_STATION = 20
_MOST_STATIONS_BOUNDED = 60
_LP_TOLERANCE = 1e-7

_last_bound: dict[str, Fraction] = {}
"""By fingerprint, so that a table of heuristics solves its LP once."""


def heuristic(name: str, instance: UclpInstance, options: Options) -> Outcome:
    """A heuristic's layout, and the LP bound to judge it by."""
    deadline, weights = Deadline(options.time_limit), Weights.of(instance)
    bounded = as_bool("lp", options.parameters.get("lp", instance.n <= _MOST_STATIONS_BOUNDED))
    order, value = _heuristic_order(name, instance, weights, options.seed, deadline)
    status = Status.TIME_LIMIT if deadline.passed else Status.FEASIBLE
    bound = _last_bound.get(instance.fingerprint) if bounded else None
    if bounded and bound is None:
        bound = weights.cost(_lp_value(weights, deadline)[0])
        if not deadline.passed:
            _last_bound.clear()
            _last_bound[instance.fingerprint] = bound
    return Outcome(status, as_layout(order), bound, _claim(weights, value))


def _heuristic_order(
    name: str, instance: UclpInstance, weights: Weights, seed: int, deadline: Deadline
) -> tuple[Order, int]:
    if name == "LHC":
        return heuristics.lhc(instance.exact_flows, weights, deadline)
    if name == "OI":
        if instance.balanced:
            raise NotApplicableError(
                f"OI does not apply to {instance.name}: with balanced flows every ratio is 1"
            )
        order = heuristics.outflow_inflow(instance.exact_flows)
        return order, weights.value(order)
    # KK3 looks at the flows themselves, whatever the objective.
    order = heuristics.kk3(Weights.of(UclpInstance(instance.name, instance.flows)).net)
    if name == "ILS":
        return _iterated(weights, order, seed, deadline)
    if name == "KK3":
        return order, weights.value(order)
    improved, change = heuristics.IMPROVEMENTS[name](weights, order, deadline=deadline)
    return improved, weights.value(order) + change


def lp_bound(instance: UclpInstance, options: Options) -> Outcome:
    """The LP of the triangle rows; with unequal arcs, plus an assignment for what they add."""
    deadline, weights = Deadline(options.time_limit), Weights.of(instance)
    value, converged = _lp_value(weights, deadline)
    unfinished = Status.TIME_LIMIT if deadline.passed else Status.BOUND
    status = Status.OPTIMAL if converged else unfinished
    return Outcome(status, bound=weights.cost(value), details={"method": "dual ascent"})


def _lp_value(weights: Weights, deadline: Deadline) -> tuple[Fraction, bool]:
    return triangle_bound(weights, _LP_TOLERANCE, deadline)


def fastest(instance: UclpInstance, options: Options) -> Outcome:
    """The search on pairs, which unequal arcs with unbalanced flows put out of reach."""

    def search(weights: Weights, deadline: Deadline) -> Found:
        if not weights.positional:
            pairs = PairSearch(weights, options.seed, deadline)
            return pairs.run(_incumbent(weights, options.seed, deadline))
        if weights.n <= subsets.MAX_STATIONS:
            return _by_subsets(weights, options.seed, deadline)
        return _by_prefixes(weights, "move", "LIP", options, deadline)

    return _solved(instance, options, search)


def dynamic_program(instance: UclpInstance, options: Options) -> Outcome:
    return _solved(instance, options, lambda w, deadline: _by_subsets(w, options.seed, deadline))


def branch_and_bound(instance: UclpInstance, options: Options) -> Outcome:
    given = options.parameters
    rule = as_choice("dominance", given.get("dominance", "move"), ("move", "GD", "AD", "none"))
    bound = as_choice("bound", given.get("bound", "KUK"), ("KUK", "LIP", "none"))
    return _solved(
        instance,
        options,
        lambda weights, deadline: _by_prefixes(weights, rule, bound, options, deadline),
        reduce=as_bool("preprocess", given.get("preprocess", True)),
    )


def _by_prefixes(
    weights: Weights, rule: str, bound: str, options: Options, deadline: Deadline
) -> Found:
    from hullmark.algorithms.uclp.prefix_bounds import KukBound, LipBound, PrefixBound
    from hullmark.algorithms.uclp.prefix_search import DOMINANCE, PrefixSearch

    lp: PrefixBound | None = None
    if bound != "none":
        lp = KukBound(weights, options, deadline) if bound == "KUK" else LipBound(weights, deadline)
    return PrefixSearch(weights, DOMINANCE[rule], lp, deadline).run()


def _by_subsets(weights: Weights, seed: int, deadline: Deadline) -> Found:
    subsets.check_size(weights)
    fallback = Found(np.arange(weights.n), weights.least_site_cost(), 0)
    if deadline.remaining < np.inf:  # An unfinished table gives neither a layout nor a bound.
        order = _incumbent(weights, seed, deadline)
        fallback = Found(order, int(triangle_bound(weights, 1e-3, deadline)[0] // 1), 0)
    best = subsets.best_order(weights, deadline)
    return fallback if best is None else Found(best, weights.value(best), 2**weights.n)


def _incumbent(weights: Weights, seed: int, deadline: Deadline) -> Order:
    """A good order, in a time that leaves the most for the bound."""
    return _iterated(weights, heuristics.kk3(weights.net), seed, Deadline(deadline.remaining / 4))[
        0
    ]


def _iterated(weights: Weights, start: Order, seed: int, deadline: Deadline) -> tuple[Order, int]:
    kicks, random = _KICKS_PER_STATION * weights.n, np.random.default_rng(seed)
    return iterate(weights, start, kicks, random, deadline)


def _solved(
    instance: UclpInstance,
    options: Options,
    search: Callable[[Weights, Deadline], Found],
    reduce: bool = True,
) -> Outcome:
    deadline, weights = Deadline(options.time_limit), Weights.of(instance)
    if reduce:
        found = search_reduced(weights, lambda rest: search(rest, deadline))
    else:
        found = search(weights, deadline)
    order, value = found.order, weights.value(found.order)
    status = Status.OPTIMAL if found.bound >= value else Status.TIME_LIMIT
    if weights.cyclic:
        order = np.roll(order, -int(order.argmin()))
    bound, details = weights.cost(found.bound), {"nodes": found.nodes}
    return Outcome(status, as_layout(order), bound, _claim(weights, value), details)


def _claim(weights: Weights, value: int) -> Fraction | None:
    return None if weights.rounded else weights.cost(value)
