"""The published values of the CVRPLIB and OR-Library instances, found by content."""

import csv
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import NamedTuple

from hullmark.problems.reading import Number


class Published(NamedTuple):
    """`value` holds for this fleet (None: free) and this treatment of distances."""

    problem: str
    name: str
    n: int
    capacity: int
    vehicles: int | None
    rounded: bool
    value: Fraction
    proven: bool
    fingerprint: str


@cache
def library() -> tuple[Published, ...]:
    lines = Path(__file__).with_name("library.csv").read_text(encoding="utf-8").splitlines()
    return tuple(
        Published(
            row["problem"],
            row["name"],
            int(row["n"]),
            int(row["capacity"]),
            int(row["vehicles"]) if row["vehicles"] else None,
            row["rounded"] == "yes",
            Fraction(row["value"]),
            row["proven"] == "yes",
            row["fingerprint"],
        )
        for row in csv.DictReader(line for line in lines if not line.startswith("#"))
    )


def published(problem: str, n: int, capacity: Number) -> list[Published]:
    """The entries that an instance of this size might be."""
    return [e for e in library() if (e.problem, e.n, e.capacity) == (problem, n, capacity)]
