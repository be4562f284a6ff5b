"""The construction and the local search of Limon (2015), chapter 6, and annealing."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from random import Random

from hullmark.algorithms.base import Outcome
from hullmark.algorithms.postmen.bounds import best_bound
from hullmark.algorithms.postmen.exchanges import evenly_shared
from hullmark.problems.postmen import PostmenInstance
from hullmark.problems.postmen.network import DEPOT, Arc, Flow, Network, euler_walk, flow_of
from hullmark.problems.settings import as_choice, as_int
from hullmark.solvers.options import Deadline, Options, Status

_BEST_ARC_UP_TO = 150
_PAIRS = ((0, 0), (0, 1), (1, 0), (1, 1))
"""The ranks of the long walk from the top, and of the short one from the bottom."""


def price(instance: PostmenInstance, flows: Iterable[Flow]) -> Fraction:
    return instance.objective(map(instance.network.load, flows))


def lpt(instance: PostmenInstance, options: Options) -> Outcome:
    return _outcome(instance, longest_first(instance), Deadline(None))


def move(instance: PostmenInstance, options: Options) -> Outcome:
    deadline = Deadline(options.time_limit)
    return _outcome(instance, moved(instance, options, deadline), deadline)


def share(instance: PostmenInstance, options: Options) -> Outcome:
    deadline = Deadline(options.time_limit)
    flows = evenly_shared(instance, best_bound(instance), options.seed, deadline)
    return _outcome(instance, flows, deadline)


def _outcome(instance: PostmenInstance, flows: Sequence[Flow], deadline: Deadline) -> Outcome:
    cost, bound = price(instance, flows), best_bound(instance)
    unproved = Status.TIME_LIMIT if deadline.passed else Status.FEASIBLE
    status = Status.OPTIMAL if cost == bound else unproved
    return Outcome(status, tuple(map(euler_walk, flows)), bound, cost)


def longest_first(instance: PostmenInstance) -> list[Flow]:
    """LPT on the pieces of one postman's best walk; the cheapest is repeated if they are few."""
    network = instance.network
    walk = euler_walk(network.balanced(Counter(list(instance.costs))))
    visits = [place for place, node in enumerate(walk) if node == DEPOT]
    pieces = [flow_of(walk[start : end + 1]) for start, end in pairwise(visits)]
    pieces.sort(key=network.load, reverse=True)
    flows: list[Flow] = [Counter() for _ in range(instance.postmen)]
    for piece in pieces + pieces[-1:] * (instance.postmen - len(pieces)):
        min(flows, key=network.load).update(piece)
    return flows


def required(flows: Sequence[Flow], *postmen: int) -> set[Arc]:
    """The arcs that these postmen pass, and no other does."""
    others = (flow for postman, flow in enumerate(flows) if postman not in postmen)
    return set().union(*(flows[postman] for postman in postmen)).difference(*others)


def kept_arcs(flows: Sequence[Flow], long: int, short: int, arc: Arc) -> tuple[Flow, Flow]:
    """What the long and the short walk must still cover once `arc` has moved between them."""
    stays = required(flows, long) - {arc}
    return Counter(sorted(stays)), Counter(sorted(required(flows, long, short) - stays))


def moved(instance: PostmenInstance, options: Options, deadline: Deadline) -> list[Flow]:
    """The best solution on a path of moves, each to the best neighbour not visited before."""
    iterations = as_int("iterations", options.parameters.get("iterations", 300), 0)
    usual = "best" if len(instance.costs) <= _BEST_ARC_UP_TO else "random"
    rule = as_choice("arc", options.parameters.get("arc", usual), ("best", "random"))
    search = _Moves(instance, Random(options.seed) if rule == "random" else None, deadline)
    best = flows = longest_first(instance)
    bound, visited = best_bound(instance), {_key(flows)}
    patience, pairs = (50, _PAIRS[:1]) if instance.postmen == 2 else (10, _PAIRS)
    stage = idle = 0
    for _ in range(iterations):
        if stage == len(pairs) or price(instance, best) == bound or deadline.passed:
            break
        fresh = (f for f in search.neighbours(flows, *pairs[stage]) if _key(f) not in visited)
        chosen = min(fresh, key=lambda candidate: price(instance, candidate), default=None)
        if chosen is None:
            stage, idle = (
                (stage + 1, 0) if rule == "best" or idle >= patience else (stage, idle + 1)
            )
            continue
        before, after = search.ranking(flows), search.ranking(chosen)
        flows, idle = chosen, idle + 1
        visited.add(_key(flows))
        if price(instance, flows) < price(instance, best):
            best, idle = flows, 0
        if stage and (before[0], before[-1]) != (after[0], after[-1]):
            stage = idle = 0
        elif idle >= patience:
            stage, idle = stage + 1, 0
    return best


def _key(flows: Sequence[Flow]) -> frozenset[frozenset[tuple[Arc, int]]]:
    return frozenset(frozenset(flow.items()) for flow in flows)


class _Moves:
    def __init__(
        self, instance: PostmenInstance, random: Random | None, deadline: Deadline
    ) -> None:
        self.network, self.random, self.deadline = instance.network, random, deadline
        huge = 1 + sum(instance.costs.values()) * len(instance.costs)
        self.avoiding = lru_cache(_BEST_ARC_UP_TO)(
            lambda arc: Network({**instance.costs, arc: huge})
        )

    def ranking(self, flows: Sequence[Flow]) -> list[int]:
        """The postmen, from the longest walk to the shortest."""
        return sorted(range(len(flows)), key=lambda postman: -self.network.load(flows[postman]))

    def neighbours(self, flows: list[Flow], top: int, bottom: int) -> Iterator[list[Flow]]:
        order = self.ranking(flows)
        if max(top, bottom) >= len(order):
            return
        short = order[-1 - bottom]
        for long in order[top:]:
            if arcs := sorted(required(flows, long)):
                break
            short = long  # It has nothing to give, so it takes.
        if long == short or not arcs:
            return
        for arc in arcs if self.random is None else [self.random.choice(arcs)]:
            if self.deadline.passed:
                return
            result = list(flows)
            networks = self.avoiding(arc), self.network
            kept = kept_arcs(flows, long, short, arc)
            for postman, network, flow in zip((long, short), networks, kept, strict=True):
                result[postman] = network.connected(network.balanced(flow))
            yield result
