"""Uncapacitated lot sizing: when to produce, with no backlog and no stock at either end.

hullmark compare examples/lot_sizing.py
hullmark bounds examples/data/lot-sizing.json -f examples/lot_sizing.py --exact
"""

from hullmark import Formulation, Parameter, Problem, Range, Rows, Subset, Sum, Variables
from hullmark import each, indices

n = Parameter("n")
periods = Range("T", 1, n, sort="period")
t, u, l = indices("t u l")

d = Parameter("d", over=periods, lower=0)  # the demand
f = Parameter("f", over=periods, lower=0)  # the set-up cost
p = Parameter("p", over=periods, lower=0)  # the cost of a unit, holding included

x = Variables("x", over=periods, meaning="the amount made in period t")
y = Variables("y", over=periods, binary=True, meaning="1 if the machine is set up in period t")

LOT_SIZING = Problem("lot-sizing", [x, y], Sum(p[t] * x[t] + f[t] * y[t], t))


def demand(first, last):
    return Sum(d[u], over=each(u, among=periods.between(first, last)))


each_t, each_l = each(t, among=periods), each(l, among=periods)
up_to_l = each(t, among=periods.between(1, l))
MEET = Rows("meet", Sum(x[t], over=up_to_l) >= demand(1, l), each_l)
TOTAL = Rows("total", Sum(x[t], t) == demand(1, n))

BIGM = Formulation(
    "BIGM", LOT_SIZING, [MEET, TOTAL, Rows("set_up", x[t] <= demand(t, n) * y[t], each_t)]
)

w = Variables("w", each(t, u, among=periods).where(t <= u), meaning="made in t for period u")
SPLIT = Formulation(
    "SPLIT",
    LOT_SIZING,
    [
        Rows("cover", Sum(w[t, u], t) == d[u], each(u, among=periods)),
        Rows("make", x[t] == Sum(w[t, u], u), each_t),
        Rows("set_up", w[t, u] <= d[u] * y[t], w.over),
    ],
    source="Krarup and Bilde (1977)",
)

S = Subset("S", of=periods, at_least=0)
made_outside = Sum(x[t], over=up_to_l.where(~S.holds(t)))
set_up_inside = Sum(demand(t, l) * y[t], over=up_to_l.where(S.holds(t)))
LS = Formulation(
    "LS",
    LOT_SIZING,
    [TOTAL, Rows("l_S", made_outside + set_up_inside >= demand(1, l), each_l & each(S))],
    source="Barany, Van Roy and Wolsey (1984)",
)
