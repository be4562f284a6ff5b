"""The asymmetric travelling salesman problem. Symmetric files and bare matrices belong here too."""

from hullmark.problems.atsp.files import atsp_from_table, read_atsp, write_atsp
from hullmark.problems.atsp.generators import KINDS, generate_atsp, small_instances
from hullmark.problems.atsp.instance import AtspInstance, Tour
from hullmark.problems.base import ProblemKind
from hullmark.problems.settings import NETWORK_SETTINGS

KIND = ProblemKind(
    name="atsp",
    title="Asymmetric travelling salesman problem",
    read=read_atsp,
    generate=generate_atsp,
    write=write_atsp,
    suffix=".atsp",
    small=small_instances,
    small_sizes=range(3, 7),
    solvable_size=25,
    settings={"kind": f"the random costs to generate: {', '.join(KINDS)}", **NETWORK_SETTINGS},
    from_table=atsp_from_table,
)

__all__ = [
    "KIND",
    "AtspInstance",
    "Tour",
    "atsp_from_table",
    "generate_atsp",
    "read_atsp",
    "write_atsp",
]
