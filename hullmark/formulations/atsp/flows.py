"""Formulations in which commodities flow along the tour."""

from hullmark.algebra import Rows, Sum, Variables, distinct, each, only_if
from hullmark.formulations.atsp.space import AP, arcs, cities, customers, i, j, k, n, x

each_customer = each(i, among=customers)
each_commodity = each(k, among=customers)
commodity_arcs = each_commodity & arcs
transit = distinct(k, i, among=customers)

# One commodity.

w = Variables(
    "w", over=arcs.where(i != 1), meaning="the customers visited so far, if the tour uses (i, j)"
)

GG = AP.extend(
    Rows("collect", Sum(w[i, j], j) - Sum(w[j, i], j) == 1, over=each_customer),
    Rows("carry", w[i, j] <= (n - 1) * x[i, j], over=w.over),
    name="GG",
    source="Gavish and Graves (1978)",
    summary="Each customer sends one unit of a single commodity to the depot.",
)

# Two commodities.

y = Variables("y", over=arcs, meaning="the units still to be delivered, on (i, j)")
z = Variables("z", over=arcs, meaning="the units collected so far, on (i, j)")

FCG = AP.extend(
    Rows("load", Sum(y[1, j], j) - Sum(y[j, 1], j) == n - 1),
    Rows("unload", Sum(z[1, j], j) - Sum(z[j, 1], j) == -(n - 1)),
    Rows("deliver", Sum(y[i, j], j) - Sum(y[j, i], j) == -1, over=each_customer),
    Rows("pick_up", Sum(z[i, j], j) - Sum(z[j, i], j) == 1, over=each_customer),
    Rows("full", Sum(y[i, j] + z[i, j], j) == n - 1, over=each(i, among=cities)),
    Rows("on_arc", y[i, j] + z[i, j] == (n - 1) * x[i, j], over=arcs),
    name="FCG",
    source="Finke, Claus and Gunn (1984)",
    summary="At each customer the salesman swaps a unit of one commodity for one of another.",
)

# A commodity for each customer. Nothing enters its source or leaves its sink.

on_way_out = (j != 1) & (i != k)
on_way_back = (i != 1) & (j != k)

f = Variables(
    "f",
    over=commodity_arcs.where(on_way_out),
    meaning="1 if (i, j) lies on the way from the depot to k",
)
g = Variables(
    "g",
    over=commodity_arcs.where(on_way_back),
    meaning="1 if (i, j) lies on the way from k to the depot",
)

OUT = (
    Rows("out_start", Sum(f[k, 1, j], j) == 1, over=each_commodity),
    Rows("out_pass", Sum(f[k, i, j], j) == Sum(f[k, j, i], j), over=transit),
    Rows("out_end", Sum(f[k, i, k], i) == 1, over=each_commodity),
)
BACK = (
    Rows("back_start", Sum(g[k, k, j], j) == 1, over=each_commodity),
    Rows("back_pass", Sum(g[k, i, j], j) == Sum(g[k, j, i], j), over=transit),
    Rows("back_end", Sum(g[k, i, 1], i) == 1, over=each_commodity),
)
OUT_ON_TOUR = Rows("out_on_tour", f[k, i, j] <= x[i, j], over=f.over)
BACK_ON_TOUR = Rows("back_on_tour", g[k, i, j] <= x[i, j], over=g.over)

round_trip = only_if(on_way_out, f[k, i, j]) + only_if(on_way_back, g[k, i, j])

CLAUS = AP.extend(
    OUT,
    OUT_ON_TOUR,
    name="CLAUS",
    source="Claus (1984)",
    summary="A unit flows along the tour from the depot to each customer.",
)
WONG = CLAUS.extend(
    BACK,
    BACK_ON_TOUR,
    name="WONG",
    source="Wong (1980)",
    summary="A unit flows along the tour from the depot to each customer, and another back.",
)
LANGEVIN = AP.extend(
    OUT,
    BACK,
    Rows("share", round_trip <= x[i, j], over=commodity_arcs),
    name="LANGEVIN",
    source="Langevin (1988)",
    summary="WONG in which the ways out and back share each arc's capacity.",
)
LOULOU = AP.extend(
    OUT,
    BACK,
    Rows("fill", round_trip == x[i, j], over=commodity_arcs),
    name="LOULOU",
    source="Loulou (1988)",
    summary="WONG in which the ways out and back together fill each arc.",
)
