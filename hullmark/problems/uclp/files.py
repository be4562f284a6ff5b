"""Layout instances from and to files: a flow matrix or process plans, and perhaps settings.

Settings may stand at the top of the file, under a line that gives the version of this format:

    # uclp 1
    # lengths: 2, 1, 1, 3
"""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading import (
    MAX_DIMENSION,
    Matrix,
    Record,
    format_number,
    instance_name,
    matrix_from,
    read_header,
    read_matrix,
    read_records,
    read_text,
    records_from,
)
from hullmark.problems.reading.arrays import is_frame
from hullmark.problems.reading.preamble import first_comments, stated_settings
from hullmark.problems.settings import as_int
from hullmark.problems.uclp.instance import UclpInstance
from hullmark.problems.uclp.plans import ALIASES, COLUMNS, flows_of_plans

VERSION = 1
_OPENING_LINES = 200
READING = ("objective", "lengths", "stations", "load")


def read_uclp(path: PathLike, **settings: Any) -> list[UclpInstance]:
    """The instance in a flow matrix, a LOLIB file or a table of plans. Given settings win."""
    settings = {**stated_settings(path, "uclp", VERSION, READING), **settings}
    plans = _is_plan_table(path)
    content = read_records(path, COLUMNS, aliases=ALIASES) if plans else read_matrix(path)
    return [_instance(instance_name(path), content, settings)]


def uclp_from_table(table: Any, name: str = "matrix", **settings: Any) -> UclpInstance:
    """The instance with the flows in a square table, or with the plans in a DataFrame that has
    the columns `route` and `volume`. A route is text or a list."""
    headings = {str(column).casefold() for column in table.columns} if is_frame(table) else set()
    if headings.isdisjoint(["route", *ALIASES["route"]]):
        return _instance(name, matrix_from(table, name), settings)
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


def _is_plan_table(path: PathLike) -> bool:
    """A matrix may have such a word as `stations` in its corner, but is then not so narrow."""
    header = read_header(path, COLUMNS[:1], ALIASES)
    return header is not None and (len(header) <= 3 or bool(read_header(path, COLUMNS, ALIASES)))


def _opening(path: PathLike) -> str:
    """The first lines of a text file."""
    try:
        return "\n".join(read_text(path).split("\n", _OPENING_LINES)[:_OPENING_LINES])
    except InputError:  # A workbook; or else the table's reader will say what is wrong.
        return ""
