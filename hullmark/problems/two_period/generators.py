"""Seeded random instances, like those of the study in Butler (1997), chapter 7."""

from dataclasses import replace
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.atsp import AtspInstance
from hullmark.problems.reading import MAX_DIMENSION
from hullmark.problems.reading.distances import distance_matrix
from hullmark.problems.settings import as_fraction, as_int
from hullmark.problems.two_period.files import node_list
from hullmark.problems.two_period.instance import TwoPeriodInstance


def generate_two_period(
    n: int, seed: int = 0, share: Any = None, every_day: Any = None, every_third_day: Any = None
) -> TwoPeriodInstance:
    """Points of a 0..100 grid at rounded distances.

    Unless `every_day` lists them, the every-day nodes are the first `share` (a half), at least 3.
    """
    n, seed = as_int("n", n, 3, MAX_DIMENSION), as_int("seed", seed, 0)
    if share is not None and every_day is not None:
        raise InputError("give either share or every_day, not both")
    # NumPy keeps the raw stream of a bit generator across versions, but not its distributions.
    points = np.asarray(np.random.PCG64(seed).random_raw((n, 2))) % np.uint64(101)
    name = f"two-period-n{n}-s{seed}"
    network = AtspInstance(name, distance_matrix(points, "EUC_2D"), coordinates=points)
    if every_day is None:
        count = n * as_fraction("share", "1/2" if share is None else share, 0, 1)
        every_day = range(1, max(3, int(count)) + 1)
    if every_third_day is not None:
        every_third_day = node_list("every_third_day", every_third_day, network)
    daily = node_list("every_day", every_day, network)
    return TwoPeriodInstance(name, network, daily, every_third_day)


def small_instances(n: int) -> list[TwoPeriodInstance]:
    """Each number of every-day nodes, and plans of six days, as far as their solutions are few."""
    fewest = generate_two_period(n, share=0)
    instances = [
        replace(fewest, name=f"n{n}-every-day-1-{daily}", every_day=tuple(range(1, daily + 1)))
        for daily in range(3, (n if n <= 5 else 4) + 1)
    ]
    if n == 4:
        instances.append(replace(fewest, name="n4-six-days-second", every_third_day=()))
        instances.append(replace(fewest, name="n4-six-days-third", every_third_day=(4,)))
    return instances
