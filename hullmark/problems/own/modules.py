"""A user's Python file: running it, and finding the formulations in it."""

import sys
import traceback
import types
from hashlib import sha256
from pathlib import Path

from hullmark.algebra import Formulation, Problem
from hullmark.errors import HullmarkError, InputError
from hullmark.problems.neighbours import importing_from, unchanged

_RUN: dict[str, tuple[types.ModuleType, dict[Path, bytes]]] = {}
"""Each file that was run, and the text of the modules beside it at the time."""


def run_file(path: Path) -> types.ModuleType:
    """Run a user's file, once for each content, with its folder on the import path."""
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError.at(path, None, f"cannot read: {error.strerror}") from None
    name = f"_hullmark_user_{sha256(bytes(path.resolve()) + source).hexdigest()[:16]}"
    if name in _RUN and unchanged(_RUN[name][1]):
        return _RUN[name][0]
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = str(path)
    try:
        with importing_from(path.resolve().parent) as beside:
            exec(compile(source, str(path), "exec"), vars(module))
    except Exception as error:
        raise _in_users_terms(path, error) from error
    finally:
        # Out of sys.modules, its functions are pickled whole, and so reach other machines.
        del sys.modules[name]
    _RUN[name] = module, beside
    return module


def formulations_in(module: types.ModuleType) -> dict[str, Formulation]:
    """By variable, in order of declaration; those in a list go by their own names."""
    found = {name: v for name, v in vars(module).items() if isinstance(v, Formulation)}
    for value in list(vars(module).values()):
        for entry in value if isinstance(value, list | tuple) else ():
            if isinstance(entry, Formulation) and entry not in found.values():
                found.setdefault(entry.name, entry)
    return found


def problems_in(module: types.ModuleType) -> list[Problem]:
    """One for each name, the problems of its formulations first."""
    problems = [formulation.problem for formulation in formulations_in(module).values()]
    problems += [value for value in vars(module).values() if isinstance(value, Problem)]
    return list({problem.name: problem for problem in reversed(problems)}.values())[::-1]


def file_of(formulation: Formulation) -> types.ModuleType | None:
    """The user's file from which this very formulation was taken."""
    for module, _ in reversed(_RUN.values()):
        if any(formulation is other for other in formulations_in(module).values()):
            return module
    return None


def _in_users_terms(path: Path, error: Exception) -> InputError:
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    cause = str(error) if isinstance(error, HullmarkError) else f"{type(error).__name__}: {error}"
    if isinstance(error, SyntaxError) and not lines:
        lines, cause = [error.lineno], f"SyntaxError: {error.msg}"
    return InputError.at(path, f"line {lines[-1]}" if lines else None, cause)
