"""Formulations that follow the load along the routes."""

from hullmark.algebra import (
    Formulation,
    Parameter,
    Range,
    Rows,
    Sum,
    Variables,
    distinct,
    each,
    indices,
)
from hullmark.formulations.atsp.space import arcs, customers, i, j, k
from hullmark.formulations.cvrp.space import CVRP, DEGREES, FLEET, M, Q, each_customer, q, x
from hullmark.problems.cvrp.instance import FIXED_FLEET

# One commodity. The tree problem has the same rows.

f = Variables("f", over=arcs.where(j != 1), meaning="the demand still to be served, on (i, j)")


def single_commodity(x: Variables) -> tuple[Rows, ...]:
    """The rows of a flow from node 1 along the arcs that `x` chooses."""
    return (
        Rows("consume", Sum(f[j, i], j) - Sum(f[i, j], j) == q[i], over=each_customer),
        Rows("enough", f[i, j] >= q[j] * x[i, j], over=f.over),
        Rows("carry", f[i, j] <= (Q - q[i]) * x[i, j], over=f.over),
    )


SCF = Formulation(
    "SCF",
    CVRP,
    rows=[*DEGREES, *FLEET, *single_commodity(x)],
    source="Gavish and Graves (1978), with tightened limits on the flow",
    summary="One commodity leaves the depot, and each customer takes its demand.",
)

# A layer for each load. u, U and T are the demands, the capacity and the total in whole units.

u, U, T = Parameter("u"), Parameter("U"), Parameter("T")
w, r, t = indices("w r t")
loads = Range("L", 0, U, sort="load")

can_leave = (((i == 1) & (w == 0)) | ((i != 1) & (w >= u[i]))) & (w + u[j] <= U)
layered_arcs = (arcs & each(w, among=loads)).where(can_leave)
states = (each_customer & each(w, among=loads)).where(w >= u[i])

y = Variables(
    "y",
    over=layered_arcs,
    meaning="1 if (i, j) is driven with w of U units delivered; customer i takes u[i] units",
)

LAYER = Rows("layer", x[i, j] == Sum(y[i, j, w], w), over=arcs)

LAY_L = Formulation(
    "LAY-L",
    CVRP,
    rows=[
        *DEGREES,
        *FLEET,
        LAYER,
        Rows("go_on", Sum(y[j, i, w - u[i]], j) == Sum(y[i, j, w], j), over=states),
    ],
    source="The capacity-indexed flow model; its LP is Lee's (1990) LB2-M at the best penalties",
    summary="Paths through the graph of customers by loads, which are q-routes with loops.",
)

# Flow that came from customer k can go on to the others exactly if it is no more than they take.
fits_between = (w >= u[i] + u[k]) & (w + u[k] <= U)
NO_LOOP = Rows(
    "no_loop",
    y[k, i, w - u[i]] <= Sum(y[i, j, w], j) - y[i, k, w],
    over=(distinct(i, k, among=customers) & each(w, among=loads)).where(fits_between),
)

LAY_NL = LAY_L.extend(
    NO_LOOP,
    name="LAY-NL",
    source=LAY_L.source,
    summary="LAY-L in which no flow returns at once to the customer that it came from.",
)

totals = each(t, among=Range("D", 0, T, sort="total"))
each_route = each(r, among=Range("K", 1, M, sort="route"))
each_load = each(w, among=loads).where(w >= 1)
can_start = (t >= r - 1) & (t <= (r - 1) * U) & (T - t <= (M - r + 1) * U)
can_end = (t + w <= T) & (T - t - w <= (M - r) * U)

g = Variables(
    "g",
    over=(each_route & totals & each_load).where(can_start, can_end),
    meaning="1 if the r-th route carries w, and those before it t of all T units",
)

WHOLE_ROUTES = (
    Rows("first_route", Sum(g[1, 0, w], w) == 1),
    Rows(
        "next_route",
        Sum(g[r, t - w, w], w) == Sum(g[r + 1, t, w], w),
        over=(each_route & totals).where(r < M),
    ),
    Rows("return", Sum(g[r, t, w], r, t) == Sum(y[i, 1, w], i), over=each_load),
)

LAY1_L, LAY1_NL = (
    layered.extend(
        WHOLE_ROUTES,
        name=layered.name.replace("LAY", "LAY1"),
        requires=[FIXED_FLEET],
        source="Its LP equals Lee's (1990) LB1 at the best penalties",
        summary=f"{layered.name} in which the loads of the M routes add up to the total demand.",
    )
    for layered in (LAY_L, LAY_NL)
)
