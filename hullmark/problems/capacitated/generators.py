"""Seeded random costs and demands."""

from typing import Any

import numpy as np

from hullmark.problems.atsp.generators import generate_atsp
from hullmark.problems.settings import as_int

LARGEST_DEMAND = 9


def random_fields(n: int, seed: int, kind: str, largest_demand: Any) -> dict[str, Any]:
    """The costs of the ATSP's generator, and whole demands from 1 to `largest_demand`."""
    tour = generate_atsp(n, seed, kind)
    largest = np.uint64(as_int("largest_demand", largest_demand, 1, 10**9))
    raw = np.asarray(np.random.PCG64(seed).jumped().random_raw(n - 1))
    demands = [1 + int(bits) for bits in raw % largest]
    return {
        "name": tour.name,
        "costs": tour.costs,
        "demands": demands,
        "coordinates": tour.coordinates,
    }


def packed_loads(demands: list[int], capacity: Any) -> list[int]:
    """The loads that first fit, by falling demand, arrives at."""
    loads: list[int] = []
    for demand in sorted(demands, reverse=True):
        at = next((at for at, load in enumerate(loads) if load + demand <= capacity), len(loads))
        loads[at : at + 1] = [sum(loads[at : at + 1]) + demand]
    return loads


def usual_capacity(demands: list[int]) -> int:
    """Room for about the square root of the customers, and a little to spare."""
    return max(*demands, int(1.15 * sum(demands) / round(len(demands) ** 0.5 + 0.1)) + 1)
