"""Tables with one record a row: points, arc lists, process plans."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading.arrays import cell_text, is_frame
from hullmark.problems.reading.numbers import Number, parse_number, shown
from hullmark.problems.reading.rows import Row, looks_numeric, read_rows

Aliases: TypeAlias = Mapping[str, Sequence[str]]


def _ends(side: int) -> tuple[str, ...]:
    """The headings of an arc's tail (0) or head (1), such as `to`, `to_id` and `city2`."""
    words = [("tail", "head"), ("from", "to"), ("source", "target"), ("origin", "destination")]
    words += [("start", "end"), ("src", "dst"), ("orig", "dest"), ("input", "sink")]
    nouns = ("id", "node", "city", "name", "location", "station", "point", "vertex", "zone")
    return (
        *("ij"[side], "uv"[side]),
        *(pair[side] + noun for pair in words for noun in ("", *nouns)),
        *(noun + mark[side] for noun in nouns for mark in ("12", "ab", "ij", ("from", "to"))),
    )


_FROM, _TO = _ends(0), _ends(1)
_USUAL_ALIASES: Aliases = {
    "i": _FROM,
    "tail": _FROM,
    "j": _TO,
    "head": _TO,
    "value": ("x", "val", "weight"),
    "cost": ("c", "weight", "length", "distance", "value"),
}
_TITLE_ROWS = 20


@dataclass(frozen=True)
class Record:
    """One row, read by the names of its columns. `others` has the headings that are not used."""

    row: Row
    columns: Mapping[str, int]
    others: Mapping[str, int] = field(default_factory=dict)

    @property
    def line(self) -> int:
        return self.row.line

    def has(self, column: str) -> bool:
        """Whether the table has this column, and this row fills it."""
        return column in self.columns and self.row.cell(self.columns[column]) != ""

    def text(self, column: str, default: str | None = None) -> str:
        if self.has(column):
            return self.row.cell(self.columns[column])
        if default is None:
            raise self.error("the cell is empty", column)
        return default

    def number(self, column: str, default: Number | None = None) -> Number:
        """The exact value. `default` is for a table without the column, not for an empty cell."""
        if column not in self.columns and default is not None:
            return default
        text = self.text(column)
        try:
            return parse_number(text, self.row.decimal_comma)
        except InputError as error:
            raise self.error(str(error), column) from None

    def integer(
        self,
        column: str,
        default: int | None = None,
        *,
        lowest: int | None = None,
        highest: int | None = None,
    ) -> int:
        number = self.number(column, default)
        if not isinstance(number, int):
            raise self.error(f"{shown(self.text(column))} is not a whole number", column)
        if lowest is not None and number < lowest:
            raise self.error(f"it must be at least {lowest}, not {number}", column)
        if highest is not None and number > highest:
            raise self.error(f"it must be at most {highest}, not {number}", column)
        return number

    def error(self, cause: str, column: str | None = None) -> InputError:
        """The error for a fault in this record, or in one of its cells."""
        place = self.row.place(self.columns.get(column or ""))
        return InputError.at(self.row.source, f"{place} ({column})" if column else place, cause)


def read_records(
    path: PathLike,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Aliases | None = None,
) -> list[Record]:
    """The records of a table, of which there is at least one.

    A header may spell a column by its name or by one of its `aliases`, and may have other columns
    too. Without a header the cells are `columns` and then `optional`, in that order.
    """
    return records_of_rows(read_rows(path), columns, optional, aliases)


def records_from(
    table: Any,
    name: str,
    columns: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Aliases | None = None,
) -> list[Record]:
    """Like `read_records`, for a DataFrame, an array or a list of rows."""
    return records_of_rows(rows_from(table, name, columns), columns, optional, aliases)


def rows_from(table: Any, name: str, columns: Sequence[str] = ("cells",)) -> list[Row]:
    """The rows of a DataFrame, under its header, or of an array or a list."""
    try:
        values = table.itertuples(index=False) if is_frame(table) else table
        cells = [tuple(map(cell_text, row)) for row in values]
    except TypeError:
        raise InputError.at(name, None, f"rows of {', '.join(columns)} are needed") from None
    rows = [Row(name, k, row, unit="row") for k, row in enumerate(cells, 1) if any(row)]
    if not rows:
        raise InputError.at(name, None, "the table is empty")
    if is_frame(table) and all(isinstance(label, str) for label in table.columns):
        rows.insert(0, Row(name, 0, tuple(table.columns), unit="row"))
    return rows


def read_header(
    path: PathLike, columns: Sequence[str], aliases: Aliases | None = None
) -> tuple[str, ...] | None:
    """The cells of the header that names all of `columns`, or None if the table has none."""
    spellings = _spellings(columns, aliases or {})
    for row in read_rows(path)[:_TITLE_ROWS]:
        if len(_named(row, spellings)) == len(columns):
            return row.cells
    return None


def find_header(
    rows: Sequence[Row], columns: Sequence[str], aliases: Aliases | None = None
) -> int | None:
    """The position of the row of words that names all of `columns`."""
    spellings = _spellings(columns, aliases or {})
    for k, row in enumerate(rows[:_TITLE_ROWS]):
        if not any(map(looks_numeric, row.cells)) and len(_named(row, spellings)) == len(columns):
            return k
    return None


def heads_arcs(row: Row) -> bool:
    """Whether a row reads like the header of a list of arcs, such as `from,to,cost`."""
    return len(row.cells) <= 4 and len(_named(row, _spellings(["tail", "head"], {}))) == 2


def _key(heading: str) -> str:
    """A heading without its case, its punctuation and a unit in brackets."""
    return re.sub(r"\s[(\[][^()\[\]]*[)\]]$|[\W_]", "", heading.casefold())


def _spellings(names: Sequence[str], aliases: Aliases) -> dict[str, str]:
    """The column that each heading means. Names win over aliases, and the caller's over ours."""
    spellings = {}
    for source in (_USUAL_ALIASES, aliases, {name: [name] for name in names}):
        spellings.update({_key(alias): name for name in names for alias in source.get(name, ())})
    return spellings


def _named(row: Row, spellings: Mapping[str, str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for k, cell in enumerate(row.cells):
        if name := spellings.get(_key(cell)):
            found.setdefault(name, []).append(k)
    for name, places in found.items():
        # Of `from` and `from_name`, the plainer heading counts.
        keys = {k: _key(row.cells[k]) for k in places}
        shortest = min(keys.values(), key=len)
        related = all(key.startswith(shortest) for key in keys.values()) and len(shortest) > 1
        found[name] = [k for k in places if keys[k] == _key(name)] or [
            k for k in places if keys[k] == shortest or not related
        ]
    return found


def records_of_rows(
    rows: Sequence[Row],
    columns: Sequence[str],
    optional: Sequence[str] = (),
    aliases: Aliases | None = None,
) -> list[Record]:
    """Like `read_records`, for rows that have been read."""
    names = [*columns, *optional]
    spellings = _spellings(names, aliases or {})
    for k, row in enumerate(rows[:_TITLE_ROWS]):
        found = _named(row, spellings)
        if all(name in found for name in columns) and not any(map(looks_numeric, row.cells)):
            return _under_header(row, found, rows[k + 1 :], optional)
    return _by_position(rows, columns, names, spellings)


def _under_header(
    header: Row, found: Mapping[str, list[int]], body: Sequence[Row], optional: Sequence[str]
) -> list[Record]:
    for name, places in found.items():
        if len(places) > 1:
            raise header.error(f"two columns give {name}", places[1])
    if not body:
        raise header.error("there is nothing under the header")
    used = {places[0] for places in found.values()}
    absent = [name for name in optional if name not in found]
    for k, cell in enumerate(header.cells):
        # Under an unknown heading, numbers that are passed over may be the ones that were meant.
        if absent and cell and k > max(used) and looks_numeric(body[0].cell(k)):
            cause = f"unknown column {shown(cell)}; call it {' or '.join(absent)}, or remove it"
            raise header.error(cause, k)
    width = len(header.cells)
    # R's write.table gives the column of row names no heading. Between commas, though, a cell too
    # many may as well be the second half of a decimal.
    commas = header.separator == ","
    shift = int(not commas and all(len(r.cells) == width + 1 for r in body) and _counts_rows(body))
    for row in body:
        if len(row.cells) > width + shift:
            hint = "; with decimal commas, separate the cells by semicolons" if commas else ""
            raise row.error(
                f"this row has {len(row.cells)} cells, but the header has {width}{hint}"
            )
    positions = {name: places[0] + shift for name, places in found.items()}
    others = {cell: k + shift for k, cell in enumerate(header.cells) if k not in used}
    return [Record(row, positions, others) for row in body if row.cells != header.cells]


def _counts_rows(body: Sequence[Row]) -> bool:
    side = [row.cells[0] for row in body]
    return any(side == [str(k + first) for k in range(len(body))] for first in (0, 1))


def _by_position(
    rows: Sequence[Row], columns: Sequence[str], names: Sequence[str], spellings: Mapping[str, str]
) -> list[Record]:
    expected = ", ".join(columns) + "".join(f"[, {name}]" for name in names[len(columns) :])
    start = next((k for k, row in enumerate(rows) if any(map(looks_numeric, row.cells))), 0)
    if not all(map(looks_numeric, rows[start].cells[: len(columns)])):
        # Among records that have names in them, a row of words that fits is a record too.
        fits = (
            k for k in range(start) if len(columns) <= len(rows[k].cells) < len(rows[start].cells)
        )
        start = next(fits, start)
    while start < len(rows) - 1 and _is_title(rows[start], rows[start + 1], len(columns)):
        start += 1
    if start and len(rows[start - 1].cells) == len(rows[start].cells):
        header = rows[start - 1]
        if not all(re.fullmatch(r"(?i)(V|X|Var|Column ?)\d+", cell) for cell in header.cells):
            found = _named(header, spellings)
            absent = " or ".join(name for name in columns if name not in found)
            raise header.error(f"the header has no column {absent}; the columns are {expected}")
    width = max(len(row.cells) for row in rows[start:])
    for row in rows[start:]:
        if not len(columns) <= len(row.cells) <= len(names):
            raise row.error(f"this row has {len(row.cells)} cells; the columns are {expected}")
    positions = {name: k for k, name in enumerate(names[:width])}
    return [Record(row, positions) for row in rows[start:]]


def _is_title(row: Row, following: Row, width: int) -> bool:
    """A lone phrase, or words above a row of plain numbers."""
    if looks_numeric(row.cells[0]):
        return False
    words = sum(not looks_numeric(cell) for cell in row.cells)
    return len(row.cells) == 1 < width or (words > 2 and all(map(looks_numeric, following.cells)))
