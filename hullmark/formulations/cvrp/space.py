"""The arcs, degree rows and fleet that all CVRP formulations share. Node 1 is the depot.

A solution has from `m` to `M` routes: a fixed fleet has m = M, a free one m = 1 and M = n - 1.
"""

from hullmark.algebra import Parameter, Problem, Rows, Sum, Variables, each
from hullmark.formulations.atsp.space import arcs, c, customers, i, j

q, Q = Parameter("q"), Parameter("Q")
m, M = Parameter("m"), Parameter("M")

each_customer = each(i, among=customers)

x = Variables("x", over=arcs, binary=True, meaning="1 if a vehicle drives straight from i to j")

CVRP = Problem("cvrp", [x], objective=Sum(c[i, j] * x[i, j], over=arcs))

LEAVE = Rows("leave", Sum(x[i, j], j) == 1, over=each_customer)
ENTER = Rows("enter", Sum(x[j, i], j) == 1, over=each_customer)
DEGREES = (LEAVE, ENTER)

FLEET = (Rows("fewest", Sum(x[1, j], j) >= m), Rows("most", Sum(x[1, j], j) <= M))
