"""The balanced k-Chinese postmen problem: K closed walks from a depot cover a directed network."""

from hullmark.problems.base import ProblemKind
from hullmark.problems.postmen.files import (
    postmen_from_table,
    read_postmen,
    recognises_postmen,
    write_postmen,
)
from hullmark.problems.postmen.generators import generate_postmen, small_instances
from hullmark.problems.postmen.instance import PostmenInstance, Walks
from hullmark.problems.settings import LIST_SETTINGS

KIND = ProblemKind(
    name="postmen",
    title="Balanced k-Chinese postmen problem",
    read=read_postmen,
    generate=generate_postmen,
    write=write_postmen,
    suffix=".csv",
    small=small_instances,
    small_sizes=range(3, 6),
    solvable_size=16,
    settings={
        "vehicles": "the number of postmen (2)",
        "objective": "SSQ (the default), TOTAL or MINMAX; with a target, MAD, MSD or MOT",
        "target": "the target load of each postman",
        "depot": "the node where all walks start (the lowest number, or else the first name)",
        "arcs": "the number of arcs to generate",
        **LIST_SETTINGS,
    },
    from_table=postmen_from_table,
    recognises=recognises_postmen,
)

__all__ = ["KIND", "PostmenInstance", "Walks"]
