"""The 2-period TSP: two tours share the every-day nodes, and divide the others between them."""

from hullmark.problems.base import ProblemKind
from hullmark.problems.settings import NETWORK_SETTINGS
from hullmark.problems.two_period.files import (
    is_two_period,
    read_two_period,
    two_period_from_table,
    write_two_period,
)
from hullmark.problems.two_period.generators import generate_two_period, small_instances
from hullmark.problems.two_period.instance import Tours, TwoPeriodInstance

KIND = ProblemKind(
    name="two-period",
    title="2-period travelling salesman problem",
    read=read_two_period,
    generate=generate_two_period,
    write=write_two_period,
    suffix=".tsp",
    small=small_instances,
    small_sizes=range(4, 7),
    solvable_size=42,
    settings={
        "every_day": "the nodes served every day, the depot among them, such as 1-5,9",
        "every_third_day": "the nodes served every third day; the plan then has six days",
        "share": "the share of every-day nodes to generate, from 0 to 1 (default 1/2)",
        **NETWORK_SETTINGS,
    },
    from_table=two_period_from_table,
    recognises=is_two_period,
)

__all__ = ["KIND", "Tours", "TwoPeriodInstance"]
