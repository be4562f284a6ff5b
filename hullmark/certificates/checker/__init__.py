"""The only trusted code: the standard library, integers and fractions, and no tolerance.

Read it in this order: `strict` (input and limits); `binders`, `terms` and `labels` (the
declaration's trees); `declaration` and `families` (rows); `polynomials` and `separation` (families
too large to list); `claims` (wording); `envelope`; and then the module of the kind of certificate
at hand. Nothing here imports from the rest of hullmark.
"""
