"""Bringing costs into the range for which the solvers' absolute tolerances are made."""

import numpy as np


def cost_scale(cost: np.ndarray) -> float:
    """A power of 2 that brings the cheap costs, which decide the optimum, between 1 and 2**14.

    Prohibitive costs do not count, however many they are, except that none is raised beyond 2**40.
    """
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    if sizes.min() > 2**14:
        return float(2.0 ** np.floor(14 - np.log2(sizes.min())))
    rank = min(int(np.sqrt(sizes.size)), sizes.size - 1)
    cheap, dearest = np.log2(np.partition(sizes, rank)[rank]), np.log2(sizes.max())
    return float(2.0 ** np.clip(np.ceil(min(-cheap, 40 - dearest)), 0, 1000))
