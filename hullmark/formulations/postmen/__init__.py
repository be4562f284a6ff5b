"""The postmen's formulations, and the sets, variables and rows from which to write another."""

from hullmark.formulations.postmen.connectivity import (
    DL1,
    DL2,
    GW,
    SERVICE,
    SH,
    SVC,
    pinned,
    served,
)
from hullmark.formulations.postmen.printed import GW_BIN, L4_ARC, L4_NODE, L4_WALK, TSP
from hullmark.formulations.postmen.space import (
    BASE,
    P0,
    POSTMEN,
    K,
    S,
    U,
    arcs,
    c,
    each_postman,
    i,
    j,
    k,
    load,
    n,
    nodes,
    others,
    passes,
    x,
)

_SOUND = (P0, GW, SH, DL1, DL2, SVC)

CATALOGUE = (*_SOUND, *map(pinned, _SOUND), L4_NODE, L4_ARC, L4_WALK, TSP, GW_BIN)

__all__ = [
    "BASE",
    "CATALOGUE",
    "DL1",
    "DL2",
    "GW",
    "GW_BIN",
    "L4_ARC",
    "L4_NODE",
    "L4_WALK",
    "P0",
    "POSTMEN",
    "SERVICE",
    "SH",
    "SVC",
    "TSP",
    "K",
    "S",
    "U",
    "arcs",
    "c",
    "each_postman",
    "i",
    "j",
    "k",
    "load",
    "n",
    "nodes",
    "others",
    "passes",
    "pinned",
    "served",
    "x",
]
