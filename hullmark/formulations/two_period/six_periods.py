"""Nodes served every day, every second day or every third day: every `p / w[i]` days.

Both formulations hold for any number of days, and with two they are 2M-SEC.
"""

from hullmark.algebra import Formulation, Rows, Sum, Variables, each, floor, indices
from hullmark.formulations.two_period.space import (
    DEGREES,
    THESIS,
    TWO_PERIOD,
    VUB,
    days,
    each_day,
    i,
    k,
    other_nodes,
    p,
    w,
    y,
)
from hullmark.formulations.two_period.subtours import SIDE_TOUR, SUBTOUR

f, b = indices("f b")

interval = p / w[i]
first_days = each(f, among=days).where(f * w[i] <= p)
in_pattern_f = each_day.where(k - interval * floor((k - 1) / interval) == f)

q = Variables(
    "q",
    over=other_nodes & first_days,
    binary=True,
    meaning="1 if the visits of node i start on day f",
)

TOURS = (*DEGREES, VUB, SUBTOUR, SIDE_TOUR)
ONE_PATTERN = Rows("one_pattern", Sum(q[i, f], over=first_days) == 1, over=other_nodes)

SIX_P = Formulation(
    "6P",
    TWO_PERIOD,
    rows=[
        *TOURS,
        ONE_PATTERN,
        Rows("pattern", y[i, k] == q[i, f], over=other_nodes & first_days & in_pattern_f),
    ],
    source=f"{THESIS}, section 8.3.1, with the patterns substituted",
    summary="The 6-period model: each visit equals the variable of its pattern of days.",
)
SIX_P_SUMS = Formulation(
    "6P-SUMS",
    TWO_PERIOD,
    rows=[
        *TOURS,
        ONE_PATTERN,
        Rows(
            "pattern_sum",
            Sum(y[i, k], over=in_pattern_f) == w[i] * q[i, f],
            over=other_nodes & first_days,
        ),
        Rows(
            "once_an_interval",
            Sum(y[i, k], over=each_day.where((b - 1) * p < k * w[i], k * w[i] <= b * p)) == 1,
            over=other_nodes & each(b, among=days).where(b <= w[i]),
        ),
    ],
    source=f"{THESIS}, section 8.3.1",
    summary="The 6-period model with only the sum of a pattern's visits tied to its variable.",
)
