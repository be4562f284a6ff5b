"""The time-dependent TSP: the ATSP's timed formulations, priced and compared in y."""

from dataclasses import replace

from hullmark.algebra import Problem, Rows, Sum, distinct, each
from hullmark.formulations.atsp import timed
from hullmark.formulations.atsp.space import c, cities, customers, i, j, k, n, x
from hullmark.formulations.atsp.timed import positions, t, timed_arcs, y

TDTSP = Problem(
    "tdtsp", [y], objective=Sum(c[i, j, t] * y[i, j, t], over=timed_arcs), symmetric=customers
)

FGG2 = replace(timed.FGG2, problem=TDTSP)
FGG3 = replace(timed.FGG3, problem=TDTSP)
FGG4 = replace(timed.FGG4, problem=TDTSP)
PQ = replace(timed.PQ, problem=TDTSP)
GGP = replace(timed.GGP, problem=TDTSP)

PQ2 = PQ.extend(
    Rows(
        "no_return",
        y[i, j, t] <= Sum(y[j, k, t + 1], over=each(k, among=customers).where(k != i, k != j)),
        over=distinct(i, j, among=customers) & each(t, among=positions).where(t > 1, t < n - 1),
    ),
    name="PQ2",
    source="Projected from GGP",
    summary="PQ in which the path never goes straight back.",
)

CATALOGUE = (FGG2, FGG3, FGG4, PQ, PQ2, GGP)
REFERENCE = PQ

__all__ = [
    "CATALOGUE",
    "FGG2",
    "FGG3",
    "FGG4",
    "GGP",
    "PQ",
    "PQ2",
    "TDTSP",
    "c",
    "cities",
    "customers",
    "i",
    "j",
    "k",
    "n",
    "positions",
    "t",
    "timed_arcs",
    "x",
    "y",
]
