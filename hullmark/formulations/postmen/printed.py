"""Rows that appear in Limon (2015) and cut off solutions, optimal ones among them.

The thesis only quotes TSP and GW-BIN, from other problems, and uses neither.
Its own family (4) has three readings. All suppose that a walk passes no arc more often than a
subtour does, and demand needless exits from one that does.
"""

from hullmark.algebra import Formulation, Parameter, Range, Rows, each, indices, size
from hullmark.formulations.postmen.connectivity import GW, each_set
from hullmark.formulations.postmen.space import (
    LIMON,
    P0,
    S,
    each_postman,
    i,
    inside,
    j,
    k,
    leaving,
    n,
    passes,
    x,
)

(r,) = indices("r")
F, N, arc_count, steps = map(Parameter, ("F", "N", "arcs", "steps"))

each_subtour = each(r, among=Range("C", 1, Parameter("R"), sort="subtour")) & each_postman
along = passes(F[r, i, j] == 1)
exits = passes(N[r, i] == 1, N[r, j] == 0)
entries = passes(N[r, i] == 0, N[r, j] == 1)


def _as_printed(name: str, rows: Rows, summary: str, base: Formulation = P0) -> Formulation:
    caveat = f"{name}, as printed, cuts off solutions"
    return base.extend(rows, name=name, source=LIMON, summary=summary, caveat=caveat)


L4_NODE = _as_printed(
    "L4-NODE",
    Rows("four", inside - size(S) <= leaving - 1, over=each_set),
    "Family (4) over sets of nodes, as its formula has it.",
)
L4_ARC = _as_printed(
    "L4-ARC",
    Rows("four", along - arc_count[r] <= exits - 1, over=each_subtour),
    "Family (4) over the arcs F and nodes N of each possible subtour r, as in chapter 3.",
)
L4_WALK = _as_printed(
    "L4-WALK",
    Rows("four", along - steps[r] <= exits + entries - 1, over=each_subtour),
    "Family (4) with the fewest steps that cover each possible subtour r, as in chapter 5.",
)
TSP = _as_printed(
    "TSP",
    Rows("subtour", inside <= size(S) - 1, over=each_set.where(size(S) >= 2, size(S) <= n - 2)),
    "The travelling salesman's subtour rows, which the thesis quotes and rejects.",
)
GW_BIN = _as_printed(
    "GW-BIN",
    Rows("once", x[i, j, k] <= 1, over=x.over),
    "GW with x binary, so that no postman passes an arc twice.",
    base=GW,
)
