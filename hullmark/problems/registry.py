"""The problems by name. Each has a package of the same name in every layer that it needs."""

from importlib import import_module
from types import ModuleType

from hullmark.errors import InputError
from hullmark.problems.base import ProblemKind

PROBLEMS = ("atsp", "tdtsp", "uclp", "two-period", "cvrp", "cmst", "postmen")


def problem_module(layer: str, problem: str) -> ModuleType:
    """`hullmark.<layer>.<problem>`, imported on first use."""
    if problem.casefold() not in PROBLEMS:
        raise InputError.unknown("problem", problem, PROBLEMS)
    return import_module(f"hullmark.{layer}.{problem.casefold().replace('-', '_')}")


def problem_kind(problem: str) -> ProblemKind:
    """The readers and generators of a problem."""
    return problem_module("problems", problem).KIND
