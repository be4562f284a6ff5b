"""The only trusted code: the standard library, integers and fractions, and no tolerance.

Read it in this order: `strict` (input and limits), `terms` (the declaration's trees),
`declaration` (rows), `separation` (exponential families), `claims` (wording), `envelope`, and then
one module for each kind of certificate. Nothing here imports from outside this package.
"""
