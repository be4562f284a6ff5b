"""Record the data behind the labels of the shipped examples and the benchmark instances.

`verify` compares each bound's label with this record. Run this after adding an example or a
benchmark. Entries are only ever added, so that what an earlier release certified stays valid, and
benchmarks that are not under `HULLMARK_DATA` keep theirs.
"""

import json
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hullmark.certificates.certificate import instance_marks
from hullmark.certificates.checker.study import records
from hullmark.errors import HullmarkError
from hullmark.files import write_atomically
from hullmark.problems.base import Instance
from hullmark.problems.cache import benchmark_folder
from hullmark.problems.capacitated.library import library as capacitated_library
from hullmark.problems.examples import example_files
from hullmark.problems.loading import read_all

RECORD = Path(records.__file__).with_name("instances.json")
LIBRARIES = {"tsplib": "atsp", "cvrplib": "cvrp", "cmst": "cmst", "lolib": "uclp"}
# The costs of the time-dependent problem number n^3.
LARGEST_TIMED = 130


def readings(path: Path, problem: str | None) -> Iterator[Instance[Any]]:
    """The instances in a file, in each of the usual ways to read it."""
    if problem == "cmst":
        published = {(e.capacity, e.name) for e in capacitated_library() if e.problem == problem}
        for capacity in sorted({capacity for capacity, _ in published}):
            with suppress(HullmarkError):  # The capacities of the other file are too small.
                found = read_all(path, problem, capacity=capacity)
                yield from (one for one in found if (capacity, one.name) in published)
        return
    for instance in read_all(path, problem):
        yield instance
        if instance.problem == "atsp" and instance.n <= LARGEST_TIMED:
            for costs in ("cumulative", "delivery"):
                yield from read_all(path, "tdtsp", costs=costs)
        if instance.problem == "cvrp":
            for rounded in ("yes", "no"):
                with suppress(HullmarkError):
                    yield from read_all(path, "cvrp", rounded=rounded)


def main() -> None:
    warnings.simplefilter("ignore")
    examples = [path for path in example_files().values() if path.parent.name != "points"]
    files: list[tuple[Path, str | None]] = [(path, None) for path in examples]
    files += [(path, "uclp") for path in examples if path.parent.name == "small"]
    for folder, problem in LIBRARIES.items():
        files += [(path, problem) for path in sorted((benchmark_folder() / folder).glob("*"))]
    known = records.instances()
    for path, problem in files:
        with suppress(HullmarkError):  # Such as a table of optima.
            for instance in readings(path, problem):
                entry = known.setdefault(f"{instance.problem} {records.folded(instance.name)}", [])
                if (marks := instance_marks(instance)) not in entry:
                    entry.append(marks)
    lines = (f" {json.dumps(key)}: {json.dumps(known[key])}" for key in sorted(known))
    write_atomically(RECORD, '{"version": 1, "instances": {\n' + ",\n".join(lines) + "\n}}\n")


if __name__ == "__main__":
    main()
