"""Large relaxations, solved a part at a time; docs/performance.md describes the methods.

They read the declaration and the matrix, and never a name. Each ends with multipliers on rows of
the declaration, whose Lagrangian bound over all columns must meet the cost of a point that
satisfies all rows.
"""
