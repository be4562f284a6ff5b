"""The time-dependent travelling salesman problem: an arc's cost depends on its position."""

from hullmark.problems.base import ProblemKind
from hullmark.problems.settings import NETWORK_SETTINGS
from hullmark.problems.tdtsp.files import (
    read_tdtsp,
    recognises_tdtsp,
    tdtsp_from_table,
    write_tdtsp,
)
from hullmark.problems.tdtsp.generators import generate_tdtsp, small_instances
from hullmark.problems.tdtsp.instance import TdtspInstance

KIND = ProblemKind(
    name="tdtsp",
    title="Time-dependent travelling salesman problem",
    read=read_tdtsp,
    generate=generate_tdtsp,
    write=write_tdtsp,
    suffix=".csv",
    small=small_instances,
    small_sizes=range(3, 7),
    solvable_size=30,
    settings={
        "costs": "cumulative (the default) or delivery, for a matrix; also general, to generate",
        "kind": "the random matrix to generate: uniform, euclidean, perturbed",
        **NETWORK_SETTINGS,
    },
    from_table=tdtsp_from_table,
    recognises=recognises_tdtsp,
)

__all__ = ["KIND", "TdtspInstance"]
