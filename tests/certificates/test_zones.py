"""Zones, signs and sums over a position, against every point of a small box."""

import random
from fractions import Fraction
from itertools import product

import pytest

from hullmark.certificates.checker.quotients import (
    Quotient,
    coordinates,
    inverse,
    numerators,
    substituted,
    summed,
    symbol,
)
from hullmark.certificates.checker.strict import Audit
from hullmark.certificates.checker.zones import ZERO, Limit, Zone, cells, cones

NAMES = "a", "b", "t"
BOX = [dict(zip(NAMES, at, strict=True)) for at in product(range(8), repeat=3)]


def holds(limits, point):
    values = point | {ZERO: 0}
    return all(values[above] - values[below] <= most for above, below, most in limits)


def drawn(rng, count):
    """Limits that keep every symbol from 0 on, and t below a."""
    limits = [Limit(ZERO, name, 0) for name in NAMES] + [Limit("t", "a", 0)]
    return limits + [
        Limit(*rng.sample([ZERO, *NAMES], 2), rng.randint(-2, 3)) for _ in range(count)
    ]


def at(value, point):
    top = Quotient.of(substituted(Quotient(Quotient.of(value).top), point)).top.get((), 0)
    for factor in Quotient.of(value).bottom:
        top = Fraction(top, at(Quotient(dict(factor)), point))
    return top


@pytest.mark.parametrize("seed", range(25))
def test_a_zone_its_cones_cells_and_sums_agree_with_its_points(seed):
    rng = random.Random(seed)
    limits = drawn(rng, 3)
    zone, points = Zone().meet(limits), [point for point in BOX if holds(limits, point)]
    assert (zone is None) == (not points)
    if zone is None:
        return
    assert [point for point in BOX if holds(zone.limits, point)] == points

    covering = list(cones(zone, Audit()))
    for point in points:
        values = point | {ZERO: 0}
        gaps = [
            {k: values[k] - values[s.parent] - s.offset for k, s in c.items()} for c in covering
        ]
        within = [
            (cone, gap)
            for cone, gap in zip(covering, gaps, strict=True)
            if all(gap[k] == 0 or (gap[k] > 0 and cone[k].free) for k in cone)
        ]
        assert len(within) == 1
        assert {k: at(v, within[0][1]) for k, v in coordinates(within[0][0]).items()} == point

    parts = [part for _ in range(3) if (part := Zone().meet(drawn(rng, 2)))]
    found = list(cells(zone, parts, Audit()))
    for point in points:
        (covers,) = [over for cell, over in found if holds(cell.limits, point)]
        assert covers == [part for part in parts if holds(part.limits, point)]

    a, b, t = map(symbol, NAMES)
    value = (t * t * t - 2 * a * t + b) * inverse(a + 1)
    totals = list(summed(value, "t", zone, Audit()))
    for first, second in product(range(8), repeat=2):
        outer = {"a": first, "b": second}
        real = sum(at(value, point) for point in points if outer.items() <= point.items())
        assert real == sum(at(total, outer) for total, part in totals if holds(part.limits, outer))


def test_a_sign_is_shown_only_where_it_holds():
    n, s = symbol("n"), symbol("s")
    zone = Zone().meet([Limit(ZERO, "s", -2), Limit("s", "n", -1), Limit(ZERO, "n", -4)])

    def shown(value):
        return all(min(top.values(), default=0) >= 0 for top in numerators(value, zone, Audit()))

    assert all(map(shown, [(n - 4) * (s - 2), n - s - 1, n * n - s * s - 7]))
    assert not any(map(shown, [13 - n, n - 2 * s + 20, s - 3, n * n - s * s - 8]))
