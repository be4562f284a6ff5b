"""Set partitioning. The instance numbers its R routes, and lists the successors on each."""

from hullmark.algebra import Formulation, Parameter, Range, Rows, Sum, Variables, each, indices
from hullmark.formulations.atsp.space import arcs, i, j
from hullmark.formulations.cvrp.space import CVRP, FLEET, each_customer, x
from hullmark.problems.cvrp.instance import FEW_ROUTES

(r,) = indices("r")
after = Parameter("next")
routes = each(r, among=Range("P", 1, Parameter("R"), sort="route"))

z = Variables(
    "z",
    over=routes,
    binary=True,
    meaning="1 if route r is driven; next[r, i] is the node after i on it, or 0",
)

# Every order of a set is a route, or the formulation would cut off all but the best tours.
# The LP and the optimum are those of one column for each set.
VRP_SP = Formulation(
    "VRP-SP",
    CVRP,
    rows=[
        Rows("partition", Sum(z[r], over=routes.where(after[r, i] != 0)) == 1, over=each_customer),
        Rows("drive", x[i, j] == Sum(z[r], over=routes.where(after[r, i] == j)), over=arcs),
        *FLEET,
    ],
    source="Lee (1990), equations 2-14 to 2-17",
    summary="A variable for each route that fits a vehicle.",
    requires=[FEW_ROUTES],
)
