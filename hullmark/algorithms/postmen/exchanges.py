"""Annealing that shares one cheapest circulation among the postmen.

Where two walks both pass u and later v, they can exchange their stretches from u to v. With u = v
that moves a whole circuit. The total load stays the least possible, and only the balance changes.
"""

from collections import Counter, defaultdict
from fractions import Fraction
from itertools import accumulate, pairwise
from math import exp
from random import Random

from hullmark.problems.postmen import PostmenInstance
from hullmark.problems.postmen.network import DEPOT, Flow, Walk, euler_walk, flow_of
from hullmark.solvers.options import Deadline

# All empirical.
_STEPS_PER_ARC = 60
_MOST_STEPS = 10_000
# A step draws one of these numbers of exchanges: few to wander, many to even the loads.
_TRIES = (1, 40, 400)
# The constant temperature is the mean cost of an arc over this.
_COLDNESS = 8


def evenly_shared(
    instance: PostmenInstance, enough: Fraction, seed: int, deadline: Deadline
) -> list[Flow]:
    """The best sharing found; the search ends as soon as one costs `enough`."""
    random, count = Random(seed), instance.postmen
    walk = euler_walk(instance.network.balanced(Counter(list(instance.costs)), count))
    visits = [place for place, node in enumerate(walk) if node == DEPOT]
    cuts = [*visits[:count], visits[-1]]
    best = walks = [walk[start : end + 1] for start, end in pairwise(cuts)]
    least = instance.objective(instance.loads(tuple(walks)))
    steps = min(_STEPS_PER_ARC * len(instance.costs), _MOST_STEPS)
    for _ in range(steps if count > 1 else 0):
        if least <= enough or deadline.passed:
            break
        one, other = random.sample(range(count), 2)
        walks = list(walks)
        walks[one], walks[other] = _exchanged(instance, walks[one], walks[other], random)
        if (cost := instance.objective(instance.loads(tuple(walks)))) < least:
            best, least = walks, cost
    return [flow_of(walk) for walk in best]


def _exchanged(
    instance: PostmenInstance, one: Walk, other: Walk, random: Random
) -> tuple[Walk, Walk]:
    """The exchange that evens the loads best among some drawn at random; a worse one by chance."""
    one, other = (euler_walk(flow_of(walk), random=random) for walk in (one, other))
    first, second = (
        list(accumulate((float(instance.costs[arc]) for arc in pairwise(walk)), initial=0.0))
        for walk in (one, other)
    )
    places = defaultdict(list)
    for place, node in enumerate(other):
        places[node].append(place)
    # Places in the two walks that hold the same node. one[a:b] is exchanged with other[c:d].
    meetings = [(here, there) for here, node in enumerate(one) for there in places[node]]
    chosen, least = None, float("inf")
    for _ in range(random.choice(_TRIES)):
        (a, c), (b, d) = sorted(random.sample(meetings, 2))
        keeps_an_arc = len(one) - (b - a) + (d - c) > 1 and len(other) + (b - a) - (d - c) > 1
        shift = first[b] - first[a] - second[d] + second[c]
        if c <= d and keeps_an_arc and (gap := abs(first[-1] - second[-1] - 2 * shift)) < least:
            chosen, least = (a, b, c, d), gap
    mean_arc = (first[-1] + second[-1]) / (len(one) + len(other))
    worse = max(0.0, least - abs(first[-1] - second[-1]))
    if chosen is None or random.random() > exp(-_COLDNESS * worse / mean_arc):
        return one, other
    a, b, c, d = chosen
    return one[:a] + other[c:d] + one[b:], other[:c] + one[a:b] + other[d:]
