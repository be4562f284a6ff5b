"""Formulations that give each arc its position in the tour."""

from hullmark.algebra import (
    Formulation,
    Range,
    Rows,
    Sum,
    Variables,
    distinct,
    each,
    indices,
    only_if,
)
from hullmark.formulations.atsp.space import AP, ATSP, arcs, customers, i, j, k, n, x

(t,) = indices("t")
positions = Range("T", 1, n, sort="position")

in_its_place = (
    ((i == 1) & (t == 1)) | ((j == 1) & (t == n)) | ((i != 1) & (j != 1) & (t > 1) & (t < n))
)
timed_arcs = (arcs & each(t, among=positions)).where(in_its_place)
but_last = each(t, among=positions).where(t < n)

y = Variables("y", over=timed_arcs, binary=True, meaning="1 if (i, j) is the t-th arc of the tour")

TIME = Rows("time", x[i, j] == Sum(y[i, j, t], t), over=arcs)
STEP = Rows(
    "step",
    Sum(t * y[i, j, t], j, t) - Sum(t * y[j, i, t], j, t) == 1,
    over=each(i, among=customers),
)

_FGG = "Fox, Gavish and Graves (1980)"

FGG2 = Formulation(
    "FGG2",
    ATSP,
    rows=[TIME, Rows("n_steps", Sum(y[i, j, t], i, j, t) == n), STEP],
    source=_FGG,
    summary="FGG3 with one row in place of the degree rows.",
)
FGG3 = AP.extend(
    TIME,
    STEP,
    name="FGG3",
    source=_FGG,
    summary="The arc out of a customer comes one position after the arc into it.",
)
FGG4 = FGG3.extend(
    Rows("position", Sum(y[i, j, t], i, j) == 1, over=each(t, among=positions)),
    name="FGG4",
    source=_FGG,
    summary="FGG3 with one arc in each position.",
)
PQ = AP.extend(
    TIME,
    Rows(
        "go_on",
        Sum(y[j, i, t], j) == Sum(y[i, j, t + 1], j),
        over=each(i, among=customers) & but_last,
    ),
    name="PQ",
    source="Picard and Queyranne (1978)",
    summary="A path through the graph of cities by positions.",
)

up_to_k = (i != k) & (j != 1)
beyond_k = (i != 1) & (j != k)
copies = each(k, among=customers) & timed_arcs
passing = distinct(k, i, among=customers) & but_last

b = Variables("b", over=copies.where(up_to_k), meaning="the part of y[i, j, t] before customer k")
a = Variables("a", over=copies.where(beyond_k), meaning="the part of y[i, j, t] after customer k")

GGP = PQ.extend(
    Rows(
        "split",
        only_if(up_to_k, b[k, i, j, t]) + only_if(beyond_k, a[k, i, j, t]) == y[i, j, t],
        over=copies,
    ),
    Rows("before", Sum(b[k, j, i, t], j) == Sum(b[k, i, j, t + 1], j), over=passing),
    Rows(
        "visit",
        Sum(b[k, j, k, t], j) == Sum(a[k, k, j, t + 1], j),
        over=each(k, among=customers) & but_last,
    ),
    Rows("after", Sum(a[k, j, i, t], j) == Sum(a[k, i, j, t + 1], j), over=passing),
    name="GGP",
    source="Reconstructed from the abstract of Godinho, Gouveia and Pesneau (2014)",
    summary="PQ in which, for each customer, the path visits that customer exactly once.",
)
