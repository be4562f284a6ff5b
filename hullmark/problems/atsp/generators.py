"""Seeded random ATSP instances."""

import numpy as np

from hullmark.problems.atsp.instance import AtspInstance
from hullmark.problems.reading import MAX_DIMENSION
from hullmark.problems.reading.distances import distance_matrix
from hullmark.problems.settings import as_choice, as_int

KINDS = ("uniform", "euclidean", "perturbed")


def generate_atsp(n: int, seed: int = 0, kind: str = "uniform") -> AtspInstance:
    """An instance with whole costs.

    `uniform` draws each cost from 1 to 1000. `euclidean` rounds the distances between points of a
    1000 by 1000 grid. `perturbed` lengthens each arc of that instance by up to 20%, on its own.
    """
    n, seed = as_int("n", n, 3, MAX_DIMENSION), as_int("seed", seed, 0)
    kind = as_choice("kind", kind, KINDS)
    name = f"{kind}-n{n}-s{seed}"
    # NumPy keeps the raw stream of a bit generator across versions, but not its distributions.
    bits = np.random.PCG64(seed)

    def below(limit: int, *shape: int) -> np.ndarray:
        return (np.asarray(bits.random_raw(shape)) % np.uint64(limit)).astype(np.int64)

    if kind == "uniform":
        return AtspInstance(name, 1 + below(1000, n, n))
    points = below(1000, n, 2)
    costs = distance_matrix(points, "EUC_2D")
    if kind == "perturbed":
        costs += (costs * below(201, n, n) + 500) // 1000
    return AtspInstance(name, costs, coordinates=points)


def small_instances(n: int) -> list[AtspInstance]:
    """One instance is enough to validate a formulation: its tours do not depend on the costs."""
    return [generate_atsp(n)]
