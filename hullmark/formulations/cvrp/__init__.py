"""The formulations of the CVRP, and the pieces from which to declare another."""

from hullmark.formulations.atsp.space import arcs, c, cities, customers, i, j, k, n, pairs
from hullmark.formulations.cvrp.flows import LAY1_L, LAY1_NL, LAY_L, LAY_NL, SCF
from hullmark.formulations.cvrp.partition import VRP_SP
from hullmark.formulations.cvrp.space import CVRP, DEGREES, FLEET, M, Q, m, q, x
from hullmark.formulations.cvrp.vehicles import VRP_FJ, VRP_MTZ3

CATALOGUE = (VRP_MTZ3, VRP_FJ, SCF, LAY_L, LAY_NL, LAY1_L, LAY1_NL, VRP_SP)
REFERENCE = SCF

__all__ = [
    "CATALOGUE",
    "CVRP",
    "DEGREES",
    "FLEET",
    "LAY1_L",
    "LAY1_NL",
    "LAY_L",
    "LAY_NL",
    "SCF",
    "VRP_FJ",
    "VRP_MTZ3",
    "VRP_SP",
    "M",
    "Q",
    "arcs",
    "c",
    "cities",
    "customers",
    "i",
    "j",
    "k",
    "m",
    "n",
    "pairs",
    "q",
    "x",
]
