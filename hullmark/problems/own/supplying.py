"""Giving an instance the data that some formulations declare beyond its own."""

import copy
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hullmark.algebra import Formulation
from hullmark.algebra.data import fitted
from hullmark.errors import InputError
from hullmark.problems.base import Instance
from hullmark.problems.own.files import read_parameters
from hullmark.problems.own.inputs import Inputs
from hullmark.problems.own.instance import DataInstance, inputs_of, missing_parameter
from hullmark.problems.own.sampling import Style, drawn

_REMARKS = {"name", "title", "comment", "description", "source", "readme", "notes"}


def with_data(
    instance: Instance[Any], data: Any, formulations: Sequence[Formulation] = ()
) -> Instance[Any]:
    """The instance and further parameters: a dict, or a file in any form of an own instance."""
    origin = instance.origin
    if isinstance(data, str | os.PathLike):
        origin, data = os.fspath(data), read_parameters(Path(data), Inputs(formulations).parameters)
    if not isinstance(data, Mapping):
        raise InputError(f"`data` is a file or a dict of parameters, not a {type(data).__name__}")
    for name in data.keys() & instance.data.keys():
        if not (isinstance(data[name], int) and data[name] == instance.sizes.get(name)):
            cause = f"{instance.name} has its own {name}, and this cannot replace it"
            raise InputError.at(origin or "data", None, cause)
    return _giving(instance, {k: v for k, v in data.items() if k not in instance.data}, origin)


def supplied(instance: Instance[Any], formulations: Sequence[Formulation]) -> Instance[Any]:
    """The instance with every parameter that the formulations declare, checked.

    Raises `InputError` if one is missing or wrong, and warns of those that nothing reads.
    """
    given = {**instance.data, **instance.given}
    if isinstance(instance, DataInstance):
        known = list(dict.fromkeys([*instance.formulations, *formulations]))
        if instance.seed is not None:
            wanted = inputs_of(instance.definition, known).parameters.values()
            given = drawn(wanted, given, instance.seed, Style.RANDOM)
        place = instance.origin, instance.seed
        instance = DataInstance.of(instance.name, instance.definition, known, given, *place)
        missing, unread = Inputs(formulations).missing(instance.data), list(instance.given)
    else:
        inputs = Inputs(formulations)
        try:
            data = fitted(list(inputs.declared.values()), given)
        except InputError as error:
            raise InputError.at(instance.origin or instance.name, None, str(error)) from None
        missing = [name for name in inputs.declared if name not in data]
        unread = [name for name in instance.given if name not in inputs.names]
        checked = {name: data[name] for name in instance.given if name in inputs.names}
        instance = _giving(instance, checked, instance.origin) if checked else instance
    where = instance.origin or instance.name
    if missing:
        advice = "" if instance.origin or instance.given else "; supply it with --data FILE"
        cause = missing_parameter(missing[0], unread)
        raise InputError.at(where, None, cause + advice * (not isinstance(instance, DataInstance)))
    if unread := [str(name) for name in unread if str(name).casefold() not in _REMARKS]:
        warnings.warn(f"{where}: no formulation here reads {', '.join(unread)}", stacklevel=1)
    return instance


def with_drawn_data(
    instance: Instance[Any], formulations: Sequence[Formulation]
) -> list[Instance[Any]]:
    """The instance itself, or a copy for each style of the declared data that it lacks."""
    known = {**instance.data, **instance.given}
    wanted = [p for p in Inputs(formulations).declared.values() if p.name not in known]
    if not wanted:
        return [instance]
    draws = (drawn(wanted, known, 0, style) for style in list(Style)[1:])
    return [_giving(instance, {p.name: data[p.name] for p in wanted}, "") for data in draws]


def _giving(instance: Instance[Any], given: Mapping[str, Any], origin: str) -> Instance[Any]:
    extended = copy.copy(instance)
    vars(extended).pop("fingerprint", None)
    vars(extended).update(given={**instance.given, **given}, origin=origin)
    return extended
