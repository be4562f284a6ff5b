"""The unidirectional cyclic layout problem: stations on the locations of a one-way loop."""

from hullmark.problems.base import ProblemKind
from hullmark.problems.settings import TABLE_SETTINGS
from hullmark.problems.uclp.files import read_uclp, recognises_uclp, uclp_from_table, write_uclp
from hullmark.problems.uclp.generators import generate_uclp, small_instances
from hullmark.problems.uclp.instance import Layout, UclpInstance

KIND = ProblemKind(
    name="uclp",
    title="Unidirectional cyclic layout problem",
    read=read_uclp,
    generate=generate_uclp,
    write=write_uclp,
    suffix=".csv",
    small=small_instances,
    small_sizes=range(3, 7),
    solvable_size=40,
    settings={
        "objective": "c2, the parts that pass the load point; or c1, the distance travelled",
        "lengths": "the arcs from the first location on, with commas; the objective is then c1",
        "stations": "their names, with commas, or their number; a plan may name no other",
        "load": "the station at which every plan starts and ends",
        "flows": "to generate: balanced or unbalanced",
        "volumes": "to generate: L, M or H, for volumes up to 10, 50 or 100",
        "parts": "to generate: the number of process plans (50)",
        **TABLE_SETTINGS,
    },
    from_table=uclp_from_table,
    recognises=recognises_uclp,
)

__all__ = ["KIND", "Layout", "UclpInstance", "generate_uclp", "read_uclp", "uclp_from_table"]
