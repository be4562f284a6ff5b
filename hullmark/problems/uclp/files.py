"""Layout instances from and to files: a flow matrix or process plans, and perhaps settings.

Settings may stand at the top of the file, under a line that gives the version of this format:

    # uclp 1
    # lengths: 2, 1, 1, 3
"""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading import (
    MAX_DIMENSION,
    Choices,
    Matrix,
    Purpose,
    Record,
    Row,
    format_number,
    instance_name,
    looks_like_tsplib,
    matrix_from,
    network_from,
    network_of_rows,
    note,
    read_header,
    read_rows,
    read_text,
    read_tsplib,
    records_from,
    records_of_rows,
    review_columns,
    review_keys,
)
from hullmark.problems.reading.arrays import is_frame
from hullmark.problems.reading.preamble import first_comments, stated_settings
from hullmark.problems.reading.records import find_header
from hullmark.problems.reading.totals import names_total, without_total_row
from hullmark.problems.settings import as_int, take_choices
from hullmark.problems.uclp.instance import UclpInstance
from hullmark.problems.uclp.plans import ALIASES, COLUMNS, flows_of_plans

VERSION = 1
_OPENING_LINES = 200
_PURPOSE = Purpose("uclp", flows=True)
_PART = re.compile(r"(?i)part|product|job|item|name")
READING = ("objective", "lengths", "stations", "load")


def read_uclp(path: PathLike, **settings: Any) -> list[UclpInstance]:
    """The instance in a flow matrix, a LOLIB file, or a list of flows or plans. Settings win."""
    choices = take_choices(settings)
    settings = {**stated_settings(path, "uclp", VERSION, READING, choices.sheet), **settings}
    return [_instance(instance_name(path), _content(path, choices), settings)]


def _content(path: PathLike, choices: Choices) -> Matrix | Sequence[Record]:
    if looks_like_tsplib(path):
        file = read_tsplib(path)
        file.require_type("uclp", ("ATSP", "TSP"))
        review_keys(file, "uclp", choices)
        file.section("EDGE_WEIGHT_SECTION")
        return file.matrix()
    rows = read_rows(path, choices.sheet)
    if choices.form or not _is_plan_table(rows):
        return network_of_rows(rows, _PURPOSE, choices).matrix
    records = records_of_rows(without_total_row(rows), COLUMNS, aliases=ALIASES)
    if names_total(records[-1].text("route")) and choices.totals is not False:
        note(path, f"{records.pop().row.place()} holds totals, and is left out")
    if not records:
        raise InputError.at(path, None, "there is no plan")
    review_columns([_without_part_names(record) for record in records], choices)
    return records


def _without_part_names(record: Record) -> Record:
    others = {name: k for name, k in record.others.items() if not _PART.fullmatch(name)}
    return replace(record, others=others)


def uclp_from_table(table: Any, name: str = "matrix", **settings: Any) -> UclpInstance:
    """The instance with the flows in a square table, or with the plans in a DataFrame that has
    the columns `route` and `volume`. A route is text or a list."""
    choices = take_choices(settings)
    headings = {str(column).casefold() for column in table.columns} if is_frame(table) else set()
    if headings.isdisjoint(["route", *ALIASES["route"]]):
        return _instance(name, network_from(table, name, _PURPOSE, choices).matrix, settings)
    joined = table.map(lambda v: ">".join(map(str, v)) if isinstance(v, list | tuple) else v)
    return _instance(name, records_from(joined, name, COLUMNS, aliases=ALIASES), settings)


def recognises_uclp(path: Path) -> bool:
    """Whether the file has the format's first line, or the header of a table of plans."""
    if first_comments(path, "uclp") is not None:
        return True
    # Every file is asked this, so a large matrix must not be parsed to learn that it is one.
    opening = _opening(path).casefold()
    if opening and not any(word in opening for word in ("volume", *ALIASES["volume"])):
        return False
    try:
        return read_header(path, COLUMNS, ALIASES) is not None
    except InputError:
        return False


def write_uclp(instance: UclpInstance) -> str:
    """The flows as CSV, under the settings that they were read or generated with."""
    text = io.StringIO()
    text.write(f"# uclp {VERSION}\n# objective: {instance.objective}\n")
    if instance.lengths is not None:
        text.write(f"# lengths: {', '.join(map(format_number, instance.lengths))}\n")
    rows = [[format_number(flow) for flow in row] for row in instance.flows.tolist()]
    if names := instance.labels:
        rows = [["", *names], *([name, *row] for name, row in zip(names, rows, strict=True))]
    quoting: Any = csv.QUOTE_ALL if names else csv.QUOTE_MINIMAL
    csv.writer(text, lineterminator="\n", quoting=quoting).writerows(rows)
    return text.getvalue()


def listed(name: str, value: Any) -> list[Any] | None:
    """The entries of a setting that is a list, or text with commas or else spaces."""
    if value is None:
        return None
    if isinstance(value, str):
        return [entry.strip() for entry in value.split("," if "," in value else None)]
    try:
        return list(value)
    except TypeError:
        raise InputError(f"{name} must be a list, not {value!r}") from None


def _instance(
    name: str, content: Matrix | Sequence[Record], settings: dict[str, Any]
) -> UclpInstance:
    for key in settings.keys() - READING:
        raise InputError(f"the setting {key} is for generating uclp instances, not for reading one")
    stations, load = _stations(settings.get("stations")), settings.get("load")
    flows: Any = content
    if not isinstance(content, Matrix):
        table, stations = flows_of_plans(content, stations, None if load is None else str(load))
        flows = matrix_from(table, content[0].row.source)
    elif load is not None:
        raise InputError.at(content.source, None, "the setting load is for plans, not for a matrix")
    elif stations and content.labels and stations != content.labels:
        raise InputError.at(content.source, None, "the matrix names its stations otherwise")
    lengths: Any = listed("lengths", settings.get("lengths"))
    return UclpInstance(name, flows, stations, lengths, settings.get("objective", ""))


def _stations(value: Any) -> tuple[str, ...] | None:
    if value is None:
        return None
    if re.fullmatch(r"\s*\d+\s*", str(value)):
        return tuple(map(str, range(1, as_int("stations", value, 3, MAX_DIMENSION) + 1)))
    names = tuple(map(str, listed("stations", value) or ()))
    if "" in names or len(set(names)) < len(names):
        raise InputError("the setting stations must name each station once")
    return names


def _is_plan_table(rows: Sequence[Row]) -> bool:
    """A matrix may have such a word as `stations` in its corner, but is then not so narrow."""
    at = find_header(rows, COLUMNS[:1], ALIASES)
    return at is not None and (
        len(rows[at].cells) <= 3 or find_header(rows, COLUMNS, ALIASES) is not None
    )


def _opening(path: PathLike) -> str:
    """The first lines of a text file."""
    try:
        return "\n".join(read_text(path).split("\n", _OPENING_LINES)[:_OPENING_LINES])
    except InputError:  # A workbook; or else the table's reader will say what is wrong.
        return ""
