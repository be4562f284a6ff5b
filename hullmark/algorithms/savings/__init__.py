"""Savings heuristics with parameter grids, after Öncan (2004), chapters 6 and 7."""
