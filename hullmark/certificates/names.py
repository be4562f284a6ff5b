"""Which declarations may bear a catalogue name: today's, and those of every earlier release.

`python -m hullmark.certificates.names` records today's in `released.json`, under the package's
version. Raise the version before editing a released declaration, so that its entry is kept.
"""

import json
import unicodedata
from functools import cache
from pathlib import Path

from hullmark import __version__
from hullmark.files import write_atomically

RELEASED = Path(__file__).with_name("released.json")

Table = dict[str, list[str]]


def misuses_name(name: str, fingerprint: str) -> bool:
    """Whether a catalogue has this name, however it is spelled, but never for this declaration."""
    key = _folded(name)
    allowed = {known for table in releases().values() for known in table.get(key, ())}
    if fingerprint not in allowed:
        allowed.update(todays_table().get(key, ()))
    return bool(allowed) and fingerprint not in allowed


@cache
def releases() -> dict[str, Table]:
    """For each release, the fingerprints of each name."""
    return json.loads(RELEASED.read_text(encoding="utf-8"))["releases"]


@cache
def todays_table() -> Table:
    """The fingerprints of each name, over the catalogues of all problems."""
    from hullmark.formulations.lookup import catalogue
    from hullmark.problems.registry import PROBLEMS

    table: Table = {}
    for problem in PROBLEMS:
        for formulation in catalogue(problem):
            table.setdefault(_folded(formulation.name), []).append(formulation.fingerprint)
    return table


def record(path: Path = RELEASED) -> None:
    """Write the table of releases, with today's catalogue as that of the package's version."""
    content = {"version": 1, "releases": releases() | {__version__: todays_table()}}
    write_atomically(path, json.dumps(content, indent=1, sort_keys=True) + "\n")


def _folded(name: str) -> str:
    """Without case, spaces and invisible characters."""
    letters = unicodedata.normalize("NFKC", name).casefold()
    return "".join(c for c in letters if c.isprintable() and not c.isspace())


if __name__ == "__main__":
    record()
