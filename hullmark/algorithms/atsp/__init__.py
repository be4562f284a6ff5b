"""The ATSP is solved through its formulations; Lee's dynamic programs stand beside them."""

from hullmark.algorithms.state_space.methods import TOUR_METHODS

METHODS = TOUR_METHODS
DEFAULT = "DFJ"
