"""Seeded random CVRP instances, and those on which formulations are validated."""

from typing import Any

from hullmark.problems.capacitated.files import refuse_settings
from hullmark.problems.capacitated.generators import (
    LARGEST_DEMAND,
    packed_loads,
    random_fields,
    usual_capacity,
)
from hullmark.problems.cvrp.files import as_fleet
from hullmark.problems.cvrp.instance import CvrpInstance
from hullmark.problems.settings import as_fraction


def generate_cvrp(
    n: int,
    seed: int = 0,
    vehicles: Any = None,
    capacity: Any = None,
    kind: str = "euclidean",
    largest_demand: Any = LARGEST_DEMAND,
    **others: Any,
) -> CvrpInstance:
    """A depot and `n - 1` customers. A fleet or capacity that is not given is chosen to suffice."""
    refuse_settings(others)
    fields = random_fields(n, seed, kind, largest_demand)
    demands, fleet = fields["demands"], as_fleet(vehicles)
    if capacity is None and fleet is not None:
        capacity = max(*demands, sum(demands) // fleet)
        while len(packed_loads(demands, capacity)) > fleet:
            capacity += 1 + capacity // 20
    capacity = usual_capacity(demands) if capacity is None else as_fraction("capacity", capacity)
    if vehicles is None:
        fleet = len(packed_loads(demands, capacity))
    return CvrpInstance(**fields, capacity=capacity, vehicles=fleet)


def small_instances(n: int) -> list[CvrpInstance]:
    """A fleet that is tight, one that is free, and a capacity that never binds."""
    fields = random_fields(n, 0, "uniform", 3)
    demands = fields["demands"]
    tight = usual_capacity(demands) if n > 3 else max(demands)
    cases = {
        "tight": (tight, len(packed_loads(demands, tight))),
        "free": (max(demands) + 1, None),
        "loose": (sum(demands), max(1, n // 2)),
    }
    return [
        CvrpInstance(
            f"{name}-n{n}", fields["costs"], fields["demands"], capacity=capacity, vehicles=vehicles
        )
        for name, (capacity, vehicles) in cases.items()
    ]
