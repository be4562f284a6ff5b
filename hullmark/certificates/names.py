"""Which declarations may bear a catalogue name: today's, and those of every earlier release."""

import json
import unicodedata
from collections.abc import Iterator
from functools import cache
from pathlib import Path

RELEASED = Path(__file__).with_name("released.json")


def misuses_name(name: str, fingerprint: str) -> bool:
    """Whether a catalogue has this name, however it is spelled, but never for this declaration."""
    if fingerprint in _released().get(_folded(name), ()):
        return False
    allowed = _released().get(_folded(name), set()) | _current().get(_folded(name), set())
    return bool(allowed) and fingerprint not in allowed


def released_table() -> dict[str, list[str]]:
    """The shipped fingerprints of each name."""
    return json.loads(RELEASED.read_text(encoding="utf-8"))["fingerprints"]


def catalogue_entries() -> Iterator[tuple[str, str]]:
    """The name and the fingerprint of every formulation of every problem."""
    from hullmark.formulations.lookup import catalogue
    from hullmark.problems.registry import PROBLEMS

    for problem in PROBLEMS:
        try:
            entries = catalogue(problem)
        except (ModuleNotFoundError, AttributeError):
            continue
        for formulation in entries:
            yield formulation.name, formulation.fingerprint


@cache
def _released() -> dict[str, set[str]]:
    return _by_name((name, f) for name, prints in released_table().items() for f in prints)


@cache
def _current() -> dict[str, set[str]]:
    return _by_name(catalogue_entries())


def _by_name(entries: Iterator[tuple[str, str]]) -> dict[str, set[str]]:
    table: dict[str, set[str]] = {}
    for name, fingerprint in entries:
        table.setdefault(_folded(name), set()).add(fingerprint)
    return table


def _folded(name: str) -> str:
    """Without case, spaces and invisible characters."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in letters if c.isprintable() and not c.isspace())
