"""Zones: systems of conditions `u - v <= c` on symbols for whole numbers.

The empty name stands for 0. A zone keeps the least c that it implies for each pair (Dill's
difference-bound matrix), so one look-up says whether it implies a condition.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from math import inf
from typing import NamedTuple

from .strict import Audit, require

ZERO = ""


class Limit(NamedTuple):
    """`above - below <= most`."""

    above: str
    below: str
    most: int

    @property
    def opposite(self) -> "Limit":
        return Limit(self.below, self.above, -self.most - 1)

    @property
    def reversed(self) -> "Limit":
        """With this one, it makes an equation."""
        return Limit(self.below, self.above, -self.most)


class Zone:
    """Never empty, and never changed."""

    def __init__(self, most: dict[tuple[str, str], int] | None = None) -> None:
        self.most = most or {}
        self._hash = hash(frozenset(self.most.items()))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Zone) and self.most == other.most

    @property
    def symbols(self) -> list[str]:
        return sorted({ZERO, *(symbol for pair in self.most for symbol in pair)})

    @property
    def limits(self) -> list[Limit]:
        return [Limit(*pair, most) for pair, most in sorted(self.most.items())]

    def gap(self, above: str, below: str) -> float:
        """The largest value of `above - below`."""
        return 0 if above == below else self.most.get((above, below), inf)

    def implies(self, limit: Limit) -> bool:
        return self.gap(limit.above, limit.below) <= limit.most

    def meet(self, limits: Iterable[Limit]) -> "Zone | None":
        """The part in which these hold too; None if there is none."""
        zone = self
        for limit in limits:
            if zone.implies(limit.opposite):
                return None
            if not zone.implies(limit):
                zone = _tightened(zone, limit)
        return zone

    def halves(self, limit: Limit) -> list["Zone"]:
        """The parts in which a condition holds and fails."""
        return [part for side in (limit, limit.opposite) if (part := self.meet([side]))]

    def without(self, symbol: str) -> "Zone":
        """The values of the other symbols for which this one has a value."""
        return Zone({pair: most for pair, most in self.most.items() if symbol not in pair})

    def leader(self, symbol: str) -> tuple[str, int]:
        """The first symbol from which this one has a fixed distance, and that distance."""
        first = next(
            (s for s in self.symbols if self.gap(symbol, s) + self.gap(s, symbol) == 0), symbol
        )
        return first, int(self.gap(symbol, first))

    def binding(self, symbol: str, upper: bool, among: Iterable[str]) -> list[Limit]:
        """The lower or upper limits of a symbol by some others, less those that are never tighter
        than one that stays."""
        pairs = ((symbol, s) if upper else (s, symbol) for s in among if s != symbol)
        limits = [Limit(*pair, self.most[pair]) for pair in pairs if pair in self.most]
        for limit in limits[::-1]:
            if any(o != limit and self.implies(tighter(o, limit, upper)) for o in limits):
                limits.remove(limit)
        return limits


def tighter(first: Limit, second: Limit, upper: bool) -> Limit:
    """The condition that the first of two limits on one symbol is at least as tight."""
    if upper:
        return Limit(first.below, second.below, second.most - first.most)
    return Limit(second.above, first.above, second.most - first.most)


@lru_cache(maxsize=2**16)
def _tightened(zone: Zone, limit: Limit) -> Zone:
    most = dict(zone.most)
    into = [(limit.above, 0), *((u, c) for (u, v), c in most.items() if v == limit.above)]
    onward = [(limit.below, 0), *((v, c) for (u, v), c in most.items() if u == limit.below)]
    for u, before in into:
        for v, after in onward:
            if u != v and before + limit.most + after < most.get((u, v), inf):
                most[u, v] = before + limit.most + after
    return Zone(most)


class Step(NamedTuple):
    """A symbol is `parent + offset`, plus any number from 0 on if it is `free`."""

    parent: str
    offset: int
    free: bool


def cones(zone: Zone, audit: Audit) -> Iterator[dict[str, Step]]:
    """Sets that cover the zone. In each, the parents lead from every symbol to 0."""
    waiting = [zone]
    while waiting:
        zone = waiting.pop()
        audit.spend(50 * len(zone.symbols) ** 2)
        steps = {symbol: Step(*zone.leader(symbol), False) for symbol in zone.symbols}
        leaders = [symbol for symbol, step in steps.items() if step.parent == symbol]
        # A difference with two ends is taken a value at a time. After that, limits form no cycle.
        cuts = [
            Limit(u, v, most - 1)
            for (u, v), most in zone.most.items()
            if u in leaders and v in leaders and (v, u) in zone.most
        ]
        for symbol in [] if cuts else leaders[1:]:
            lows = zone.binding(symbol, False, leaders)
            require(lows, "a symbol has no lower limit")
            steps[symbol] = Step(lows[0].above, -lows[0].most, True)
            cuts += [tighter(lows[0], other, False) for other in lows[1:]]
        if cuts:
            waiting += zone.halves(cuts[0])
        else:
            del steps[ZERO]
            yield steps


def cells(whole: Zone, parts: list[Zone], audit: Audit) -> Iterator[tuple[Zone, list[Zone]]]:
    """Zones that make up the whole, each with the parts that cover it; it misses the others."""
    waiting = [(whole, parts)]
    while waiting:
        cell, parts = waiting.pop()
        audit.spend(sum(5 * len(part.most) + 5 for part in parts))
        open_limits = {
            part: [limit for limit in part.limits if not cell.implies(limit)] for part in parts
        }
        parts = [part for part in parts if cell.meet(open_limits[part])]
        cut = next((limit for part in parts for limit in open_limits[part]), None)
        if cut is None:
            yield cell, parts
        else:
            waiting += [(half, parts) for half in cell.halves(cut)]
