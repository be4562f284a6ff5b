"""Solvers behind one interface, and the methods that hand them a model piece by piece."""
