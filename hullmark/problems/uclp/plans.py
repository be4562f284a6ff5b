"""From process plans, a route and a volume for each part, to the flows between stations."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.reading import MAX_DIMENSION, Record

COLUMNS = ("route", "volume")
ALIASES = {
    "route": ("plan", "process plan", "routing", "sequence", "stations"),
    "volume": ("demand", "quantity", "amount", "flow"),
}

# The first of these that any route has separates the stations of all, so names may hold the later.
_SEPARATORS = ("-*>|\u2192", "[,;]", r"\s+-\s+", r"\s+", "-")


def flows_of_plans(
    records: Sequence[Record], stations: Sequence[str] | None, load: str | None
) -> tuple[np.ndarray, tuple[str, ...]]:
    """The flow matrix and the names of its stations.

    Without `stations`, they are those that the routes name. With `load`, every route starts and
    ends at that station, whether it says so or not.
    """
    routes = _routes(records)
    ends = [] if load is None else [load]
    if stations is None:
        stations = _in_order([*ends, *(station for route in routes for station in route)])
    if len(stations) > MAX_DIMENSION:
        raise records[0].error(f"the plans name more than the limit of {MAX_DIMENSION} stations")
    number = {station: k for k, station in enumerate(stations)}
    if load is not None and load not in number:
        raise InputError.unknown("load station", load, stations)
    flows = np.zeros((len(stations), len(stations)), dtype=object)
    for record, route in zip(records, routes, strict=True):
        for station in route:
            if station not in number:
                raise record.error(str(InputError.unknown("station", station, stations)), "route")
        if (volume := record.number("volume")) < 0:
            raise record.error("a volume cannot be negative", "volume")
        for tail, head in pairwise([*ends, *route, *ends]):
            flows[number[tail], number[head]] += volume
    return flows, tuple(stations)


def _routes(records: Sequence[Record]) -> list[list[str]]:
    texts = [record.text("route") for record in records]
    used = (mark for mark in _SEPARATORS if any(re.search(mark, text) for text in texts))
    separator = next(used, _SEPARATORS[0])
    routes = [[name.strip() for name in re.split(separator, text)] for text in texts]
    for record, route in zip(records, routes, strict=True):
        if "" in route:
            raise record.error(f"step {route.index('') + 1} names no station", "route")
    return routes


def _in_order(named: Sequence[str]) -> list[str]:
    """Numbers in rising order, and names as they first appear."""
    stations = list(dict.fromkeys(named))
    if all(re.fullmatch(r"\d{1,9}", station, re.ASCII) for station in stations):
        stations.sort(key=int)
    return stations
