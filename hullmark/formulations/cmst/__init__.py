"""The formulation of the CMSTP, and the pieces from which to declare another.

Node 1 is the root, and the tree's edges are directed away from it.
"""

from hullmark.algebra import Formulation, Problem, Rows, Sum, Variables, distinct, each
from hullmark.formulations.atsp.space import c, i, j, n
from hullmark.formulations.atsp.space import cities as nodes
from hullmark.formulations.atsp.space import customers as terminals
from hullmark.formulations.cvrp.flows import single_commodity
from hullmark.formulations.cvrp.space import Q, q

arcs = distinct(i, j, among=nodes).where(j != 1)

x = Variables("x", over=arcs, binary=True, meaning="1 if i comes just before j, seen from the root")

CMST = Problem("cmst", [x], objective=Sum(c[i, j] * x[i, j], over=arcs))

PARENT = Rows("parent", Sum(x[i, j], i) == 1, over=each(j, among=terminals))

SCF = Formulation(
    "SCF",
    CMST,
    rows=[PARENT, *single_commodity(x)],
    source="Gavish (1983)",
    summary="One commodity leaves the root, and each terminal takes its demand.",
)

CATALOGUE = (SCF,)

__all__ = [
    "CATALOGUE",
    "CMST",
    "PARENT",
    "SCF",
    "Q",
    "arcs",
    "c",
    "i",
    "j",
    "n",
    "nodes",
    "q",
    "terminals",
    "x",
]
