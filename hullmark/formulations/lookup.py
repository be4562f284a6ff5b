"""Finding a formulation: in a catalogue by name, or in a user's file as `path.py:NAME`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeAlias

from hullmark.algebra import Formulation
from hullmark.errors import InputError
from hullmark.models.files import is_model_file
from hullmark.problems.base import ProblemKind
from hullmark.problems.own.modules import formulations_in, run_file
from hullmark.problems.registry import ProblemLike, problem_kind, problem_module, problem_names

Names: TypeAlias = str | Path | Formulation | Iterable[str | Path | Formulation]
"""Formulations, their names, or files of them; text may hold several, with commas."""


def catalogue(problem: ProblemLike = "atsp") -> tuple[Formulation, ...]:
    """Every formulation that ships for a problem, or that is declared in a problem's file.

    Args:
        problem: A name, a Python file or a `Problem`.

    Raises:
        InputError: If there is no such problem.

    >>> catalogue("atsp")[0].name
    'AP'
    """
    kind = problem_kind(problem)
    module = problem_module("formulations", kind)
    if kind.definition is not None or module is None:
        return tuple(kind.formulations)
    return tuple(getattr(module, "CATALOGUE", None) or formulations_in(module).values())


def reference(declared: Formulation) -> Formulation:
    """One whose integer points are the problem's solutions: the catalogue's, or else this one.

    A catalogue that holds mere relaxations names it as `REFERENCE`.
    """
    known = getattr(problem_module("formulations", declared), "REFERENCE", None)
    return known if known and known.problem.space == declared.problem.space else declared


def formulation(name: str | Path | Formulation, problem: ProblemLike | None = None) -> Formulation:
    """The formulation with this name, in any case, or the one at `path/to/file.py:NAME`.

    Args:
        name: A name, or `file.py:NAME`, whose file is run as Python.
        problem: Whose formulation it is; by default the first problem that has the name.

    Raises:
        InputError: If there is none; the message has the nearest names.

    >>> formulation("mtz").name
    'MTZ'
    """
    if isinstance(name, Formulation):
        return _of_problem(name, problem)
    if is_model_file(name):
        commands = "bounds, solve, compare, validate, check and project"
        raise InputError.at(name, None, f"a model file is for {commands}, and has its own data")
    if is_user_reference(name := str(name)):
        first, *more = _from_file(name)
        if more:
            raise InputError.at(name, None, f"say which formulation, as in {name}:{more[-1].name}")
        return _of_problem(first, problem)
    known = []
    for candidate in problem_names() if problem is None else [problem]:
        for entry in catalogue(candidate):
            if entry.name.casefold() == name.strip().casefold():
                return entry
            known.append(entry.name)
    what = "formulation" if problem is None else f"{problem_kind(problem).name} formulation"
    raise InputError.unknown(what, name, known)


def formulations(names: Names, problem: ProblemLike | None = None) -> list[Formulation]:
    """Several formulations of one problem.

    `all` is the catalogue, less the variants that are known to cut off solutions. A file's name
    alone stands for every formulation that it declares.
    """
    found: list[Formulation] = []
    entries = split_names(names)
    problem = kind_named(entries, problem) or problem
    for name in entries:
        if isinstance(name, str) and name.casefold() == "all":
            found += [entry for entry in catalogue(problem or problem_kind()) if not entry.caveat]
        elif isinstance(name, str) and is_user_reference(name):
            found += [_of_problem(entry, problem) for entry in _from_file(name)]
        else:
            found.append(formulation(name, problem))
        if not found:
            raise InputError(f"{problem_kind(problem).name} has no formulations yet: name some")
        problem = problem or problem_kind(found[0])
    found = list(dict.fromkeys(found))
    spelled = [entry.name for entry in found]
    if clashes := [name for name in spelled if spelled.count(name) > 1]:
        raise InputError(f"two different formulations are named {clashes[0]}: rename one")
    return found


def kind_named(names: Names | None, problem: ProblemLike | None) -> ProblemKind | None:
    """The problem of the user's formulations among the names, or else `problem`; None for neither.

    A user's problem comes with the data that all of those formulations declare.
    """
    given: list[Formulation] = []
    for name in () if names is None else split_names(names):
        if isinstance(name, Formulation):
            given.append(name)
        elif is_user_reference(name):
            given += _from_file(name)
    if not given:
        return None if problem is None else problem_kind(problem)
    stated = None if _is_name_of(given[0], problem) or problem is None else problem_kind(problem)
    if stated is not None and (stated.definition is None or stated.name != given[0].problem.name):
        return stated
    return problem_kind([*(stated.formulations if stated else ()), *given])


def split_names(names: Names) -> list[str | Formulation]:
    """The entries of a list, with text split at its commas."""
    entries: list[str | Formulation] = []
    for entry in [names] if isinstance(names, str | Path | Formulation) else names:
        if isinstance(entry, str):
            entries += [part.strip() for part in entry.split(",") if part.strip()]
        else:
            entries.append(str(entry) if isinstance(entry, Path) else entry)
    if not entries:
        raise InputError("name at least one formulation, or `all`")
    return entries


def is_user_reference(name: str) -> bool:
    """Whether a name points into a user's file."""
    return name.endswith(".py") or ".py:" in name


def check_same_space(chosen: Sequence[Formulation]) -> None:
    """Refuse formulations whose points cannot be compared."""
    for other in chosen[1:]:
        if other.problem.space != chosen[0].problem.space:
            raise InputError(
                f"{chosen[0].name} and {other.name} differ in the problem's own variables, so "
                "neither can be within the other"
            )


def _is_name_of(found: Formulation, problem: ProblemLike | None) -> bool:
    return isinstance(problem, str) and found.problem.name.casefold() == problem.casefold()


def _of_problem(found: Formulation, problem: ProblemLike | None) -> Formulation:
    if problem is None or _is_name_of(found, problem):
        return found
    plain = isinstance(problem, str) and not is_user_reference(problem)
    name = problem if plain else problem_kind(problem).name
    if found.problem.name != name:
        raise InputError(f"{found.name} is a formulation of {found.problem.name}, not of {name}")
    return found


def _from_file(reference: str) -> list[Formulation]:
    file, _, name = (reference, "", "") if reference.endswith(".py") else reference.rpartition(":")
    declared = formulations_in(run_file(Path(file)))
    if not declared:
        raise InputError.at(file, None, "it declares no Formulation")
    if not name:
        public = [f for variable, f in declared.items() if not variable.startswith("_")]
        own = [f for f in dict.fromkeys(public) if not _is_imported(f)]
        return own or list(dict.fromkeys(declared.values()))
    if name in declared:
        return [declared[name]]
    for variable, value in declared.items():
        if name.casefold() in (variable.casefold(), value.name.casefold()):
            return [value]
    raise InputError.at(file, None, str(InputError.unknown("formulation", name, declared)))


def _is_imported(found: Formulation) -> bool:
    kind = problem_kind(found)
    return kind.definition is None and any(found is entry for entry in catalogue(kind))
