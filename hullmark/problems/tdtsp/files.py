"""Time-dependent instances from a matrix and a rule, or from a table of i, j, t and cost."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.atsp import AtspInstance
from hullmark.problems.atsp.files import atsp_from_tsplib, cities_from, cities_in_table
from hullmark.problems.reading import (
    NO_CHOICES,
    Purpose,
    Record,
    Row,
    format_number,
    instance_name,
    looks_like_tsplib,
    note,
    read_rows,
    read_tsplib,
    records_from,
    records_of_rows,
    review_columns,
)
from hullmark.problems.reading.choices import plain_name
from hullmark.problems.reading.forms import list_header
from hullmark.problems.reading.records import find_header
from hullmark.problems.settings import take_choices
from hullmark.problems.tdtsp.instance import MAX_CITIES, TdtspInstance, possible

_PURPOSE = Purpose("tdtsp")
_COLUMNS = ("i", "j", "t", "cost")
_ALIASES = {"t": ("position", "time", "h", "step", "period")}
_INFINITE = ("inf", "+inf", "infinity", "∞")
# Three cities have six timed arcs, and no square matrix has six rows of four cells.
_FEWEST_RECORDS = 6


def read_tdtsp(path: PathLike, **settings: Any) -> list[TdtspInstance]:
    """The instance in a table of timed costs, a TSPLIB file or a bare matrix."""
    choices = take_choices(settings)
    rule = _rule(settings)
    if looks_like_tsplib(path):
        cities = atsp_from_tsplib(read_tsplib(path), choices, _PURPOSE.problem)
    elif choices.form is None and _lists_timed_costs(rows := read_rows(path, choices.sheet)):
        records = records_of_rows(rows, _COLUMNS, aliases=_ALIASES)
        review_columns(records, choices)
        return [_from_records(instance_name(path), records, rule)]
    else:
        cities = cities_in_table(path, _PURPOSE, choices)
    return [TdtspInstance.weighted(cities, rule or "cumulative")]


def tdtsp_from_table(table: Any, name: str = "matrix", **settings: Any) -> TdtspInstance:
    """The instance in a square table, an array `[i, j, t]`, or rows of i, j, t and cost."""
    choices = take_choices(settings)
    rule, shape = _rule(settings), np.array(table, dtype=object).shape
    if len(shape) == 3:
        if len(set(shape)) > 1 or not 3 <= shape[0] <= MAX_CITIES:
            cause = f"timed costs need the shape (n, n, n) with n from 3 to {MAX_CITIES}"
            raise InputError.at(name, None, f"{cause}, not {shape}")
        cube = np.asarray(table)
        table = [(*(at + 1), cube[tuple(at)]) for at in np.argwhere(possible(shape[0]))]
    elif choices.form or len(shape) != 2 or shape[1] != len(_COLUMNS) or shape[0] < _FEWEST_RECORDS:
        return TdtspInstance.weighted(
            cities_from(table, name, _PURPOSE, choices), rule or "cumulative"
        )
    return _from_records(name, records_from(table, name, _COLUMNS, aliases=_ALIASES), rule)


def recognises_tdtsp(path: Path) -> bool:
    """Whether the file has the header of a table of timed costs."""
    try:
        return _has_timed_header(read_rows(path))
    except InputError:
        return False


def _has_timed_header(rows: Sequence[Row]) -> bool:
    at = find_header(rows, _COLUMNS, _ALIASES)
    # A matrix's labels may happen to include these four.
    if at is None or len(rows) <= max(len(_COLUMNS), len(rows[at].cells)) + 1:
        return False
    if "time" not in map(plain_name, rows[at].cells):
        return True
    # Beside a distance, a time may be the arc's duration; then no arc comes twice.
    records = records_of_rows(rows, _COLUMNS, aliases=_ALIASES)
    arcs = {(record.text("i"), record.text("j")) for record in records}
    return len(arcs) < len(records) or {r.text("t") for r in records} == {"1", "2", "3"}


def _lists_timed_costs(rows: Sequence[Row]) -> bool:
    narrow = sum(len(row.cells) == len(_COLUMNS) for row in rows) >= _FEWEST_RECORDS
    return _has_timed_header(rows) or (narrow and not list_header(rows, NO_CHOICES))


def write_tdtsp(instance: TdtspInstance) -> str:
    """The table of every cost that a tour can pay."""
    lines = [",".join(_COLUMNS)]
    for i, j, t in np.argwhere(possible(instance.n)).tolist():
        cost = "inf" if instance.closed[i, j, t] else format_number(instance.costs[i, j, t])
        lines.append(f"{i + 1},{j + 1},{t + 1},{cost}")
    return "\n".join(lines) + "\n"


def _rule(settings: dict[str, Any]) -> str | None:
    for key in settings.keys() - {"costs"}:
        raise InputError(f"the setting {key} is for generating tdtsp instances, not for reading")
    return settings.get("costs")


def _from_records(name: str, records: Sequence[Record], rule: str | None) -> TdtspInstance:
    source = records[0].row.source
    if rule is not None and str(rule).casefold() != "general":
        raise InputError.at(source, None, f"the costs are timed already, so {rule} does not apply")
    listed: dict[tuple[int, ...], Record] = {}
    lowest = {key: min(record.integer(key, lowest=0) for record in records) for key in "ijt"}
    city, position = min(lowest["i"], lowest["j"], 1), min(lowest["t"], 1)
    for what, start in (("cities", city), ("positions", position)):
        if start == 0:
            note(source, f"the {what} are numbered from 0; hullmark shows them from 1")
    first = {"i": city, "j": city, "t": position}
    for record in records:
        at = tuple(record.integer(key, highest=MAX_CITIES) - first[key] for key in "ijt")
        if listed.setdefault(at, record) is not record:
            raise record.error(f"line {listed[at].line} gives this cost already")
    n = max(max(at[:2]) for at in listed) + 1
    cities = AtspInstance(name, np.zeros((n, n), dtype=int))
    costs, needed = np.zeros((n, n, n), dtype=object), possible(n)
    closed = np.zeros_like(needed)
    for at, record in listed.items():
        if at[2] >= n:
            raise record.error(f"a tour of {n} cities has no position {at[2] + 1}", "t")
        if needed[at]:
            needed[at], closed[at] = False, record.text("cost").casefold() in _INFINITE
            costs[at] = 0 if closed[at] else record.number("cost")
    for i, j, t in (np.argwhere(needed)[:1] + 1).tolist():
        cause = f"the arc {i} -> {j} has no cost in position {t}; write inf to forbid it"
        raise InputError.at(source, None, cause)
    return TdtspInstance(name, costs, closed, cities)
