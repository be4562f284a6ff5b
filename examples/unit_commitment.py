"""Unit commitment: when to run a generator that, once started, stays on for L periods.

hullmark compare examples/unit_commitment.py
hullmark bounds examples/data/unit-commitment.json -f examples/unit_commitment.py --exact
"""

from hullmark import Formulation, Parameter, Problem, Range, Rows, Sum, Variables
from hullmark import each, indices, minimum

T = Parameter("T", lower=2)
periods = Range("P", 1, T, sort="period")
t, s = indices("t s")
later = each(t, among=periods).where(t >= 2)

L = Parameter("L", lower=1, upper=T, integer=True)  # the minimum up-time
c = Parameter("c", over=periods, lower=-50, upper=50)  # the cost of running, less the revenue
f = Parameter("f", lower=0)  # the cost of a start

u = Variables("u", over=periods, binary=True, meaning="1 if the unit is on in period t")
v = Variables("v", over=later, binary=True, meaning="1 if it starts in period t")

COMMITMENT = Problem("unit-commitment", [u, v], Sum(c[t] * u[t], t) + f * Sum(v[t], t))

START = [
    Rows("start", v[t] >= u[t] - u[t - 1], later),
    Rows("was_off", v[t] <= 1 - u[t - 1], later),
    Rows("is_on", v[t] <= u[t], later),
]

ahead = each(s, among=periods.between(t, t + L - 1))
stays_on = Sum(u[s], over=ahead) >= minimum(L, T - t + 1) * (u[t] - u[t - 1])
SUMMED = Formulation("SUMMED", COMMITMENT, [*START, Rows("up", stays_on, later)])

PAIRS = Formulation(
    "PAIRS", COMMITMENT, [*START, Rows("up", u[s] >= u[t] - u[t - 1], later & ahead)]
)

behind = each(s, among=periods.between(t - L + 1, t)).where(s >= 2)
WINDOW = Formulation(
    "WINDOW",
    COMMITMENT,
    [*START, Rows("up", Sum(v[s], over=behind) <= u[t], later)],
    source="Rajan and Takriti (2005)",
)
