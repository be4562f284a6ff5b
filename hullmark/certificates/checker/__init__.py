"""The only trusted code: the standard library, integers and fractions, and no tolerance.

The kernel checks points, bounds and sums of rows, and imports nothing else. Read it in this order:
`strict` (input and limits); `labels`, `binders`, `terms` and `data` (a declaration's trees); `rows`
(its columns and rows); `rules` (what they prove).

On top of it are `declaration` (faster tests of a point), `claims` and `facts` (what is proved, in
words and as data), `envelope` (the way in, which names the module of each kind of certificate),
`chains` (the grade of a pair) and `study` (folders and tables). Nothing here imports from the rest
of hullmark.
"""

KERNEL = ("strict", "labels", "binders", "terms", "data", "rows", "rules")
