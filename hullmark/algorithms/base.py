"""Algorithms as named values. `hullmark.algorithms.<problem>` lists them in `METHODS`, and names
in `DEFAULT` the method or formulation that `solve` uses when none is asked for."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from hullmark.problems.registry import ProblemLike, problem_module
from hullmark.solvers.options import Options, Status


@dataclass(frozen=True)
class Outcome:
    """What an algorithm found. It reports no cost: the caller checks and prices the solution.

    `bound` is a valid lower bound. `details` are further columns of the table, such as `nodes`.
    `claimed_cost` is the algorithm's own account of the cost, which must agree with the check.
    """

    status: Status
    solution: Any = None
    bound: float | Fraction | None = None
    claimed_cost: float | Fraction | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    witness: Mapping[str, Any] | None = None
    """With `Options.exact`, the `kind` and the fields of a certificate, but for its value."""


@dataclass(frozen=True)
class Method:
    """A bound (named in `bounds -f`), or a heuristic or exact search (in `solve --method`).

    `run(instance, options)` raises `NotApplicableError` where it does not apply. `parameters`
    explains each key that it reads from `options.parameters`.
    """

    name: str
    kind: Literal["bound", "heuristic", "exact"]
    run: Callable[[Any, Options], Outcome]
    summary: str
    source: str
    parameters: Mapping[str, str] = field(default_factory=dict)
    aliases: tuple[str, ...] = ()
    pictures: Callable[[Any, Options], Mapping[str, Any]] | None = None
    """Further Matplotlib figures by name, kept with `--out`."""


def methods(problem: ProblemLike) -> tuple[Method, ...]:
    """The algorithms for a problem."""
    return tuple(getattr(problem_module("algorithms", problem), "METHODS", ()))


def default_method(problem: ProblemLike) -> str:
    """The name of the fastest exact method or formulation for a problem; else `all`."""
    return getattr(problem_module("algorithms", problem), "DEFAULT", "all")
