"""Subtour elimination, for each day and for both days added."""

from hullmark.algebra import (
    Formulation,
    Rows,
    Subset,
    Sum,
    each,
    increasing,
    indicator,
    indices,
    minimum,
    size,
    total,
)
from hullmark.formulations.separator import Separator
from hullmark.formulations.two_period.space import (
    THESIS,
    TWO_DAYS,
    TWO_M_VUB,
    TWO_PERIOD,
    each_day,
    edges,
    i,
    j,
    k,
    n,
    nodes,
    p,
    w,
    x,
    y,
)

S = Subset("S", of=nodes, at_least=2)
(t,) = indices("t")

inside_S = Sum(x[i, j, k], over=increasing(i, j, among=S))
served_in_S = Sum(y[i, k], over=each(i, among=S).where(w[i] < p))
daily_in_S = total(1, each(i, among=S).where(w[i] == p))
daily_outside_S = total(1, each(i, among=nodes - S).where(w[i] == p))

no_tour_in_S = inside_S <= served_in_S + daily_in_S - 1
no_tours_in_S = Sum(inside_S, over=each_day) <= (
    total(w[i], each(i, among=S)) - 1 - indicator(daily_in_S > 0)
)

SUBTOUR = Rows(
    "subtour",
    no_tour_in_S,
    over=each(S).where(daily_in_S > 0, daily_outside_S > 0) & each_day,
    separate=Separator("two_period", "subtours"),
)
SIDE_TOUR = Rows(
    "side_tour",
    inside_S <= served_in_S - y[t, k],
    over=each(S).where(daily_in_S == 0) & each(t, among=S) & each_day,
    separate=Separator("two_period", "side_tours"),
)
SUMMED_SUBTOUR = Rows(
    "summed_subtour",
    no_tours_in_S,
    over=each(S).where(daily_outside_S > 0),
    separate=Separator("two_period", "summed_subtours"),
)

TWO_M_SEC = TWO_M_VUB.extend(
    SUBTOUR,
    SIDE_TOUR,
    name="2M-SEC",
    source=f"{THESIS}, equations 1.1 to 1.7, with a side condition added",
    summary="The whole model: no day has a cycle that misses an every-day node.",
)
AGG = Formulation(
    "AGG",
    TWO_PERIOD,
    rows=[
        Rows("summed_degree", Sum(x[i, j, k], j, k) == 2 * w[i], over=each(i, among=nodes)),
        Rows("summed_edge", Sum(x[i, j, k], k) <= minimum(w[i], w[j]), over=edges),
        SUMMED_SUBTOUR,
    ],
    requires=TWO_DAYS,
    source=f"The rows of {THESIS}, added over the days",
    summary="Only the sum of the days is constrained: a relaxation with the LP bound of 2M-SEC.",
)

NO_SIDE_CONDITION = "as printed: a set may hold all every-day nodes, and then solutions are cut off"

TWO_M_SEC_PRINTED = TWO_M_VUB.extend(
    Rows(
        "subtour_as_printed",
        no_tour_in_S,
        over=each(S).where(daily_in_S > 0, size(S) < n) & each_day,
        separate=Separator("two_period", "subtours_as_printed"),
    ),
    SIDE_TOUR,
    name="2M-SEC-PRINTED",
    source=f"{THESIS}, section 3.3.5",
    summary="2M-SEC without the condition that an every-day node lies outside S.",
    caveat=NO_SIDE_CONDITION,
)
TWO_M_SUM_PRINTED = TWO_M_SEC.extend(
    Rows(
        "summed_subtour_as_printed",
        no_tours_in_S,
        over=each(S).where(size(S) < n),
        separate=Separator("two_period", "summed_subtours_as_printed"),
    ),
    name="2M-SUM-PRINTED",
    source=f"{THESIS}, chapters 3 and 4",
    summary="2M-SEC, and subtour rows of both days added, without the side condition.",
    caveat=NO_SIDE_CONDITION,
)
