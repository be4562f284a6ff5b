"""Ways to tie each postman's arcs to the depot, and the same with one arc pinned."""

from hullmark.algebra import (
    Formulation,
    Parameter,
    Rows,
    Sum,
    Variables,
    distinct,
    each,
    indices,
    maximum,
    total,
)
from hullmark.formulations.postmen.space import (
    LIMON,
    P0,
    A,
    S,
    U,
    arcs,
    each_postman,
    entering,
    i,
    inside,
    j,
    k,
    leaving,
    n,
    nodes,
    others,
    x,
)
from hullmark.formulations.separator import Separator

_GIVEN = f", as given by {LIMON}"
_IDLE = "It admits subtours that serve nothing."

each_node = each(i, among=others) & each_postman
each_set = each(S) & each_postman

served = Variables("l", x.over, binary=True, meaning="1 if postman k serves (i, j)")

SERVICE = (
    Rows("serve", Sum(served[i, j, k], k) == 1, over=arcs),
    Rows("pass", served[i, j, k] <= x[i, j, k], over=x.over),
)

f = Variables("f", x.over, meaning="the services that postman k carries along (i, j) to the depot")

GW = P0.extend(
    SERVICE,
    Rows(
        "collect",
        Sum(f[i, j, k], j) - Sum(f[j, i, k], j) == Sum(served[i, j, k], j),
        over=each_node,
    ),
    Rows("carry", f[i, j, k] <= n**2 * x[i, j, k], over=x.over),
    name="GW",
    source=f"Golden and Wong{_GIVEN}, with x integer",
    summary=f"Each service sends a unit of flow to the depot. {_IDLE}",
)

DL1 = P0.extend(
    Rows("reach", (n - 1) * U * entering >= inside, over=each_set),
    name="DL1",
    source=f"Dror and Leung{_GIVEN}",
    summary="A postman who walks within a set of nodes enters it.",
)

touching = arcs.where(S.holds(i) | S.holds(j))
u, v = indices("u v")
touching_count = total(1, distinct(u, v, among=nodes).where(A[u, v] == 1, S.holds(u) | S.holds(v)))

DL2 = P0.extend(
    SERVICE,
    Rows(
        "share",
        touching_count * leaving >= Sum(served[i, j, k], over=touching),
        over=each_set,
        separate=Separator("postmen", "served_sets"),
    ),
    name="DL2",
    source=f"Dror and Leung{_GIVEN}",
    summary=f"A postman leaves a set as often as he serves its arcs, on average. {_IDLE}",
)

b = Variables("b", each_node, binary=True, meaning="1 if postman k visits node i")
y = Variables("y", x.over, meaning="the visits that postman k supplies along (i, j)")
M = maximum(n - 1, U)

SH = P0.extend(
    Rows("visit", Sum(x[j, i, k], j) + Sum(x[i, j, k], j) <= 2 * M * b[i, k], over=each_node),
    Rows("supply", Sum(y[j, i, k], j) - Sum(y[i, j, k], j) == b[i, k], over=each_node),
    Rows("carry", y[i, j, k] <= M * x[i, j, k], over=x.over),
    name="SH",
    source=f"Shafahi and Haghani{_GIVEN}",
    summary="The depot sends a unit of flow to each node that a postman visits.",
)

SVC = P0.extend(
    SERVICE,
    Rows(
        "connect",
        leaving >= served[u, v, k],
        over=each(S) & distinct(u, v, among=S).where(A[u, v] == 1) & each_postman,
        separate=Separator("postmen", "served_arcs"),
    ),
    name="SVC",
    source="The connectivity cuts of arc routing",
    summary=f"A postman who serves an arc leaves each set around it; no big M. {_IDLE}",
)

farthest = arcs.where(Parameter("far")[i, j] == 1)


def pinned(formulation: Formulation) -> Formulation:
    """The formulation in which postman 1 takes the arc that is farthest from the depot.

    The postmen are alike, so no optimum is lost, unless other rows tell them apart already.
    """
    taken = served if served in formulation.variables else x
    return formulation.extend(
        Rows("pin", taken[i, j, 1] >= 1, over=farthest),
        name=f"{formulation.name}-PIN",
        source=formulation.source,
        summary=f"{formulation.name}, in which postman 1 takes the farthest arc.",
    )
