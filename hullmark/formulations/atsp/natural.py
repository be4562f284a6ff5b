"""Formulations in x alone: cliques, circuits, and the projections of the extended formulations."""

from hullmark.algebra import (
    Circuit,
    Rows,
    Subset,
    Sum,
    distinct,
    each,
    increasing,
    indices,
    size,
)
from hullmark.formulations.atsp.space import AP, customers, i, j, k, n, x
from hullmark.formulations.separator import Separator

S = Subset("S", of=customers, at_least=2)
C = Circuit("C", of=customers)
(p,) = indices("p")

inside_S = Sum(x[i, j], over=distinct(i, j, among=S))
along_C = Sum(x[i, j], over=C.arcs(i, j))

SUBTOUR = Rows(
    "subtour", inside_S <= size(S) - 1, over=each(S), separate=Separator("atsp", "subtours")
)
CIRCUIT = Rows(
    "circuit", along_C <= size(C) - 1, over=each(C), separate=Separator("atsp", "circuits")
)
WEAK_CLIQUE = Rows(
    "weak_clique",
    inside_S <= size(S) - size(S) / (n - 1),
    over=each(S),
    separate=Separator("atsp", "weak_cliques"),
)
WEAK_CIRCUIT = Rows(
    "weak_circuit",
    along_C <= size(C) - size(C) / (n - 1),
    over=each(C),
    separate=Separator("atsp", "weak_circuits"),
)
TWO_WAY_CIRCUIT = Rows(
    "two_way_circuit",
    along_C + Sum(x[j, i], over=C.arcs(i, j).where(i != k, j != k)) <= size(C) - 1,
    over=each(C) & each(k, among=C),
    separate=Separator("atsp", "two_way_circuits"),
)
WHEEL = Rows(
    "wheel",
    along_C + Sum(x[k, p] + x[p, k], over=each(k, among=C)) <= size(C),
    over=each(C) & each(p, among=customers - C),
    separate=Separator("atsp", "wheels"),
)
TWO_CYCLE = Rows("two_cycle", x[i, j] + x[j, i] <= 1, over=increasing(i, j, among=customers))

DFJ = AP.extend(
    SUBTOUR,
    name="DFJ",
    source="Dantzig, Fulkerson and Johnson (1954)",
    summary="No set of customers holds as many arcs as members.",
)
CP = AP.extend(
    CIRCUIT,
    name="CP",
    source="Circuit packing, as in Öncan (2004), equation 4.10",
    summary="No circuit of customers is used whole.",
)
MTZ_X = AP.extend(
    WEAK_CIRCUIT,
    name="MTZ-X",
    source="Padberg and Sung (1991)",
    summary="The weak circuit polytope, stated to be the projection of MTZ.",
)
GG_X = AP.extend(
    WEAK_CLIQUE,
    name="GG-X",
    source="Gouveia and Pires (1999)",
    summary="The weak clique polytope, stated to be the projection of GG.",
)
GP2_X = AP.extend(
    TWO_WAY_CIRCUIT,
    name="GP2-X",
    source="Gouveia and Pires (1999)",
    summary="Circuits lifted by their reversed arcs, stated to be the projection of GP2.",
)
GP3_X = AP.extend(
    WHEEL,
    TWO_CYCLE,
    name="GP3-X",
    source="Gouveia and Pires (1999), as given by Öncan (2004), with the two-cycle rows added",
    summary="Circuits lifted by an outside customer, stated to be the projection of GP3.",
)
