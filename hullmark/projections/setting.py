"""The sizes and the data at which relaxations are looked at, from what a caller gives."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hullmark.algebra import Formulation
from hullmark.algebra.data import fitted, whole_size
from hullmark.algebra.model import Model
from hullmark.certificates.certificate import forbidden_json
from hullmark.certificates.proofs import listed
from hullmark.errors import InputError, NotApplicableError
from hullmark.files import safe_file_name
from hullmark.models.formulation import ListedFormulation
from hullmark.models.matching import family_of
from hullmark.models.sources import in_shared_variables
from hullmark.problems.base import Instance, ProblemKind
from hullmark.problems.loading import read
from hullmark.problems.own.files import read_parameters
from hullmark.problems.own.inputs import Inputs
from hullmark.problems.own.instance import missing_parameter
from hullmark.problems.own.sampling import Style, drawn
from hullmark.problems.own.supplying import supplied, with_data
from hullmark.problems.reading import MAX_DIMENSION, instance_name
from hullmark.problems.registry import problem_kind
from hullmark.problems.sizes import SizesLike, as_sizes, data_sentence, sizes_cell, sizes_sentence


@dataclass(frozen=True)
class Place:
    """The sizes by name; and where the data come from, if more matters than the sizes."""

    sizes: Mapping[str, int]
    instance: str = ""

    @property
    def n(self) -> int | str:
        """As the column `n` holds it: 5, or `m=2, n=3`."""
        return sizes_cell(self.sizes)

    @property
    def stem(self) -> str:
        """For file names: `n5`, or `m2-n3-plants`."""
        parts = [*(f"{name}{size}" for name, size in self.sizes.items()), self.instance]
        words = "-".join(parts).replace(",", "").split()
        return safe_file_name("-".join(words).strip("-") or "model")[:70]

    def __str__(self) -> str:
        sizes = sizes_sentence(self.sizes) or "its one size"
        return sizes + (f" ({self.instance})" if self.instance else "")


@dataclass(frozen=True)
class Given:
    """An instance of a shipped problem, or else some sizes and data; `origin` names their file."""

    kind: ProblemKind
    at: Instance[Any] | dict[str, Any]
    origin: str = ""

    @classmethod
    def of(
        cls,
        formulations: Sequence[Formulation],
        n: SizesLike | None,
        instance: Any,
        data: Any,
        settings: Mapping[str, Any],
    ) -> Given:
        """For a problem of the user's, an instance need only hold what the rows read."""
        kind = problem_kind(formulations)
        sizes = {} if n is None else as_sizes(n, kind.sizes, MAX_DIMENSION, partial=True)
        if instance is not None and kind.definition is None:
            found = read(instance, kind, **settings)
            found = found if data is None else with_data(found, data, formulations)
            _check_agree(sizes, found.sizes, found.name)
            declares = any(formulation.data for formulation in formulations)
            return cls(kind, supplied(found, formulations) if declares else found, found.name)
        if settings:
            name = next(iter(settings))
            raise InputError(f"{name} is a setting of a shipped problem's instance; none is given")
        inputs, origins = Inputs(formulations), []
        parameters: dict[str, Any] = {}
        for source in (source for source in (instance, data) if source is not None):
            origin, values = _parameters_in(source, inputs, kind)
            origins.append(origin)
            parameters |= values
        origin = origins[-1] if origins else ""
        try:
            stated = {
                name: whole_size(name, parameters[name]) for name in sizes.keys() & parameters
            }
            _check_agree(sizes, stated, "it")
            return cls(kind, fitted(list(inputs.declared.values()), parameters | sizes), origin)
        except InputError as error:
            raise (InputError.at(origin, None, str(error)) if origin else error) from None


def _parameters_in(source: Any, inputs: Inputs, kind: ProblemKind) -> tuple[str, dict[str, Any]]:
    if isinstance(source, Instance):
        return source.name, {**read(source, kind).data, **source.given}
    if isinstance(source, Mapping):
        return "data", dict(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"data are a file or a dict of parameters, not a {type(source).__name__}")
    reader = kind.definition.read if kind.definition else None
    path = Path(os.path.expanduser(source))
    return os.fspath(source), read_parameters(path, inputs.parameters, reader)


def _check_agree(asked: Mapping[str, int], found: Mapping[str, int], holder: str) -> None:
    for name, size in asked.items():
        if found.get(name, size) != size:
            raise InputError(f"{holder} has {name} = {found[name]}, not {size}")


def models_at(
    formulations: Sequence[Formulation], given: Given, seed: int = 0, also: Collection[str] = ()
) -> tuple[list[Model], Place]:
    """The models at what is given. Without any data, those that the rows read are drawn.

    A shipped problem then takes its first small instance to which all of them apply. `also` names
    further parameters that matter.
    """
    kind, at, label = given.kind, given.at, given.origin
    needed = {*also}.union(*(formulation.row_parameters for formulation in formulations))
    if not isinstance(at, Instance):
        at, label = _completed(formulations, given, at, needed, seed)
    models = [formulation.instantiate(at) for formulation in formulations]
    known = models[0].scope.data
    sizes = {name: int(known[name]) for name in kind.sizes if name in known}
    matters = needed - set(sizes) or forbidden_json(models[0])
    return models, Place(sizes, label if matters else "")


def listed_models(
    models: Mapping[str, ListedFormulation], on: str | Iterable[str] | None
) -> tuple[list[Model], Place]:
    """Models as they are, projected onto the families `on`, or onto all that they share."""
    chosen, matching = in_shared_variables(models, on)
    whole = not any(map(matching.auxiliary, models))
    families = listed(list(dict.fromkeys(map(family_of, matching.shared))))
    place = Place({}, "" if whole else f"in {families}")
    return [formulation.instantiate({}) for formulation in chosen], place


def _completed(
    formulations: Sequence[Formulation],
    given: Given,
    at: Mapping[str, Any],
    needed: set[str],
    seed: int,
) -> tuple[Instance[Any] | dict[str, Any], str]:
    """All that is needed, and a few words on where it comes from."""
    kind, inputs, parameters = given.kind, Inputs(formulations), dict(at)
    if missing := [name for name in kind.sizes if name in needed and name not in parameters]:
        how = "-n" if len(kind.sizes) == 1 else "--size"
        raise InputError(f"give the size {' and '.join(missing)} with {how}, or an instance")
    shipped = kind.definition is None and kind.sizes
    small = _small_instance(formulations, kind, parameters) if shipped else None
    drawable = inputs.declared if small else inputs.parameters
    lacking = sorted(needed.intersection(drawable if small else needed) - set(parameters))
    if lacking and given.origin:
        unread = [name for name in parameters if name not in inputs.names]
        raise InputError.at(given.origin, None, missing_parameter(lacking[0], unread))
    if shapeless := [name for name in lacking if name not in drawable]:
        raise InputError(f"give {shapeless[0]} with --data, or declare it with `over=` to draw it")
    wanted = [parameter for name, parameter in drawable.items() if name in lacking]
    values = drawn(wanted, {**(small.data if small else {}), **parameters}, seed, Style.SMALL)
    parameters |= {name: values[name] for name in lacking}
    words = [instance_name(given.origin)] if given.origin else []
    arrays = any(parameter.domain.binders for parameter in wanted)
    shown = "" if arrays else data_sentence({name: values[name] for name in lacking})
    words += [f"{shown or ', '.join(lacking)} drawn with seed {seed}"] * bool(lacking)
    if small is None:
        return parameters, ", ".join(words)
    if needed - set(parameters) or small.forbidden:
        words.insert(0, small.name)
    return with_data(small, parameters, formulations), ", ".join(words)


def _small_instance(
    formulations: Sequence[Formulation], kind: ProblemKind, parameters: Mapping[str, Any]
) -> Instance[Any]:
    sizes = {name: parameters[name] for name in kind.sizes}
    needs = [need for formulation in formulations for need in formulation.requires]
    for instance in kind.small_at(sizes):
        if not any(map(instance.lacks, needs)):
            return instance
    names = " and ".join(formulation.name for formulation in formulations)
    cause = f"no small instance with {sizes_sentence(sizes)} suits {names}"
    raise NotApplicableError(f"{cause}: give an instance")
