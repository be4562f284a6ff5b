"""The optima of LOLIB's input-output matrices, found by content."""

import csv
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hullmark.problems.base import Instance


class LolibEntry(NamedTuple):
    """`maximum` is LOLIB's measure, the weight above the diagonal. `crossings` is the rest: c2."""

    name: str
    maximum: int
    crossings: int
    fingerprint: str


@cache
def lolib() -> tuple[LolibEntry, ...]:
    """Every known instance."""
    with Path(__file__).with_name("lolib.csv").open(encoding="utf-8") as file:
        records = csv.DictReader(line for line in file if not line.startswith("#"))
        return tuple(
            LolibEntry(r["name"], int(r["maximum"]), int(r["crossings"]), r["fingerprint"])
            for r in records
        )


def published_optimum(instance: Instance[Any]) -> Fraction | None:
    """The least c2 of the known instance with the same flows. Under c1 none is known."""
    known = {entry.fingerprint: Fraction(entry.crossings) for entry in lolib()}
    return known.get(instance.fingerprint)
