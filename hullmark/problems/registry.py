"""Which problem a user means: a shipped one, an installed one, or one in a file of their own.

All three come as a `ProblemKind`. A shipped problem has a package of its name in each layer that it
needs. An installed package names one module under the entry point `hullmark.problems`.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType
from typing import Any, TypeAlias

from hullmark.algebra import Formulation, Problem
from hullmark.algebra.formulation import without_rows
from hullmark.errors import InputError
from hullmark.problems.base import Instance, ProblemKind
from hullmark.problems.own import modules
from hullmark.problems.own.instance import DataInstance
from hullmark.problems.own.kind import own_kind

PROBLEMS = ("atsp", "tdtsp", "uclp", "two-period", "cvrp", "cmst", "postmen")
DEFAULT_PROBLEM = PROBLEMS[0]
ENTRY_POINT = "hullmark.problems"

ProblemLike: TypeAlias = (
    str | Path | Problem | ProblemKind | Formulation | Sequence[Formulation] | Instance[Any]
)
"""A name, a Python file, a `Problem`, or something of that problem."""


def problem_names() -> Iterator[str]:
    """The shipped problems, and then the installed ones, which take longer to find."""
    yield from PROBLEMS
    yield from _installed()


def problem_kind(problem: ProblemLike | None = None) -> ProblemKind:
    """The readers and generators of a problem."""
    match problem:
        case None:
            return problem_kind(DEFAULT_PROBLEM)
        case ProblemKind():
            return problem
        case DataInstance():
            return _declared(problem.definition, problem.formulations)
        case Instance():
            return problem_kind(problem.problem)
        case Problem():
            return _declared(problem, ())
        case Formulation():
            return problem_kind([problem])
        case [Formulation() as first, *others]:
            beside = [f for one in (first, *others) for f in _siblings(one)]
            return _declared(first.problem, [*beside, first, *others])
        case str() | Path() if str(problem).endswith(".py"):
            return _of_module(modules.run_file(Path(problem)), str(problem))
        case str() if problem.casefold() in PROBLEMS:
            return _shipped("problems", problem).KIND
        case str() if problem.casefold() in _installed():
            return _installed_kind(problem.casefold())
    raise InputError.unknown("problem", str(problem), problem_names())


def problem_module(layer: str, problem: ProblemLike) -> ModuleType | None:
    """Where a problem keeps its "formulations" or "algorithms"; None for one in a user's file."""
    kind = problem_kind(problem)
    if kind.name in PROBLEMS and kind.definition is None:
        return _shipped(layer, kind.name)
    return _loaded(kind.name.casefold()) if kind.name.casefold() in _installed() else None


def _shipped(layer: str, name: str) -> ModuleType:
    return import_module(f"hullmark.{layer}.{name.casefold().replace('-', '_')}")


def _declared(problem: Problem, formulations: Sequence[Formulation]) -> ProblemKind:
    """A problem with a shipped name is the shipped one, unless it brings data or a reader."""
    name = problem.name
    if name in PROBLEMS and not (problem.read or without_rows(problem).data):
        return _shipped("problems", name).KIND
    if name.casefold() in _installed():
        installed = _installed_kind(name.casefold())
        if installed.definition is None:
            return installed
        formulations = [*installed.formulations, *formulations]
    own = [f for f in dict.fromkeys(formulations) if f.problem.name == name]
    if other := next((f for f in own if f.problem.sense != problem.sense), None):
        raise InputError(
            f"two problems are named {name}, a minimum and a maximum: declare {other.name} again "
            "with the same problem as the others"
        )
    return own_kind(problem, own)


def _siblings(formulation: Formulation) -> list[Formulation]:
    module = modules.file_of(formulation)
    found = modules.formulations_in(module).values() if module else ()
    return [other for other in found if other.problem.space == formulation.problem.space]


def _of_module(module: ModuleType, place: str) -> ProblemKind:
    problems = modules.problems_in(module)
    if len(problems) != 1:
        names = " and ".join(problem.name for problem in problems)
        cause = f"it declares several problems, {names}" if problems else "it declares no Problem"
        raise InputError.at(place, None, cause)
    formulations = list(modules.formulations_in(module).values())
    if problems[0].name.casefold() in _installed():
        return own_kind(problems[0], formulations)
    return _declared(problems[0], formulations)


@cache
def _installed() -> dict[str, metadata.EntryPoint]:
    entries = metadata.entry_points(group=ENTRY_POINT)
    return {e.name.casefold(): e for e in entries if e.name.casefold() not in PROBLEMS}


def _loaded(name: str) -> ModuleType:
    entry = _installed()[name]
    try:
        return import_module(entry.module)
    except Exception as error:
        cause = f"{entry.module} fails: {type(error).__name__}: {error}"
        raise InputError(f"the installed problem {name} cannot be loaded: {cause}") from error


@cache
def _installed_kind(name: str) -> ProblemKind:
    module = _loaded(name)
    kind = getattr(module, "KIND", None) or _of_module(module, module.__name__)
    if kind.name.casefold() != name:
        cause = f"its problem is named {kind.name}, but its entry point {name}"
        raise InputError.at(module.__name__, None, cause)
    return kind
