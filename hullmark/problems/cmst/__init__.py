"""The capacitated minimum spanning tree problem."""

from hullmark.problems.base import ProblemKind
from hullmark.problems.capacitated.files import SETTINGS
from hullmark.problems.capacitated.files import write_tsplib as write_cmst
from hullmark.problems.cmst.files import cmst_from_table, is_cmst_file, read_cmst
from hullmark.problems.cmst.generators import generate_cmst, small_instances
from hullmark.problems.cmst.instance import CmstInstance, Tree

KIND = ProblemKind(
    name="cmst",
    title="Capacitated minimum spanning tree problem",
    read=read_cmst,
    generate=generate_cmst,
    write=write_cmst,
    suffix=".cmst",
    small=small_instances,
    small_sizes=range(3, 6),
    solvable_size=16,
    settings={
        "capacity": "the most demand in one subtree of the root",
        "select": "which instances of an OR-Library file: a name, or a pattern such as cm50*",
        **SETTINGS,
        "largest_demand": "the largest demand to generate",
    },
    from_table=cmst_from_table,
    recognises=is_cmst_file,
)

__all__ = ["KIND", "CmstInstance", "Tree", "generate_cmst", "read_cmst"]
