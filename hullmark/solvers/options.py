"""What a caller may ask of a solve, and how a solve may end."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any


class Status(StrEnum):
    """How a solve ended. Only `OPTIMAL` says that the value is the optimum."""

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    """A heuristic's solution."""
    BOUND = "bound"
    """A valid lower bound that its method might still raise, such as one from an ascent."""
    TIME_LIMIT = "time-limit"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"


def _ignore(bound: float) -> None:
    pass


@dataclass(frozen=True)
class Options:
    """The options that mean the same in every command.

    `method` is `auto` or `full` (hand the whole LP over). `parameters` holds those of one
    algorithm; from the command line their values are text. A long solve tells `on_bound` each
    valid lower bound as it goes, so that one survives if the solve has to be killed.
    """

    solver: str = "highs"
    time_limit: float | None = None
    seed: int = 0
    method: str = "auto"
    exact: bool = False
    parameters: Mapping[str, Any] = field(default_factory=dict)
    on_bound: Callable[[float], None] = _ignore


class Deadline:
    """The end of a time limit that several solves share."""

    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        """Seconds left: never negative, and infinite without a limit."""
        return max(0.0, self._end - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.remaining == 0

    def limit(self, options: Options) -> Options:
        """`options` with the time that is left."""
        return replace(options, time_limit=None if self._end == math.inf else self.remaining)
