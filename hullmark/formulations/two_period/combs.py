"""Combs over both days: a handle H, and disjoint teeth T that each share one node h with it.

Add the degree rows of H and the summed subtour rows of each tooth with and without h; halve the
sum, and round down.
"""

from hullmark.algebra import (
    Blocks,
    Rows,
    Subset,
    Sum,
    each,
    floor,
    increasing,
    indicator,
    indices,
    total,
)
from hullmark.formulations.two_period.space import (
    THESIS,
    TWO_DAYS,
    each_day,
    i,
    j,
    k,
    nodes,
    p,
    w,
    x,
)
from hullmark.formulations.two_period.subtours import NO_SIDE_CONDITION, TWO_M_SEC

H = Subset("H", of=nodes)
T = Blocks("T", of=nodes)
(h,) = indices("h")

tooth = each(j, among=nodes).where(T.joins(h, j))
tooth_less_h = tooth.where(j != h)
# r(S), the most edges that both tours have inside S, for the two sets of a tooth.
r_tooth, r_rest = (
    total(w[j], part) - 1 - indicator(total(1, part.where(w[j] == p)) > 0)
    for part in (tooth, tooth_less_h)
)
R = 2 * total(w[i], each(i, among=H)) + total(r_tooth + r_rest, each(h, among=H).where(T.holds(h)))

in_handle = Sum(x[i, j, k], over=increasing(i, j, among=H) & each_day)
in_teeth = Sum(x[i, j, k], over=increasing(i, j, among=nodes).where(T.joins(i, j)) & each_day)
comb_limit = in_handle + in_teeth <= floor(R / 2)

in_teeth_that = each(h, among=T).where
each_meets_H_once = total(1, in_teeth_that(total(1, tooth.where(H.holds(j))) != 1)) == 0
daily_outside_tooth = total(1, each(j, among=nodes).where(w[j] == p, ~T.joins(h, j)))
none_holds_all_daily = total(1, in_teeth_that(daily_outside_tooth == 0)) == 0

COMB = Rows("comb", comb_limit, over=each(H, T).where(each_meets_H_once, none_holds_all_daily))

TWO_M_COMB = TWO_M_SEC.extend(
    COMB,
    name="2M-COMB",
    requires=(*TWO_DAYS, "small"),
    source=f"{THESIS}, chapter 3, with a side condition added",
    summary="2M-SEC and every two-day comb, listed. On larger instances use the bound AGG-COMB.",
)
TWO_M_COMB_PRINTED = TWO_M_SEC.extend(
    Rows("comb_as_printed", comb_limit, over=each(H, T).where(each_meets_H_once)),
    name="2M-COMB-PRINTED",
    requires=TWO_M_COMB.requires,
    source=f"{THESIS}, chapter 3",
    summary="2M-COMB without the condition that an every-day node lies outside each tooth.",
    caveat=NO_SIDE_CONDITION,
)
