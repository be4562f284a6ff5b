"""Recording which declarations may bear a catalogue name: today's, and those of every release.

`python -m hullmark.certificates.names` records today's in the checker's `released.json`, under the
package's version. Raise the version before editing a released declaration, so that its entry is
kept.
"""

import json
from pathlib import Path

from hullmark import __version__
from hullmark.certificates.checker.study import records
from hullmark.files import write_atomically
from hullmark.formulations.lookup import catalogue
from hullmark.problems.registry import PROBLEMS

RELEASED = Path(records.__file__).with_name("released.json")


def todays_table() -> dict[str, list[str]]:
    """The fingerprints of each name, over the catalogues of all problems."""
    table: dict[str, list[str]] = {}
    for problem in PROBLEMS:
        for formulation in catalogue(problem):
            table.setdefault(records.folded(formulation.name), []).append(formulation.fingerprint)
    return table


def record(path: Path = RELEASED) -> None:
    """Write the table of releases, with today's catalogue as that of the package's version."""
    content = {"version": 1, "releases": records.releases() | {__version__: todays_table()}}
    write_atomically(path, json.dumps(content, indent=1, sort_keys=True) + "\n")


if __name__ == "__main__":
    record()
