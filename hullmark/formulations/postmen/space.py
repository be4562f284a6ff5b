"""The network, the objectives and the base model of Limon (2015). Node 1 is the depot."""

from hullmark.algebra import (
    Formulation,
    Parameter,
    Problem,
    Range,
    Rows,
    Squares,
    Subset,
    Sum,
    Variables,
    distinct,
    each,
    indices,
)
from hullmark.algebra.expressions import Linear
from hullmark.algebra.scalars import Condition

n, K, A, c = map(Parameter, ("n", "K", "A", "c"))
U = Parameter("U")
"""Some optimal solution has no postman pass a node more often."""

T = Parameter("T")
"""The target load; 0 for the objectives that have none."""

i, j, k = indices("i j k")

nodes = Range("V", 1, n, sort="node")
others = Range("W", 2, n, sort="node")
postmen = Range("P", 1, K, sort="postman")

arcs = distinct(i, j, among=nodes).where(A[i, j] == 1)
each_postman = each(k, among=postmen)
S = Subset("S", of=others)

x = Variables("x", arcs & each_postman, integer=True, meaning="how often postman k passes (i, j)")

load = Sum(c[i, j] * x[i, j, k], over=arcs)


def passes(*conditions: Condition) -> Linear:
    """How often postman k passes the arcs (i, j) that meet the conditions."""
    return Sum(x[i, j, k], over=arcs.where(*conditions))


inside = passes(S.holds(i), S.holds(j))
leaving = passes(S.holds(i), ~S.holds(j))
entering = passes(~S.holds(i), S.holds(j))

# The instance sets each of these to 0 or 1, so one declaration serves all objectives.
square, over, under, peak = map(Parameter, ("square", "over", "under", "peak"))

p = Variables("p", each_postman.where(over == 1), meaning="the load above T (TOTAL, MOT, MAD)")
q = Variables("q", each_postman.where(under == 1), meaning="the load below T (MAD)")
z = Variables("z", each_postman.where(peak == 1, k == 1), meaning="the largest load (MINMAX)")

POSTMEN = Problem(
    "postmen",
    [x],
    objective=Squares(square * (load - T), over=each_postman)
    + Sum(p[k], over=p.over)
    + Sum(q[k], over=q.over)
    + Sum(z[k], over=z.over),
)

BASE = (
    Rows("cover", Sum(x[i, j, k], k) >= 1, over=arcs),
    Rows(
        "balance",
        Sum(x[j, i, k], j) == Sum(x[i, j, k], j),
        over=each(i, among=nodes) & each_postman,
    ),
    Rows("depart", Sum(x[1, j, k], j) >= 1, over=each_postman),
    Rows("above", p[k] >= load - T, over=p.over),
    Rows("below", q[k] >= T - load, over=q.over),
    Rows("longest", z[1] >= load, over=each_postman.where(peak == 1)),
)

LIMON = "Limon (2015)"

P0 = Formulation(
    "P0",
    POSTMEN,
    rows=BASE,
    source=LIMON,
    summary="Circulations that cover the arcs: a relaxation, since it admits subtours.",
)
