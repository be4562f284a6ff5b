"""The 2-period TSP's formulations, and the sets, variables and rows from which to write another."""

from hullmark.formulations.two_period.combs import TWO_M_COMB, TWO_M_COMB_PRINTED
from hullmark.formulations.two_period.six_periods import SIX_P, SIX_P_SUMS
from hullmark.formulations.two_period.space import (
    SYM,
    TWO_M,
    TWO_M_VUB,
    TWO_PERIOD,
    VUB,
    c,
    days,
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
from hullmark.formulations.two_period.subtours import (
    AGG,
    TWO_M_SEC,
    TWO_M_SEC_PRINTED,
    TWO_M_SUM_PRINTED,
)

CATALOGUE = (
    *(TWO_M, TWO_M_VUB, TWO_M_SEC, TWO_M_COMB, AGG, SIX_P, SIX_P_SUMS),
    *(TWO_M_SEC_PRINTED, TWO_M_SUM_PRINTED, TWO_M_COMB_PRINTED),
)
REFERENCE = TWO_M_SEC

__all__ = [
    "AGG",
    "CATALOGUE",
    "SIX_P",
    "SIX_P_SUMS",
    "SYM",
    "TWO_M",
    "TWO_M_COMB",
    "TWO_M_SEC",
    "TWO_M_VUB",
    "TWO_PERIOD",
    "VUB",
    "c",
    "days",
    "i",
    "j",
    "k",
    "n",
    "nodes",
    "p",
    "w",
    "x",
    "y",
]
