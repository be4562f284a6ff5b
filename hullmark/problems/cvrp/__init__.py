"""The capacitated vehicle-routing problem, with a fixed or a free fleet."""

from hullmark.problems.base import ProblemKind
from hullmark.problems.capacitated.files import SETTINGS
from hullmark.problems.cvrp.files import cvrp_from_table, is_cvrp_file, read_cvrp, write_cvrp
from hullmark.problems.cvrp.generators import generate_cvrp, small_instances
from hullmark.problems.cvrp.instance import CvrpInstance, Routes

KIND = ProblemKind(
    name="cvrp",
    title="Capacitated vehicle-routing problem",
    read=read_cvrp,
    generate=generate_cvrp,
    write=write_cvrp,
    suffix=".vrp",
    small=small_instances,
    small_sizes=range(3, 6),
    solvable_size=18,
    settings={
        "vehicles": "the exact number of routes, or `free` (also 0); by default as the file says",
        "capacity": "the most that one vehicle carries",
        **SETTINGS,
        "kind": "the random costs to generate: euclidean, uniform, perturbed",
        "largest_demand": "the largest demand to generate",
    },
    from_table=cvrp_from_table,
    recognises=is_cvrp_file,
)

__all__ = ["KIND", "CvrpInstance", "Routes", "generate_cvrp", "read_cvrp"]
