"""The TSPLIB instances that hullmark knows: their sizes, fingerprints and published optima."""

import csv
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hullmark.problems.base import Instance


class LibraryEntry(NamedTuple):
    name: str
    type: str
    n: int
    optimum: int
    fingerprint: str

    @property
    def file_name(self) -> str:
        return f"{self.name}.{self.type}"


@cache
def library() -> tuple[LibraryEntry, ...]:
    """Every known instance; `type` is `atsp` or `tsp`."""
    lines = Path(__file__).with_name("tsplib.csv").read_text(encoding="utf-8").splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return tuple(
        LibraryEntry(name, kind, int(n), int(optimum), fingerprint)
        for name, kind, n, optimum, fingerprint in rows
    )


def library_entry(name: str) -> LibraryEntry | None:
    """The instance called `ftv35` or `ftv35.atsp`, in any case."""
    for entry in library():
        if name.casefold() in (entry.name.casefold(), entry.file_name.casefold()):
            return entry
    return None


def published_optimum(instance: Instance[Any]) -> Fraction | None:
    """The optimum of the known instance with the same costs, whatever either is called."""
    for entry in library():
        if entry.n == instance.n and entry.fingerprint == instance.fingerprint:
            return Fraction(entry.optimum)
    return None
