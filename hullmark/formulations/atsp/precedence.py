"""The formulations of Gouveia and Pires, which say for two customers which comes first."""

from hullmark.algebra import Rows, Subset, Sum, Variables, distinct, each, indices, size
from hullmark.formulations.atsp.flows import BACK, BACK_ON_TOUR, g, transit
from hullmark.formulations.atsp.space import AP, customers, i, j, k, pairs, triples, x
from hullmark.formulations.separator import Separator

v = Variables("v", over=pairs, meaning="1 if the tour reaches customer i before customer j")

FIRST = Rows("first", x[i, j] <= v[i, j], over=pairs)
LINK = (FIRST, Rows("not_after", x[i, j] + v[j, i] <= 1, over=pairs))

# The names carry the equation numbers of Öncan (2004), chapter 4.
T47 = Rows("t47", x[i, j] + v[k, i] - v[k, j] <= 1, over=triples)
T51 = Rows("t51", x[j, i] + x[i, j] + v[k, i] - v[k, j] <= 1, over=triples)
T52 = Rows("t52", x[i, k] + x[k, j] + x[i, j] + v[k, i] - v[k, j] <= 1, over=triples)

m, p, q = indices("m p q")

S = Subset("S", of=customers, at_least=0)
T64 = Rows(
    "t64",
    (v[k, i] - v[k, j] + x[i, j] + x[i, k] + x[k, j])
    + Sum(x[p, q], over=distinct(p, q, among=S))
    + Sum(x[i, m] + x[k, m] + x[m, j] + x[m, k], over=each(m, among=S))
    <= 1 + size(S),
    over=each(S) & distinct(i, j, k, among=customers - S),
    separate=Separator("atsp", "two_paths"),
)

S = Subset("S", of=customers, at_least=2)
T68 = Rows(
    "t68",
    Sum(x[p, q], over=distinct(p, q, among=S)) + v[k, i] - v[k, j] <= size(S) - 1,
    over=each(S) & distinct(i, j, among=S) & each(k, among=customers - S),
    separate=Separator("atsp", "clique_precedences"),
)

FLOWLINK = (*BACK, BACK_ON_TOUR, Rows("flow_link", Sum(g[k, i, j], j) == v[k, i], over=transit))

_1999, _2001 = "Gouveia and Pires (1999)", "Gouveia and Pires (2001)"

GP1 = AP.extend(
    LINK, T47, name="GP1", source=_1999, summary="MTZ disaggregated into precedence variables."
)
GP2 = AP.extend(LINK, T51, name="GP2", source=_1999, summary="GP1 lifted by the reversed arc.")
GP3 = AP.extend(LINK, T52, name="GP3", source=_1999, summary="GP1 lifted by the path through k.")
GP4 = GP2.extend(T52, name="GP4", source=_1999, summary="GP1 with both liftings.")
GP5 = AP.extend(
    LINK, T64, name="GP5", source=_2001, summary="GP3 with a clique between the ends of the path."
)
GP6 = AP.extend(LINK, T68, name="GP6", source=_2001, summary="GP2 with a clique for the pair.")
GP7 = AP.extend(
    FLOWLINK, T51, name="GP7", source=_2001, summary="GP2 with precedences given by flows."
)
GP8 = AP.extend(
    FLOWLINK, T68, name="GP8", source=_2001, summary="GP6 with precedences given by flows."
)
