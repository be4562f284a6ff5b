"""Seeded random time-dependent instances."""

from dataclasses import replace

import numpy as np

from hullmark.problems.atsp import generate_atsp
from hullmark.problems.settings import as_choice, as_int
from hullmark.problems.tdtsp.instance import LAST_WEIGHT, MAX_CITIES, TdtspInstance


def generate_tdtsp(
    n: int, seed: int = 0, costs: str = "cumulative", kind: str = "uniform"
) -> TdtspInstance:
    """A random ATSP matrix of this `kind`, weighted by position.

    `general` multiplies each arc in each position by its own whole factor from 1 to 10.
    """
    base = generate_atsp(as_int("n", n, 3, MAX_CITIES), seed, kind)
    costs = as_choice("costs", costs, [*LAST_WEIGHT, "general"])
    name = f"{costs}-{base.name}"
    if costs != "general":
        return replace(TdtspInstance.weighted(base, costs), name=name)
    raw = np.asarray(np.random.PCG64(seed).jumped().random_raw((n, n, n)))
    factors = 1 + (raw % np.uint64(10)).astype(np.int64)
    return TdtspInstance(name, base.costs[:, :, None] * factors, factors < 0, base)


def small_instances(n: int) -> list[TdtspInstance]:
    """One instance is enough to validate a formulation: its tours do not depend on the costs."""
    return [generate_tdtsp(n)]
