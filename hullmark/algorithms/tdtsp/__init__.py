"""A dynamic program over sets of visited cities, exact or limited to a beam."""

from hullmark.algorithms.base import Method
from hullmark.algorithms.deferred import deferred

METHODS = (
    Method(
        "BEAM",
        "heuristic",
        deferred("tdtsp.search:beam"),
        "DP that keeps only the most promising states of each position.",
        "Beam search",
        {"width": "the states kept in each position (2000)"},
    ),
    Method(
        "DP",
        "exact",
        deferred("tdtsp.search:exact"),
        "The best path through each set of cities, pruned by penalised n-circuits.",
        "Dynamic programming, with the relaxation of Picard and Queyranne (1978)",
    ),
)

DEFAULT = "DP"
UPPER_BOUND = "BEAM"
