"""Seeded flows from random process plans, after Öncan (2004) and Tansel and Bilen."""

from itertools import pairwise
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.reading import MAX_DIMENSION
from hullmark.problems.settings import as_choice, as_int
from hullmark.problems.uclp.files import listed
from hullmark.problems.uclp.instance import UclpInstance

FLOWS = ("balanced", "unbalanced")
VOLUMES = {"L": 10, "M": 50, "H": 100}
MAX_PARTS = 10_000


def generate_uclp(
    n: int,
    seed: int = 0,
    flows: str = "balanced",
    volumes: str = "L",
    parts: int = 50,
    objective: str = "",
    lengths: Any = None,
    **others: Any,
) -> UclpInstance:
    """Each part leaves station 1, makes 1 to n random moves and returns.

    Its volume is drawn once for `balanced` flows, and for each move otherwise. The plans depend on
    `n` and `seed` alone.
    """
    for key in others:
        raise InputError(f"the setting {key} is for reading uclp instances, not for generating one")
    n, seed = as_int("n", n, 3, MAX_DIMENSION), as_int("seed", seed, 0)
    flows, volumes = as_choice("flows", flows, FLOWS), as_choice("volumes", volumes, VOLUMES)
    # NumPy keeps the raw stream of a bit generator across versions, but not its distributions.
    bits = np.random.PCG64(seed)

    def up_to(limit: int, count: int) -> np.ndarray:
        return 1 + (np.asarray(bits.random_raw(count)) % np.uint64(limit)).astype(np.int64)

    matrix = np.zeros((n, n), dtype=np.int64)
    for moves in up_to(n, as_int("parts", parts, 1, MAX_PARTS)):
        # A step of 1 to n - 1 round the numbers reaches each other station equally often.
        route = [0, *np.cumsum(up_to(n - 1, moves)) % n, 0]
        drawn = up_to(VOLUMES[volumes], moves + 1)
        for move, (tail, head) in enumerate(pairwise(route)):
            matrix[tail, head] += drawn[0 if flows == "balanced" else move]
    arcs: Any = listed("lengths", lengths)
    return UclpInstance(f"{flows}-{volumes}-n{n}-s{seed}", matrix, None, arcs, objective)


def small_instances(n: int) -> list[UclpInstance]:
    """Balanced flows, to which every formulation applies."""
    return [generate_uclp(n)]
