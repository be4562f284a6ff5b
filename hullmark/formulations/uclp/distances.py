"""The published formulations. Each gains one family, `turns`, which defines y and cuts nothing."""

from hullmark.algebra import Formulation, Rows, Sum, Variables, distinct, each, increasing
from hullmark.formulations.atsp.distances import OPPOSITE, TRIANGLE, d
from hullmark.formulations.atsp.space import ASSIGNMENT, arcs, pairs
from hullmark.formulations.uclp.space import UCLP, f, i, j, k, n, stations, y

triples = distinct(i, j, k, among=stations)

TURNS = Rows("turns", d[1, i] + d[i, j] + d[j, 1] == 1 + y[i, j], over=pairs)

# Afentakis has d binary. Once y is, the vertices in d are the rotations of that cyclic order.
LIP = Formulation(
    "LIP",
    UCLP,
    rows=[OPPOSITE, Rows("transitive", d[i, j] + d[j, k] + d[k, i] <= 2, over=triples), TURNS],
    objective=Sum(f[i, j] * d[i, j], over=arcs),
    requires=["crossings"],
    source="Afentakis (1989), as given by Öncan (2004)",
    summary="A linear order from the load point: parts pass it if i stands after j.",
)

KUK = Formulation(
    "KUK",
    UCLP,
    rows=[*ASSIGNMENT, OPPOSITE, TRIANGLE, TURNS],
    objective=LIP.objective,
    requires=["balanced"],
    source="Kiran, Ünal and Karabat\u0131 (1992), as given by Öncan (2004)",
    summary="A tour of the stations, along whose arcs the distances add up.",
)

D = Variables("D", over=arcs, meaning="the number of arcs from station i to station j")

AROUND = Rows("around", D[i, j] + D[j, i] == n, over=increasing(i, j, among=stations))
ONE_LAP = Rows("one_lap", D[i, j] + D[j, k] <= D[i, k] + n, over=triples)
LAPS = Rows("turns", D[1, i] + D[i, j] + D[j, 1] == n + n * y[i, j], over=pairs)

BR = Formulation(
    "BR",
    UCLP,
    rows=[
        Rows("outward", 2 * Sum(D[i, j], j) == n * (n - 1), over=each(i, among=stations)),
        Rows("inward", 2 * Sum(D[i, j], i) == n * (n - 1), over=each(j, among=stations)),
        AROUND,
        ONE_LAP,
        Rows("no_shortcut", D[i, j] + D[j, k] >= D[i, k], over=triples),
        LAPS,
    ],
    objective=Sum(f[i, j] / n * D[i, j], over=arcs),
    requires=["cyclic"],
    source="Bozer and Rim (1989), as given by Öncan (2004)",
    summary="Distances on a loop of n equal arcs. Published as an LP; only y is integer.",
)

BR2 = BR.without("outward", "inward", "no_shortcut").extend(
    Rows("even", Sum(D[i, j], j) == Sum(D[j, i], j), over=each(i, among=stations)),
    name="BR2",
    source="Öncan (2004)",
    summary="BR with half the rows.",
)
