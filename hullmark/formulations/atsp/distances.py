"""Formulations whose precedences form a linear order, taken over from cyclic layout.

Öncan writes d[j, i] for v[i, j]. Among customers this module keeps v, so that the NEW and GP
families share variables and rows; NEW6 and NEW7, which order the depot too, keep d.
"""

from hullmark.algebra import Formulation, Rows, Sum, Variables, distinct, increasing
from hullmark.formulations.atsp.precedence import FIRST, FLOWLINK, T52, v
from hullmark.formulations.atsp.space import (
    AP,
    ATSP,
    arcs,
    cities,
    customers,
    i,
    j,
    k,
    n,
    pairs,
    triples,
    x,
)

EITHER = Rows("either", v[i, j] + v[j, i] == 1, over=increasing(i, j, among=customers))
DIST = (EITHER, Rows("dist", v[j, i] >= v[k, i] + v[j, k] + x[k, j] - 1, over=triples))

_ONCAN = "Öncan (2004)"

NEW1 = AP.extend(
    DIST, name="NEW1", source=_ONCAN, summary="A linear order, its triangle rows lifted by an arc."
)
NEW2 = NEW1.extend(FIRST, name="NEW2", source=_ONCAN, summary="NEW1, and an arc orders its ends.")
NEW3 = NEW1.extend(T52, name="NEW3", source=_ONCAN, summary="NEW1 with the rows of GP3.")
NEW4 = NEW2.extend(T52, name="NEW4", source=_ONCAN, summary="NEW2 and NEW3 together.")
NEW5 = NEW2.extend(
    FLOWLINK, name="NEW5", source=_ONCAN, summary="NEW2 with precedences given by flows."
)

d = Variables("d", over=arcs, meaning="1 if the tour reaches city i after city j")
u = Variables("u", over=cities, lower=None, meaning="the place of i, up to a constant")

OPPOSITE = Rows("opposite", d[i, j] + d[j, i] == 1, over=increasing(i, j, among=cities))
TRIANGLE = Rows(
    "triangle", d[i, j] >= d[i, k] + d[k, j] + x[k, j] - 1, over=distinct(i, j, k, among=cities)
)

NEW6 = Formulation(
    "NEW6",
    ATSP,
    rows=[Rows("n_arcs", Sum(x[i, j], i, j) == n), OPPOSITE, TRIANGLE],
    source=_ONCAN,
    summary="NEW1 over all cities, with one row in place of the degree rows.",
)
NEW7 = AP.extend(
    OPPOSITE,
    Rows(
        "potential",
        u[k] - u[j] + (n - 2) * x[k, j] + n * d[k, j] <= n - 1,
        over=distinct(k, j, among=cities),
    ),
    Rows("after", x[i, j] <= d[j, i], over=pairs),
    name="NEW7",
    source=_ONCAN,
    summary="The triangle rows added up over their third city, which leaves a quadratic size.",
)

SSB = AP.extend(
    EITHER,
    FIRST,
    Rows("transitive", v[i, j] + v[j, k] + v[k, i] <= 2, over=triples),
    name="SSB",
    source="Reconstructed after Sarin, Sherali and Bhootra (2005), without the paper at hand",
    summary="A linear order of the customers that agrees with the arcs.",
)

t = Variables(
    "t",
    over=distinct(i, k, j, among=customers),
    meaning="1 if the tour uses (i, k) and reaches j later",
)

SST = NEW1.extend(
    Rows("starts", x[1, i] <= v[i, j], over=pairs),
    Rows("ends", x[i, 1] <= v[j, i], over=pairs),
    Rows("on_tour", t[i, k, j] <= x[i, k], over=t.over),
    Rows("onward", x[i, j] + Sum(t[i, k, j], k) == v[i, j], over=pairs),
    Rows("arrived", x[1, k] + Sum(t[i, k, j], i) == v[k, j], over=distinct(k, j, among=customers)),
    name="SST",
    source="Reconstructed after Sherali, Sarin and Tsai (2006), without the paper at hand",
    summary="NEW1 reformulated and linearised, with t for the product of x and v.",
)
