"""The cities, arcs and degree rows that all ATSP formulations share. City 1 is the depot."""

from hullmark.algebra import (
    Admissible,
    Formulation,
    Parameter,
    Problem,
    Range,
    Rows,
    Sum,
    Variables,
    distinct,
    each,
    indices,
)

n = Parameter("n")
c = Parameter("c")
i, j, k = indices("i j k")

cities = Range("V", 1, n, sort="city")
customers = Range("W", 2, n, sort="city")

arcs = distinct(i, j, among=cities)
pairs = distinct(i, j, among=customers)
triples = distinct(i, j, k, among=customers)

x = Variables("x", over=arcs, binary=True, meaning="1 if the tour goes straight from i to j")

ATSP = Problem(
    "atsp",
    [x],
    objective=Sum(c[i, j] * x[i, j], over=arcs),
    symmetric=customers,
    admissible=Admissible(c[i, k] <= c[i, j] + c[j, k], over=distinct(i, j, k, among=cities)),
)

LEAVE = Rows("leave", Sum(x[i, j], j) == 1, over=each(i, among=cities))
ENTER = Rows("enter", Sum(x[i, j], i) == 1, over=each(j, among=cities))
ASSIGNMENT = (LEAVE, ENTER)

AP = Formulation(
    "AP",
    ATSP,
    rows=ASSIGNMENT,
    source="The assignment problem",
    summary="The degree rows alone: a relaxation, since it admits subtours.",
)
