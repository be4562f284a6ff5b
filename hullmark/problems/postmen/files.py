"""Networks from and to lists of arcs: tail, head and cost.

Settings may stand at the top of the file, under a line that gives the version of this format:

    # postmen 1
    # vehicles: 3
"""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.postmen.instance import MAX_NODES, MAX_POSTMEN, PostmenInstance
from hullmark.problems.postmen.network import DEPOT, Arc
from hullmark.problems.postmen.objectives import Objective
from hullmark.problems.reading import (
    Number,
    Record,
    format_number,
    instance_name,
    read_header,
    read_records,
    records_from,
)
from hullmark.problems.reading.preamble import first_comments, stated_settings
from hullmark.problems.settings import as_int

VERSION = 1
MAX_COST = 10**9

_READING = ("vehicles", "objective", "target", "depot")
_ENDS = ("tail", "head")
_WHOLE = re.compile(r"(\d{1,18})(?:[.,]0+)?", re.ASCII)
_SCIENTIFIC = re.compile(r"\d(?:\.\d{1,20})?[eE]\+0{0,2}\d", re.ASCII)


def read_postmen(path: PathLike, **settings: Any) -> list[PostmenInstance]:
    """The network in a list of arcs; without a column of costs each costs 1. Given settings win."""
    stated = stated_settings(path, "postmen", VERSION, _READING)
    if "objective" in settings and "target" not in settings and "objective" in stated:
        same = str(settings["objective"]).casefold() == stated["objective"].casefold()
        stated = {key: value for key, value in stated.items() if same or key != "target"}
    records = read_records(path, _ENDS, optional=["cost"])
    return [_instance(instance_name(path), records, stated | settings)]


def postmen_from_table(table: Any, name: str = "network", **settings: Any) -> PostmenInstance:
    """The network in rows of tail, head and cost."""
    return _instance(name, records_from(table, name, _ENDS, optional=["cost"]), settings)


def recognises_postmen(path: Path) -> bool:
    """Whether the file has the format's first line, or columns called just tail and head."""
    try:
        header = {cell.casefold() for cell in read_header(path, _ENDS) or ()}
    except InputError:
        return False
    return (header >= set(_ENDS) and len(header) <= 4) or bool(first_comments(path, "postmen"))


def write_postmen(instance: PostmenInstance) -> str:
    """The arcs as CSV, under the instance's settings."""
    text, objective = io.StringIO(), instance.objective
    text.write(f"# postmen {VERSION}\n# vehicles: {instance.postmen}\n")
    text.write(f"# depot: {instance.label(DEPOT)}\n# objective: {objective.name}\n")
    if objective.has_target:
        text.write(f"# target: {format_number(objective.target)}\n")
    rows = [[*map(instance.label, arc), format_number(c)] for arc, c in instance.costs.items()]
    csv.writer(text, lineterminator="\n").writerows([[*_ENDS, "cost"], *rows])
    return text.getvalue()


def crew(vehicles: Any = 2, objective: Any = "SSQ", target: Any = None) -> tuple[int, Objective]:
    """The number of postmen and their objective, from the settings."""
    return as_int("vehicles", vehicles, 1, MAX_POSTMEN), Objective.of(objective, target)


def _instance(name: str, records: Sequence[Record], settings: dict[str, Any]) -> PostmenInstance:
    for key in settings.keys() - _READING:
        raise InputError(f"the setting {key} is for generating networks, not for reading one")
    ends = [[_label(record.text(end)) for end in _ENDS] for record in records]
    labels = _in_order([label for pair in ends for label in pair], settings.pop("depot", None))
    if len(labels) > MAX_NODES:
        cause = f"{len(labels):,} nodes are beyond the limit of {MAX_NODES:,}"
        raise InputError.at(records[0].row.source, None, cause)
    number = {label: node for node, label in enumerate(labels, 1)}
    costs: dict[Arc, Number] = {}
    for record, (tail, head) in zip(records, ends, strict=True):
        arc, cost = (number[tail], number[head]), record.number("cost", default=1)
        if tail == head or arc in costs:
            fault = "is a loop" if tail == head else "is listed twice"
            raise record.error(f"the arc {tail} -> {head} {fault}; put a new node in its middle")
        if not 1 <= cost * MAX_COST <= MAX_COST**2:
            raise record.error("a cost must be positive, from 1e-9 to 1e9", "cost")
        costs[arc] = cost
    return PostmenInstance(name, costs, labels, *crew(**settings))


def _label(text: str) -> str:
    """Spreadsheets and NumPy may save the node 7 as 7.0, and MATLAB as 7.0000000e+00."""
    if _SCIENTIFIC.fullmatch(text):
        text = format_number(text)
    return match[1] if (match := _WHOLE.fullmatch(text)) else text


def _in_order(mentions: Sequence[str], depot: Any) -> tuple[str, ...]:
    """The depot, then the others. By default it is the lowest number, or else the first name."""
    labels = list(dict.fromkeys(mentions))
    if all(map(_WHOLE.fullmatch, labels)):
        labels.sort(key=int)
    first = labels[0] if depot is None else _label(str(depot).strip())
    if first not in labels:
        raise InputError.unknown("depot", first, labels[:50])
    return (first, *(label for label in labels if label != first))
