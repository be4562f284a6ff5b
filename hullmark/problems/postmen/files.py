"""Networks from and to lists of arcs: tail, head and cost.

Settings may stand at the top of the file, under a line that gives the version of this format:

    # postmen 1
    # vehicles: 3
"""

import csv
import io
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
    read_rows,
    records_from,
    records_of_rows,
    review_columns,
)
from hullmark.problems.reading.arc_lists import node_label, nodes_in_order
from hullmark.problems.reading.extras import review_remarks
from hullmark.problems.reading.preamble import first_comments, stated_settings
from hullmark.problems.reading.totals import without_total_row
from hullmark.problems.settings import as_int, take_choices

VERSION = 1
MAX_COST = 10**9

_READING = ("vehicles", "objective", "target", "depot")
_ENDS = ("tail", "head")


def read_postmen(path: PathLike, **settings: Any) -> list[PostmenInstance]:
    """The network in a list of arcs; without a column of costs each costs 1. Given settings win."""
    choices = take_choices(settings)
    stated = stated_settings(path, "postmen", VERSION, _READING, choices.sheet)
    if "objective" in settings and "target" not in settings and "objective" in stated:
        same = str(settings["objective"]).casefold() == stated["objective"].casefold()
        stated = {key: value for key, value in stated.items() if same or key != "target"}
    rows = without_total_row(read_rows(path, choices.sheet))
    records = records_of_rows(rows, _ENDS, optional=["cost"])
    review_columns(records, choices)
    review_remarks([row for row in rows if not row.cells[0].startswith("#")], choices)
    return [_instance(instance_name(path), records, stated | settings)]


def postmen_from_table(table: Any, name: str = "network", **settings: Any) -> PostmenInstance:
    """The network in rows of tail, head and cost."""
    records = records_from(table, name, _ENDS, optional=["cost"])
    review_columns(records, take_choices(settings))
    return _instance(name, records, settings)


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
    ends = [[node_label(record.text(end)) for end in _ENDS] for record in records]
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


def _in_order(mentions: Sequence[str], depot: Any) -> tuple[str, ...]:
    """The depot, then the others. By default it is the lowest number, or else the first name."""
    labels = nodes_in_order(mentions)
    first = labels[0] if depot is None else node_label(str(depot).strip())
    if first not in labels:
        raise InputError.unknown("depot", first, labels[:50])
    return (first, *(label for label in labels if label != first))
