"""Finding a formulation: in the catalogue by name, or in a user's file as `path.py:NAME`."""

import sys
import traceback
import types
from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from hullmark.algebra import Formulation
from hullmark.errors import HullmarkError, InputError
from hullmark.problems.registry import PROBLEMS, problem_module

_USER_MODULES: dict[str, types.ModuleType] = {}


def catalogue(problem: str = "atsp") -> tuple[Formulation, ...]:
    """Every formulation that ships for a problem."""
    return tuple(problem_module("formulations", problem).CATALOGUE)


def reference(declared: Formulation) -> Formulation:
    """One whose integer points are the problem's solutions: the catalogue's, or else this one.

    A catalogue that holds mere relaxations names it as `REFERENCE`.
    """
    if declared.problem.name in PROBLEMS:
        known = getattr(problem_module("formulations", declared.problem.name), "REFERENCE", None)
        if known is not None and known.problem.variables is declared.problem.variables:
            return known
    return declared


def formulation(name: str | Formulation, problem: str | None = None) -> Formulation:
    """The formulation with this name, in any case, or the one at `path/to/file.py:NAME`.

    Without `problem`, the first problem that has the name is meant. A user's file is run as Python.
    """
    if isinstance(name, Formulation):
        return _of_problem(name, problem)
    if is_user_reference(name):
        return _of_problem(_from_file(name), problem)
    known = []
    for candidate in PROBLEMS if problem is None else [problem]:
        for entry in catalogue(candidate):
            if entry.name.casefold() == name.strip().casefold():
                return entry
            known.append(entry.name)
    raise InputError.unknown(f"{problem or ''} formulation".strip(), name, known)


def formulations(
    names: str | Formulation | Iterable[str | Formulation], problem: str | None = None
) -> list[Formulation]:
    """Several formulations of one problem, from a list or from text with commas.

    `all` is the catalogue, less the variants that are known to cut off solutions.
    """
    found: list[Formulation] = []
    for name in split_names(names):
        if isinstance(name, str) and name.casefold() == "all":
            found += [entry for entry in catalogue(problem or "atsp") if not entry.caveat]
        else:
            found.append(formulation(name, problem))
        problem = found[0].problem.name
    found = list(dict.fromkeys(found))
    spelled = [entry.name for entry in found]
    if clashes := [name for name in spelled if spelled.count(name) > 1]:
        raise InputError(f"two different formulations are named {clashes[0]}: rename one")
    return found


def split_names(names: str | Formulation | Iterable[str | Formulation]) -> list[str | Formulation]:
    """The entries of a list, with text split at its commas."""
    entries: list[str | Formulation] = []
    for entry in [names] if isinstance(names, str | Formulation) else names:
        if isinstance(entry, str):
            entries += [part.strip() for part in entry.split(",") if part.strip()]
        else:
            entries.append(entry)
    if not entries:
        raise InputError("name at least one formulation, or `all`")
    return entries


def is_user_reference(name: str) -> bool:
    """Whether a name points into a user's file."""
    return name.endswith(".py") or ".py:" in name


def _of_problem(found: Formulation, problem: str | None) -> Formulation:
    if problem is not None and found.problem.name != problem.casefold():
        raise InputError(f"{found.name} is a formulation of {found.problem.name}, not of {problem}")
    return found


def _from_file(reference: str) -> Formulation:
    file, _, name = (reference, "", "") if reference.endswith(".py") else reference.rpartition(":")
    declared = {
        variable: value
        for variable, value in vars(_run(Path(file))).items()
        if isinstance(value, Formulation)
    }
    if not declared:
        raise InputError.at(file, None, "it declares no Formulation")
    if not name:
        raise InputError.at(file, None, f"say which formulation, as in {file}:{list(declared)[-1]}")
    if name in declared:
        return declared[name]
    for variable, value in declared.items():
        if name.casefold() in (variable.casefold(), value.name.casefold()):
            return value
    raise InputError.at(file, None, str(InputError.unknown("formulation", name, declared)))


def _run(path: Path) -> types.ModuleType:
    """Run a user's file, once for each content, with its folder on the import path."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError.at(path, None, f"cannot read: {error.strerror}") from None
    name = f"_hullmark_user_{sha256(bytes(path.resolve()) + source).hexdigest()[:16]}"
    if name in _USER_MODULES:
        return _USER_MODULES[name]
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    sys.path.append(folder := str(path.resolve().parent))
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        raise _in_users_terms(path, error) from error
    finally:
        sys.path.remove(folder)
        # Out of sys.modules, its functions are pickled whole, and so reach other machines.
        del sys.modules[name]
    return _USER_MODULES.setdefault(name, module)


def _in_users_terms(path: Path, error: Exception) -> InputError:
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    cause = str(error) if isinstance(error, HullmarkError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and not lines:
        lines, cause = [error.lineno], f"SyntaxError: {error.msg}"
    return InputError.at(path, f"line {lines[-1]}" if lines else None, cause)
