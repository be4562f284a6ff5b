"""Either objective in whole numbers, as a linear ordering problem plus a cost for each site.

With e = outflow - inflow, c1 on equal arcs is c2 of the flows f[i, j] - (e[i] - e[j]) / 2n. Unequal
arcs add a term that depends on a station's own location alone.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numba import njit

from hullmark.problems.uclp import Layout, UclpInstance

Order = np.ndarray
"""A layout whose stations count from 0."""

# Sums of weights must fit int64 with room for the scale of `Triangles.proven`. Weights that are
# rounded anyway leave it more.
_EXACT_BITS = 50
_ROUNDED_BITS = 44


@dataclass(frozen=True, eq=False)
class Weights:
    """The cost of an order is `base + unit * value(order)`.

    `net[u, v]` is what it adds that u stands after v rather than before, and `site[u, a]` that u
    stands at location a. `cyclic` says that rotations cost the same. Weights too fine for 64 bits
    are `rounded` down, so that bounds stay valid.
    """

    net: np.ndarray
    site: np.ndarray
    base: Fraction = Fraction(0)
    unit: Fraction = Fraction(1)
    cyclic: bool = False
    rounded: bool = False

    @classmethod
    def of(cls, instance: UclpInstance) -> Weights:
        n = instance.n
        scale = math.lcm(*{flow.denominator for flow in instance.exact_flows.flat})
        flows, site = _whole(instance.exact_flows * scale), np.zeros((n, n), dtype=object)
        if instance.objective == "c1" and not instance.balanced:
            steps = math.lcm(2 * n, *(place.denominator for place in instance.places))
            surplus = _whole(instance.surplus * scale)
            flows = flows * steps - np.subtract.outer(surplus, surplus) * (steps // (2 * n))
            offsets = [(Fraction(a, n) - place) * steps for a, place in enumerate(instance.places)]
            site, scale = np.outer(surplus, _whole(np.array(offsets))), scale * steps
        either_way = np.minimum(flows, flows.T)
        excess = flows - either_way
        common = math.gcd(*excess.flat, *site.flat) or 1
        size = (excess.sum() + abs(site).sum()) // common
        rounded = size.bit_length() > _EXACT_BITS
        step = common << (size.bit_length() - _ROUNDED_BITS if rounded else 0)
        excess, site = ((part // step).astype(np.int64, order="C") for part in (excess, site))
        base, unit = Fraction(either_way.sum(), 2 * scale), Fraction(step, scale)
        return cls(excess - excess.T, site, base, unit, instance.lacks("cyclic") is None, rounded)

    @property
    def n(self) -> int:
        return len(self.net)

    @property
    def positional(self) -> bool:
        """Whether more than the order of each pair matters."""
        return bool(self.site.any())

    def value(self, order: Order) -> int:
        return _value(self.net, self.site, order)

    def cost(self, value: int | Fraction) -> Fraction:
        return self.base + self.unit * value

    def among(self, stations: np.ndarray, first: int = 0) -> Weights:
        """The problem of ordering some stations on the locations from `first` on."""
        site = np.ascontiguousarray(self.site[stations, first : first + len(stations)])
        return replace(self, net=self.net[np.ix_(stations, stations)], site=site, cyclic=False)

    def least_site_cost(self) -> int:
        """A lower bound on the `site` part of `value`."""
        if not self.positional:
            return 0
        from scipy.optimize import linear_sum_assignment

        return int(self.site[linear_sum_assignment(self.site)].sum())


def as_layout(order: Order) -> Layout:
    return tuple((order + 1).tolist())


@njit(cache=True)
def _value(net: np.ndarray, site: np.ndarray, order: Order) -> int:
    total = 0
    for a in range(order.size):
        total += site[order[a], a]
        for b in range(a):
            total += max(net[order[a], order[b]], 0)
    return total


def _whole(numbers: np.ndarray) -> np.ndarray:
    return np.frompyfunc(int, 1, 1)(numbers)
