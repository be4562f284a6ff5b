"""Bringing costs into the range for which the solvers' absolute tolerances are made."""

from decimal import Decimal

import numpy as np

RESOLVED = 2.0**24
"""A solver tells costs apart that differ by one part in so many of the largest."""


def cost_scale(cost: np.ndarray) -> float:
    """A power of 2 that brings the cheap costs, which decide the optimum, between 1 and 2**14.

    Prohibitive costs do not count, however many they are, except that none is raised beyond 2**40.
    """
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    if sizes.min() > 2**14:
        return float(2.0 ** np.floor(14 - np.log2(sizes.min())))
    cheap, dearest = np.log2(cheap_cost(cost)), np.log2(sizes.max())
    return float(2.0 ** np.clip(np.ceil(min(-cheap, 40 - dearest)), 0, 1000))


def is_wide(cost: np.ndarray) -> bool:
    """Whether differences that may decide the optimum are lost beside the largest cost.

    That is so for a large offset, for prohibitive costs, and for long decimals. It is not so for
    unrounded distances, whose closest pair is as close as chance makes it.
    """
    values = np.unique(np.append(cost, 0.0))
    largest = float(np.abs(values).max())
    if largest <= RESOLVED and np.array_equal(values, np.rint(values)):
        return False
    sizes = np.maximum(np.abs(values[1:]), np.abs(values[:-1]))
    gaps = np.diff(values)
    closest = gaps[gaps > 4 * np.spacing(sizes)].min(initial=largest)
    if largest > max(RESOLVED, 1000 * values.size**2) * closest:
        return True
    # Data that ends within a float's digits is exact, and so are its ties.
    dearest = np.sort(sizes)[-20:].tolist()
    digits = max(len(Decimal(repr(size)).normalize().as_tuple().digits) for size in dearest)
    return bool(np.array_equal(values, np.rint(values)) or 9 < digits < 16)


def cheap_cost(cost: np.ndarray) -> float:
    """The size of the costs that an optimum is likely to pay."""
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    rank = min(int(np.sqrt(sizes.size)), sizes.size - 1)
    return float(np.partition(sizes, rank)[rank])
