"""Seeded random CMSTP instances, and those on which formulations are validated."""

from typing import Any

from hullmark.problems.capacitated.files import refuse_settings
from hullmark.problems.capacitated.generators import LARGEST_DEMAND, random_fields, usual_capacity
from hullmark.problems.cmst.instance import CmstInstance


def generate_cmst(
    n: int, seed: int = 0, capacity: Any = None, largest_demand: Any = LARGEST_DEMAND, **others: Any
) -> CmstInstance:
    """A root and `n - 1` terminals on a 1000 by 1000 grid, with rounded distances."""
    refuse_settings(others)
    fields = random_fields(n, seed, "euclidean", largest_demand)
    if capacity is None:
        capacity = usual_capacity(fields["demands"])
    return CmstInstance(**fields, capacity=capacity)


def small_instances(n: int) -> list[CmstInstance]:
    """A capacity that binds, and one that never does."""
    fields = random_fields(n, 0, "euclidean", 3)
    capacities = {"tight": max(fields["demands"]) + n // 2, "loose": sum(fields["demands"])}
    return [
        CmstInstance(f"{name}-n{n}", fields["costs"], fields["demands"], capacity=capacity)
        for name, capacity in capacities.items()
    ]
