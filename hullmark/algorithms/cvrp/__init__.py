"""The CVRP's algorithms: Lee's bounds and searches, and the savings heuristics."""

from hullmark.algorithms.savings.methods import ROUTE_METHODS
from hullmark.algorithms.state_space.methods import FLEET_METHODS

METHODS = (*FLEET_METHODS, *ROUTE_METHODS)
DEFAULT = "VRP-EXACT"
UPPER_BOUND = ("CW2",)
