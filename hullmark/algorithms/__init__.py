"""Combinatorial bounds, heuristics and tree searches, per problem."""
