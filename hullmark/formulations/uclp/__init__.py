"""Formulations of cyclic layout, compared in the cyclic order `y`; see `space`."""

from hullmark.formulations.uclp.distances import BR, BR2, KUK, LIP
from hullmark.formulations.uclp.space import UCLP, f, i, j, k, n, others, stations, y

CATALOGUE = (LIP, KUK, BR, BR2)

__all__ = [
    "BR",
    "BR2",
    "CATALOGUE",
    "KUK",
    "LIP",
    "UCLP",
    "f",
    "i",
    "j",
    "k",
    "n",
    "others",
    "stations",
    "y",
]
