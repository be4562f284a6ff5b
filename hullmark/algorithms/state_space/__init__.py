"""State-space relaxation for the TSP and the CVRP, after Lee (1990).

Inside this package nodes count from 0, which is the depot, and the TSP is the one-vehicle case.
"""
