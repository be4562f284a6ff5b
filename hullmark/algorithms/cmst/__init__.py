"""The CMSTP's algorithms: the savings heuristics."""

from hullmark.algorithms.savings.methods import TREE_METHODS

METHODS = TREE_METHODS
DEFAULT = "SCF"
UPPER_BOUND = ("EW2",)
