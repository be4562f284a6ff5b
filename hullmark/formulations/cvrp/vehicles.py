"""Formulations that give each vehicle its own arcs."""

from hullmark.algebra import Formulation, Range, Rows, Subset, Sum, Variables, distinct, each, size
from hullmark.formulations.atsp.space import arcs, cities, customers, i, j, k, n, pairs
from hullmark.formulations.cvrp.space import CVRP, ENTER, FLEET, M, Q, each_customer, q, x
from hullmark.formulations.separator import Separator

each_vehicle = each(k, among=Range("K", 1, M, sort="vehicle"))
stops = each(i, among=cities) & each_vehicle

v = Variables("v", over=arcs & each_vehicle, binary=True, meaning="1 if vehicle k drives (i, j)")

DRIVE = Rows("drive", x[i, j] == Sum(v[i, j, k], k), over=arcs)

p = Variables("p", over=customers, lower=None, meaning="the position of customer i on its route")

VRP_MTZ3 = Formulation(
    "VRP-MTZ3",
    CVRP,
    rows=[
        DRIVE,
        ENTER,
        Rows("go_on", Sum(v[j, i, k], j) == Sum(v[i, j, k], j), over=stops),
        Rows("capacity", Sum(q[i] * v[i, j, k], i, j) <= Q, over=each_vehicle),
        Rows("start", Sum(v[1, j, k], j) <= 1, over=each_vehicle),
        *FLEET,
        Rows("order", p[i] - p[j] + n * x[i, j] <= n - 1, over=pairs),
    ],
    source="Lee (1990), equations 2-1 to 2-7, with the degree and order rows kept to customers",
    summary="Three-index arcs; the rows of Miller, Tucker and Zemlin forbid subtours.",
)

S = Subset("S", of=customers, at_least=2)
y = Variables("y", over=stops, binary=True, meaning="1 if vehicle k serves node i")

VRP_FJ = Formulation(
    "VRP-FJ",
    CVRP,
    rows=[
        DRIVE,
        Rows("assign", Sum(y[i, k], k) == 1, over=each_customer),
        *FLEET,
        Rows("capacity", Sum(q[i] * y[i, k], i) <= Q, over=each_vehicle),
        Rows("depart", Sum(v[i, j, k], j) == y[i, k], over=stops),
        Rows("arrive", Sum(v[j, i, k], j) == y[i, k], over=stops),
        Rows(
            "subtour",
            Sum(v[i, j, k], over=distinct(i, j, among=S)) <= size(S) - 1,
            over=each(S) & each_vehicle,
            separate=Separator("cvrp", "vehicle_subtours"),
        ),
    ],
    source="Fisher and Jaikumar (1981), as in Lee (1990), equations 2-8 to 2-13",
    summary="Customers are assigned to vehicles, and each vehicle drives a tour of its own.",
)
