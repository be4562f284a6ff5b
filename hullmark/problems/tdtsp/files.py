"""Time-dependent instances from a matrix and a rule, or from a table of i, j, t and cost."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.atsp import AtspInstance, atsp_from_table, read_atsp
from hullmark.problems.reading import (
    Record,
    format_number,
    instance_name,
    looks_like_tsplib,
    read_header,
    read_records,
    read_rows,
    records_from,
)
from hullmark.problems.tdtsp.instance import MAX_CITIES, TdtspInstance, possible

_COLUMNS = ("i", "j", "t", "cost")
_ALIASES = {"t": ("position", "time", "h", "step", "period")}
_INFINITE = ("inf", "+inf", "infinity", "∞")
# Three cities have six timed arcs, and no square matrix has six rows of four cells.
_FEWEST_RECORDS = 6


def read_tdtsp(path: PathLike, **settings: Any) -> list[TdtspInstance]:
    """The instance in a table of timed costs, a TSPLIB file or a bare matrix."""
    rule = _rule(settings)
    if not looks_like_tsplib(path):
        narrow = sum(len(row.cells) == len(_COLUMNS) for row in read_rows(path))
        if narrow >= _FEWEST_RECORDS or recognises_tdtsp(Path(path)):
            records = read_records(path, _COLUMNS, aliases=_ALIASES)
            return [_from_records(instance_name(path), records, rule)]
    return [TdtspInstance.weighted(base, rule or "cumulative") for base in read_atsp(path)]


def tdtsp_from_table(table: Any, name: str = "matrix", **settings: Any) -> TdtspInstance:
    """The instance in a square table, an array `[i, j, t]`, or rows of i, j, t and cost."""
    rule, shape = _rule(settings), np.array(table, dtype=object).shape
    if len(shape) == 3:
        if len(set(shape)) > 1 or not 3 <= shape[0] <= MAX_CITIES:
            cause = f"timed costs need the shape (n, n, n) with n from 3 to {MAX_CITIES}"
            raise InputError.at(name, None, f"{cause}, not {shape}")
        cube = np.asarray(table)
        table = [(*(at + 1), cube[tuple(at)]) for at in np.argwhere(possible(shape[0]))]
    elif len(shape) != 2 or shape[1] != len(_COLUMNS) or shape[0] < _FEWEST_RECORDS:
        return TdtspInstance.weighted(atsp_from_table(table, name), rule or "cumulative")
    return _from_records(name, records_from(table, name, _COLUMNS, aliases=_ALIASES), rule)


def recognises_tdtsp(path: Path) -> bool:
    """Whether the file has the header of a table of timed costs."""
    try:
        header = read_header(path, _COLUMNS, _ALIASES)
    except InputError:
        return False
    # A matrix's labels may happen to include these four.
    return header is not None and len(header) <= len(_COLUMNS) + 1 < len(read_rows(path))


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
    for record in records:
        at = tuple(record.integer(key, lowest=1, highest=MAX_CITIES) - 1 for key in "ijt")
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
