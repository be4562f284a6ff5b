"""What the names of catalogue formulations and the labels of known instances may stand for.

`python -m hullmark.certificates.names` and `tools/record_instances.py` write the two records.
"""

import json
import unicodedata
from collections.abc import Mapping
from functools import cache
from pkgutil import get_data
from typing import Any, TypeAlias

from ..facts import Labelled
from ..listed import PROBLEM as LISTED

OWN_PREFIX = "user-"
"""Stands before a user's name for a formulation or an instance, where a record has that name."""

Marks: TypeAlias = Mapping[str, int | str]
"""An instance's data, as `facts.data_marks` gives them."""


@cache
def releases() -> dict[str, dict[str, list[str]]]:
    """For each release, the fingerprints of each catalogue name."""
    return _record("released.json")["releases"]


@cache
def instances() -> dict[str, list[Marks]]:
    """Under `problem label`, the data of a shipped or catalogued instance, in each reading."""
    return _record("instances.json")["instances"]


def fingerprints_of(name: str) -> set[str]:
    """The declarations that some release has given this name, however it is spelled."""
    return {known for table in releases().values() for known in table.get(folded(name), ())}


@cache
def guarded_problems() -> set[str]:
    """Those with a catalogue, each of which has known instances; and models, which meet them."""
    return {key.partition(" ")[0] for key in instances()} | {LISTED}


def misuses_name(name: str, fingerprint: str, problem: str) -> bool:
    """Whether a catalogue has this name, but never for this declaration.

    In a user's own problem all names are free, since every claim names its problem.
    """
    allowed = fingerprints_of(name) if folded(problem) in guarded_problems() else set()
    return bool(allowed) and fingerprint not in allowed


def misuses_label(bound: Labelled) -> bool:
    """Whether a known instance of the problem has the bound's label, and other data."""
    return any(not isinstance(known, int) for known in unlike_the_known(bound).values())


def unlike_the_known(bound: Labelled) -> dict[str, int | str]:
    """What the known instance with the bound's label has, where the bound has something else.

    Whole numbers, such as that of the vehicles, are settings that a user may choose.
    """
    readings = instances().get(f"{bound.problem} {folded(bound.instance)}", [])
    return min((differences(bound.data, known) for known in readings), key=len, default={})


def differences(data: Marks, known: Marks) -> dict[str, int | str]:
    """The known values of the parameters that both have, where they differ."""
    return {name: value for name, value in known.items() if data.get(name, value) != value}


def folded(name: str) -> str:
    """Without case, spaces and invisible characters."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in letters if c.isprintable() and not c.isspace())


def _record(name: str) -> Any:
    return json.loads(get_data(str(__package__), name) or b"")
