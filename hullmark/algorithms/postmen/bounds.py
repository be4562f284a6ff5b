"""Bounds from the least total load.

Every objective is convex and symmetric, so among loads with a given sum the most even cost least.
"""

from collections import Counter
from fractions import Fraction
from math import lcm

from hullmark.algorithms.base import Outcome
from hullmark.problems.postmen import PostmenInstance
from hullmark.solvers.options import Options, Status


def least_total(instance: PostmenInstance) -> Fraction:
    """The cost of the cheapest circulation that covers the arcs and leaves the depot K times."""
    network = instance.network
    return Fraction(network.load(network.balanced(Counter(list(instance.costs)), instance.postmen)))


def even_bound(instance: PostmenInstance) -> Fraction:
    share = least_total(instance) / instance.postmen
    return instance.objective.at_least([share] * instance.postmen)


def whole_bound(instance: PostmenInstance) -> Fraction:
    """Loads are multiples of the unit that makes every cost whole."""
    unit = Fraction(1, lcm(*(cost.denominator for cost in instance.costs.values())))
    share, left = divmod(least_total(instance) // unit, instance.postmen)
    loads = [unit * (share + (k < left)) for k in range(instance.postmen)]
    return instance.objective.at_least(loads)


def far_bound(instance: PostmenInstance) -> Fraction:
    """Someone makes the round trip through the farthest arc; the others share the rest."""
    total, others = least_total(instance), instance.postmen - 1
    trip = instance.network.load(instance.network.round_trip(instance.farthest_arc))
    if trip * instance.postmen <= total:
        return even_bound(instance)
    return instance.objective.at_least([trip, *[(total - trip) / others] * others])


def best_bound(instance: PostmenInstance) -> Fraction:
    return max(whole_bound(instance), far_bound(instance))


def relax(instance: PostmenInstance, options: Options) -> Outcome:
    return Outcome(Status.OPTIMAL, bound=even_bound(instance))


def rounded(instance: PostmenInstance, options: Options) -> Outcome:
    return Outcome(Status.OPTIMAL, bound=whole_bound(instance))


def far(instance: PostmenInstance, options: Options) -> Outcome:
    return Outcome(Status.OPTIMAL, bound=far_bound(instance))
