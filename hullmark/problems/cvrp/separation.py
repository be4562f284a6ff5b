"""Exact separation of the CVRP's exponential family."""

from collections.abc import Iterator

from hullmark.algebra.tuples import Key
from hullmark.problems.atsp.separation import Data, Values, subtours


def vehicle_subtours(values: Values, data: Data) -> Iterator[Key]:
    """(S, k) with more than |S| - 1 arcs of vehicle k inside S."""
    driven = values["v"]
    for vehicle in range(1, driven.shape[2]):
        for (members,) in subtours({"x": driven[:, :, vehicle]}, data):
            yield members, vehicle
