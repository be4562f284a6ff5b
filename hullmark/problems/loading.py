"""From whatever a user names or hands over to instances."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hullmark.errors import InputError
from hullmark.problems.atsp.optima import library, library_entry
from hullmark.problems.base import Instance, ProblemKind
from hullmark.problems.cache import cached_file
from hullmark.problems.examples import example_files
from hullmark.problems.reading import MAX_DIMENSION, note
from hullmark.problems.reading.preamble import names_its_problem
from hullmark.problems.reading.text import read_bytes
from hullmark.problems.registry import PROBLEMS, problem_kind
from hullmark.problems.settings import NETWORK_SETTINGS, as_int


def read_all(source: Any, problem: str | None = None, **settings: Any) -> list[Instance[Any]]:
    """The instances in `source`. A setting that is None counts as not given.

    `source` is a path, the name of a shipped example (`seven`) or of a fetched TSPLIB instance
    (`ftv35`), an array, a DataFrame or an instance. Without `problem`, the file says which problem
    it holds; a bare matrix is `atsp`.
    """
    if isinstance(source, Instance):
        return [_as_given(source, problem, settings)]
    if isinstance(source, str | os.PathLike):
        path = locate(source)
        kind = problem_kind(problem) if problem else _recognised(path)
        return list(kind.read(path, **_checked(kind, settings)))
    kind = problem_kind(problem or "atsp")
    if kind.from_table is None:
        raise InputError(f"{kind.name} instances are read from files, not from tables in memory")
    return [kind.from_table(source, "matrix", **_checked(kind, settings))]


def read(source: Any, problem: str | None = None, **settings: Any) -> Instance[Any]:
    """The one instance in `source`; see `read_all`."""
    instances = read_all(source, problem, **settings)
    if len(instances) != 1:
        names = ", ".join(instance.name for instance in instances)
        raise InputError.at(source, None, f"holds {len(instances)} instances, not one: {names}")
    return instances[0]


def generate(n: int, problem: str = "atsp", seed: int = 0, **settings: Any) -> Instance[Any]:
    """A random instance of size `n`; the same arguments give the same instance."""
    kind = problem_kind(problem)
    for key in NETWORK_SETTINGS.keys() & _checked(kind, settings):
        raise InputError(f"the setting {key} is for reading an instance, not for generating one")
    size = as_int("n", n, 1, MAX_DIMENSION)
    return kind.generate(size, as_int("seed", seed, 0), **_checked(kind, settings))


def locate(source: str | os.PathLike[str]) -> Path:
    """The file that a path or a name stands for. An existing file always wins."""
    name = os.fspath(source)
    if not name:
        raise InputError("the name of the file is empty")
    path = Path(os.path.expanduser(name))
    if (os.path.exists(path) and not os.path.isdir(path)) or path.name != name:
        return path
    examples = example_files()
    for stem, example in examples.items():
        if name.casefold() in (stem.casefold(), example.name.casefold()):
            return example
    if entry := library_entry(name):
        if not cached_file(entry.file_name).is_file():
            cause = f"no such file; to download it from TSPLIB, run `hullmark fetch {entry.name}`"
            raise InputError.at(name, None, cause)
        return cached_file(entry.file_name)
    if path.suffix or os.path.isdir(path):
        return path
    unknown = InputError.unknown("instance", name, [*examples, *(e.name for e in library())])
    hint = str(unknown).rpartition("; ")[2]
    cause = "no such file, example or TSPLIB instance"
    raise InputError.at(name, None, f"{cause}; {hint}" if hint.endswith("?") else cause)


def _recognised(path: Path) -> ProblemKind:
    read_bytes(path)  # An unreadable file gets its own message, before any problem is asked.
    for kind in map(problem_kind, PROBLEMS):
        if kind.recognises is not None and kind.recognises(path):
            if not names_its_problem(path, kind.name):
                note(path, f"the problem is assumed to be {kind.name}; --problem names another")
            return kind
    return problem_kind("atsp")


def _checked(kind: ProblemKind, settings: Mapping[str, Any]) -> dict[str, Any]:
    given = {key.replace("-", "_"): value for key, value in settings.items() if value is not None}
    for key in given:
        if key not in kind.settings:
            raise InputError.unknown(f"{kind.name} setting", key, kind.settings)
    return given


def _as_given(
    instance: Instance[Any], problem: str | None, settings: Mapping[str, Any]
) -> Instance[Any]:
    if problem and problem_kind(problem).name != instance.problem:
        raise InputError(f"{instance.name} is an instance of {instance.problem}, not of {problem}")
    if given := [key for key, value in settings.items() if value is not None]:
        raise InputError(f"{instance.name} is already an instance: {given[0]} cannot be changed")
    return instance
