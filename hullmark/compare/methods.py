"""The names that `bounds -f` and `solve --method` take: formulations and algorithms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

from hullmark.algebra import Formulation
from hullmark.algorithms.base import Method, default_method, methods
from hullmark.errors import InputError
from hullmark.formulations import lookup
from hullmark.formulations.lookup import Names
from hullmark.models.instance import ModelInstance
from hullmark.models.sources import holds_models, only_models
from hullmark.problems.base import Instance
from hullmark.problems.loading import read_all
from hullmark.problems.own.supplying import supplied, with_data
from hullmark.problems.registry import ProblemLike, problem_kind, problem_names
from hullmark.solvers.backends import check_solver
from hullmark.solvers.options import Options

Approach: TypeAlias = Formulation | Method


def plan(
    sources: Any,
    names: Names | None,
    problem: ProblemLike | None,
    kinds: Sequence[str],
    options: Options,
    settings: Mapping[str, Any],
) -> tuple[list[Instance[Any]], list[Approach], Options]:
    """Read and check all input before any work starts: instances, approaches, options."""
    check_options(options)
    if holds_models(sources):
        return *_models(sources, names, problem, settings), options
    problem = lookup.kind_named(names, problem)
    for_reading, parameters = split_settings(settings, problem)
    data = for_reading.pop("data", None)
    instances = read_instances(sources, problem, **for_reading)
    problem = problem or problem_kind(instances[0])
    chosen = approaches(default_method(problem) if names is None else names, problem, kinds)
    check_parameters(parameters, problem, chosen)
    formulations = [approach for approach in chosen if isinstance(approach, Formulation)]
    instances = read_instances(instances, problem, formulations=formulations, data=data)
    return instances, chosen, replace(options, parameters=parameters)


def _models(
    sources: Any, names: Names | None, problem: ProblemLike | None, settings: Mapping[str, Any]
) -> tuple[list[Instance[Any]], list[Approach]]:
    """Each model is an instance, and its own formulation."""
    named = None if names is None or lookup.split_names(names) == ["all"] else names
    models = only_models(sources, **{**settings, "formulation": named, "problem": problem})
    return [ModelInstance(*entry) for entry in models.items()], list(models.values())


def approaches_for(instance: Instance[Any], chosen: Sequence[Approach]) -> Sequence[Approach]:
    """Those of a table that are run on this instance."""
    return [instance.formulation] if isinstance(instance, ModelInstance) else chosen


def check_options(options: Options) -> None:
    if options.time_limit is not None and not options.time_limit > 0:
        raise InputError(f"the time limit must be positive, not {options.time_limit}")
    if not 0 <= options.seed < 2**31:
        raise InputError(f"the seed must lie between 0 and 2^31 - 1, not {options.seed}")
    if options.method not in ("auto", "full"):
        raise InputError.unknown("LP method", options.method, ["auto", "full"])
    check_solver(options.solver)


def approaches(names: Names, problem: ProblemLike, kinds: Sequence[str]) -> list[Approach]:
    """Formulations, and algorithms of the given kinds.

    For bounds, `all` is the catalogue; for solutions it is the algorithms, and `heuristics` those
    that prove nothing.
    """
    algorithms = [method for method in methods(problem) if method.kind in kinds]
    by_name = {name.casefold(): m for m in algorithms for name in (*m.aliases, m.name)}
    found: list[Approach] = []
    for name in lookup.split_names(names):
        word = name.casefold() if isinstance(name, str) else ""
        if word in by_name:
            found.append(by_name[word])
        elif word in ("all", "heuristics") and "heuristic" in kinds and algorithms:
            found += [m for m in algorithms if word == "all" or m.kind == "heuristic"]
        else:
            if isinstance(name, str) and word != "all" and not lookup.is_user_reference(name):
                _check_known(name, problem, algorithms)
            found += lookup.formulations([name], problem)
    unique: dict[str, Approach] = {}
    for approach in found:
        if unique.setdefault(approach.name, approach) != approach:
            raise InputError(f"two different formulations are named {approach.name}: rename one")
    if not unique:
        name = problem_kind(problem).name
        raise InputError(f"{name} has no such methods; see `hullmark list --problem {name}`")
    return list(unique.values())


def _check_known(name: str, problem: ProblemLike, algorithms: Iterable[Method]) -> None:
    known = [entry.name for entry in lookup.catalogue(problem)] + [m.name for m in algorithms]
    if name.casefold() in map(str.casefold, known) or holds_models(name):
        return
    for method in methods(problem):
        if name.casefold() in map(str.casefold, (method.name, *method.aliases)):
            command = "bounds -f" if method.kind == "bound" else "solve --method"
            raise InputError(f"{method.name} is run by `hullmark {command} {method.name}`")
    raise InputError.unknown(f"{problem_kind(problem).name} formulation or method", name, known)


def split_settings(
    settings: Mapping[str, Any], problem: ProblemLike | None
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that say how an instance is read, and the rest: parameters of algorithms."""
    problems = (problem_names() if problem is None else [problem]) if settings else ()
    for_reading = {"data", *(key for name in problems for key in problem_kind(name).settings)}
    given = {key: value for key, value in settings.items() if value is not None}
    return (
        {key: value for key, value in given.items() if key in for_reading},
        {key: value for key, value in given.items() if key not in for_reading},
    )


def check_parameters(
    parameters: Iterable[str], problem: ProblemLike, chosen: Iterable[Approach]
) -> None:
    """Refuse a parameter that none of the chosen algorithms reads."""
    known = [key for entry in chosen if isinstance(entry, Method) for key in entry.parameters]
    for key in parameters:
        if key not in known:
            raise InputError.unknown("setting", key, [*known, *problem_kind(problem).settings])


def read_instances(
    sources: Any,
    problem: ProblemLike | None,
    *,
    formulations: Sequence[Formulation] = (),
    data: Any = None,
    **settings: Any,
) -> list[Instance[Any]]:
    """The instances of one source or of a list of them, all of one problem.

    They are checked against what the `formulations` declare, with `data` added.
    """
    several = isinstance(sources, list | tuple) and not _is_matrix(sources)
    instances = [
        instance
        for source in (sources if several else [sources])
        for instance in read_all(source, problem, **settings)
    ]
    if not instances:
        raise InputError("name at least one instance")
    for instance in instances:
        if instance.problem != instances[0].problem:
            raise InputError(
                f"{instances[0].name} is an instance of {instances[0].problem} and {instance.name} "
                f"of {instance.problem}: one table holds one problem"
            )
    if data is not None:
        instances = [with_data(instance, data, formulations) for instance in instances]
    return (
        [supplied(instance, formulations) for instance in instances] if formulations else instances
    )


def _is_matrix(value: Sequence[Any]) -> bool:
    row = value[0] if value else None
    return isinstance(row, list | tuple) and bool(row) and not isinstance(row[0], list | tuple)


def distinct_names(instances: Sequence[Instance[Any]]) -> list[str]:
    """The instances' names, numbered where two are the same."""
    names = [instance.name for instance in instances]
    return [
        name if names.count(name) == 1 else f"{name} ({names[: position + 1].count(name)})"
        for position, name in enumerate(names)
    ]
