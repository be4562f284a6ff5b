"""The ATSP is solved through its formulations."""

METHODS = ()
DEFAULT = "DFJ"
