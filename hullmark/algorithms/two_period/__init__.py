"""Bounds, heuristics and exact methods for the 2-period TSP."""

METHODS = ()
DEFAULT = "2M-SEC"
