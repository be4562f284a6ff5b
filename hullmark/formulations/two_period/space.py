"""The nodes, days, edges and degree rows that the two-period formulations share.

Node i is served on `w[i]` of the `p` days, so the every-day nodes are those with `w[i] = p`.
"""

from hullmark.algebra import (
    Formulation,
    Parameter,
    Problem,
    Range,
    Rows,
    Sum,
    Variables,
    distinct,
    each,
    increasing,
    indices,
    total,
)

THESIS = "Butler (1997)"
TWO_DAYS = ("two days long",)

n, p, c, w = map(Parameter, "npcw")
i, j, k = indices("i j k")

nodes = Range("V", 1, n, sort="node")
days = Range("D", 1, p, sort="day")

each_day = each(k, among=days)
edges = increasing(i, j, among=nodes)
every_day_nodes = each(i, among=nodes).where(w[i] == p)
other_nodes = each(i, among=nodes).where(w[i] < p)

x = Variables(
    "x",
    over=distinct(i, j, among=nodes) & each_day,
    binary=True,
    unordered=True,
    meaning="1 if the tour of day k uses the edge between i and j",
)
y = Variables(
    "y",
    over=other_nodes & each_day,
    binary=True,
    meaning="1 if node i, which needs a visit on only w[i] of the p days, gets one on day k",
)

TWO_PERIOD = Problem(
    "two-period", [x, y], objective=Sum(c[i, j] * x[i, j, k], over=edges & each_day)
)

DEGREES = (
    Rows("degree", Sum(x[i, j, k], j) == 2, over=every_day_nodes & each_day),
    Rows("degree_if_served", Sum(x[i, j, k], j) == 2 * y[i, k], over=other_nodes & each_day),
)
ONE_DAY = Rows("one_day", Sum(y[i, k], k) == 1, over=other_nodes)
VUB = Rows(
    "vub",
    x[i, j, k] <= y[i, k],
    over=distinct(i, j, among=nodes).where(w[i] < p) & each_day,
)
# This discards mirror images: it keeps the optimum, but belongs in no comparison of polytopes.
SYM = Rows(
    "symmetry",
    y[i, 1] == 1,
    over=other_nodes.where(total(1, each(j, among=nodes).where(j < i, w[j] < p)) == 0),
)

TWO_M = Formulation(
    "2M",
    TWO_PERIOD,
    rows=[*DEGREES, ONE_DAY],
    requires=TWO_DAYS,
    source=f"{THESIS}, equations 5.12 to 5.17",
    summary="A 2-matching for each day: a relaxation, since it admits subtours.",
)
TWO_M_VUB = TWO_M.extend(
    VUB,
    name="2M-VUB",
    source=f"{THESIS}, chapter 3",
    summary="An edge is used only as far as its ends are served that day. Still admits subtours.",
)
