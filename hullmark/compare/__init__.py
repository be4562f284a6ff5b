"""Bound tables, the strength order, plots, diagrams and the report."""
