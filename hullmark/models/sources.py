"""From whatever a user names or hands over to models as formulations."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hullmark.algebra import Formulation
from hullmark.errors import InputError
from hullmark.models.files import is_model_file, model_name, read_listing
from hullmark.models.formulation import ListedFormulation
from hullmark.models.libraries import is_library_model, listing_of
from hullmark.models.matching import Matching, match


def read_model(source: Any, name: str | None = None) -> Formulation:
    """An LP or MPS file, or a model in memory, as a formulation with one size and its own data.

    Args:
        source: A path that ends in `.lp` or `.mps`, perhaps gzipped; or a model of gurobipy,
            CVXPY, Pyomo, PuLP, linopy or highspy, which is copied and not changed.
        name: What tables call it; by default the file's name, or "model".

    Raises:
        InputError: If it cannot be read, is not linear, or exceeds a limit on its size.

    >>> import cvxpy
    >>> x = cvxpy.Variable(3, "x", boolean=True)
    >>> read_model(cvxpy.Problem(cvxpy.Maximize(x[0]), [cvxpy.sum(x) <= 2]), "pick")
    <Model pick: a maximum over 1 rows and 3 variables, of which 3 are integer>
    """
    if isinstance(source, ListedFormulation):
        return replace(source, name=name or source.name)
    if isinstance(source, str | os.PathLike):
        listing = read_listing(source)
        return ListedFormulation.of(name or model_name(source), listing, source=Path(source).name)
    return ListedFormulation.of(name or "model", listing_of(source, name or "model"))


def is_model(source: object) -> bool:
    """Whether `read_model` is the one to read this."""
    return (
        isinstance(source, ListedFormulation) or is_model_file(source) or is_library_model(source)
    )


def holds_models(given: Any) -> bool:
    """Whether a source, or one in a list or a dict of them, is a model."""
    return any(is_model(source) for _, source in _entries(given))


def named_sources(given: Any) -> dict[str, Any]:
    """Each source under a name of its own. Models are read, and all else is left as it is.

    A dict's keys are the names. Files go by their stem, or by more of their path if stems clash.
    """
    entries = _entries(given)
    choices = [_names_for(source) if name is None else [name] for name, source in entries]
    named: dict[str, Any] = {}
    for position, ((_, source), names) in enumerate(zip(entries, choices, strict=True)):
        others = {n.casefold() for k, each in enumerate(choices) if k != position for n in each}
        name = next((n for n in names if n.casefold() not in others), names[-1])
        if name in named or (name.casefold() in others and is_library_model(source)):
            if not is_library_model(source):
                raise InputError(f"{name} is named twice")
            name = f"{name} {position + 1}"
        named[name] = read_model(source, name) if is_model(source) else source
    return named


def only_models(given: Any, **others: Any) -> dict[str, ListedFormulation]:
    """`named_sources`, where all must be models, and none of the `others` may be given."""
    models = named_sources(given)
    for name, model in models.items():
        if not isinstance(model, ListedFormulation):
            raise InputError(f"{name} is no LP or MPS file, and cannot stand beside one here")
    for name, value in others.items():
        if value is not None:
            raise InputError(f"a model is its own formulation, size and data: give no `{name}`")
    return models


def refuse_on(on: object) -> None:
    """For a command that was given no model."""
    if on is not None:
        raise InputError("--on is for LP and MPS files; a problem declares its own variables")


def in_shared_variables(
    models: Mapping[str, ListedFormulation], on: str | Iterable[str] | None
) -> tuple[list[ListedFormulation], Matching]:
    """Each model projected onto the families `on`, or else onto the variables that all have."""
    matching = match({name: model.listing for name, model in models.items()}, on)
    return [
        replace(model, listing=matching.listings[name]).projected(
            {label: names[name] for label, names in matching.shared.items()}
        )
        for name, model in models.items()
    ], matching


def _entries(given: Any) -> list[tuple[str | None, Any]]:
    if is_library_model(given):
        return [(None, given)]
    if isinstance(given, Mapping):
        return [(str(name), source) for name, source in given.items()]
    sources = given if isinstance(given, list | tuple | set | frozenset) else [given]
    return [(None, part) for source in sources for part in _parts(source)]


def _parts(source: Any) -> Iterable[Any]:
    if not isinstance(source, str) or os.path.exists(source):
        return [source]
    return filter(None, map(str.strip, source.split(",")))


def _names_for(source: Any) -> list[str]:
    """From the shortest to the most telling."""
    if is_model_file(source):
        return [model_name(source), Path(source).name, os.fspath(source)]
    if isinstance(source, str):
        return [source.rpartition(":")[2]]
    return [source.name if isinstance(source, Formulation) else "model"]
