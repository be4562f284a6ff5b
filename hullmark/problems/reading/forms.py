"""Recognising a table as a matrix, a list of arcs or a list of points, and reading it as that.

A header decides first, then a square shape, and last the pattern of the cells.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import dropwhile
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.reading.arc_lists import ENDS, matrix_of_arcs, node_label
from hullmark.problems.reading.arrays import is_frame, matrix_from
from hullmark.problems.reading.choices import Choices, note
from hullmark.problems.reading.doubts import doubt_labels, doubt_placeholders
from hullmark.problems.reading.extras import review_remarks
from hullmark.problems.reading.labels import is_numbering
from hullmark.problems.reading.layout import matrix_of_rows
from hullmark.problems.reading.matrix import Matrix
from hullmark.problems.reading.numbers import Number
from hullmark.problems.reading.point_lists import (
    GLOBE,
    PLANE,
    distances_of_points,
    with_point_columns,
)
from hullmark.problems.reading.records import (
    Record,
    find_header,
    heads_arcs,
    records_of_rows,
    rows_from,
)
from hullmark.problems.reading.rows import Row, looks_numeric
from hullmark.problems.reading.totals import names_total, without_total_row, without_totals

_HEADERS = {"plane": (("x", "y"), PLANE), "globe": (("x", "y"), GLOBE), "arcs": (ENDS, {})}
# Solomon's files separate both their columns and the words of a heading by spaces.
_SOLOMON_HEADING = re.compile(r"(?i)CUST NO\.?|READY TIME|DUE DATE|SERVICE TIME|\S+")
_SOLOMON_OPENING = 10
_LIST_HEADINGS = frozenset({"id", "name", "node", "demand", "cost", "distance"})
_SETTLE = "give --set form=arcs, form=edges or form=points"


@dataclass(frozen=True)
class Purpose:
    """What a problem takes from a table: costs or `flows`, perhaps `symmetric`, and `demands`."""

    problem: str
    symmetric: bool = False
    flows: bool = False
    demands: bool = False


@dataclass(frozen=True)
class Network:
    """What a table says of its nodes; None where it is silent."""

    matrix: Matrix
    coordinates: np.ndarray | None = None
    demands: Sequence[Number] | None = None


def network_of_rows(rows: Sequence[Row], purpose: Purpose, choices: Choices) -> Network:
    """The network in a table of any form."""
    rows = _tidied(rows)
    if choices.form in ("matrix", "labelled"):
        network = _of_matrix(rows, purpose, choices)
    elif kind := list_header(rows, choices):
        columns, aliases = _HEADERS[kind]
        records = records_of_rows(without_total_row(rows), columns, aliases=aliases)
        network = _of_list(records, kind, purpose, choices)
    elif choices.form:
        network = _without_header(_list_body(rows), choices.form, purpose, choices)
    else:
        try:
            network = _of_matrix(rows, purpose, choices)
        except InputError:
            body = _list_body(rows)
            if (form := _guessed_form(rows, body)) is None:
                raise
            network = _without_header(body, form, purpose, choices)
    review_remarks(rows, choices)
    return network


def network_from(table: Any, name: str, purpose: Purpose, choices: Choices) -> Network:
    """The network in memory. An array or a list of lists is a matrix, unless `form` is given."""
    listed = choices.form in ("arcs", "edges", "points")
    headed = is_frame(table) and set(table.columns) != set(table.index)
    if listed or (headed and not choices.form and list_header(rows_from(table, name), choices)):
        return network_of_rows(rows_from(table, name), purpose, choices)
    matrix = matrix_from(table, name)
    return Network(without_totals(matrix, choices.totals) if is_frame(table) else matrix)


def list_header(rows: Sequence[Row], choices: Choices) -> str | None:
    """`plane`, `globe` or `arcs`, if the table has the header of such a list."""
    for kind, (columns, aliases) in _HEADERS.items():
        if choices.form and (kind == "arcs") == (choices.form == "points"):
            continue
        at = find_header(rows, columns, aliases)
        if at is not None and (choices.form or not _heads_matrix(rows[at], rows[at + 1 :])):
            return kind
    return None


def _heads_matrix(header: Row, body: Sequence[Row]) -> bool:
    """The nodes of a matrix may be called x and y, and its title may be `From, To`."""
    width = len(header.cells)
    if not body or len(body[0].cells) > max(width + 1, 2 * width - 1):
        return bool(body)
    if len(body) > 2 and all(row.cells[0] in header.cells for row in body[:3]):
        return True
    if not _LIST_HEADINGS.isdisjoint(map(str.casefold, header.cells)):
        return False
    return len(body) == width and len({row.cell(k) for k, row in enumerate(body)}) == 1


def _tidied(rows: Sequence[Row]) -> Sequence[Row]:
    """The rows without the habits of some programs, which would hide a header or end a list."""
    if rows[0].cells[2:] == ("0",) and heads_arcs(rows[0]):  # pandas' name for stacked values
        rows = [replace(rows[0], cells=(*rows[0].cells[:2], "value")), *rows[1:]]
    if len(rows) > 1 and rows[-1].cells == ("EOF",):
        rows = rows[:-1]
    for at, row in enumerate(rows[:_SOLOMON_OPENING]):
        text = " ".join(row.cells).strip()
        if row.separator in (None, "\t") and re.match(r"(?i)CUST\s+NO\.?\s+XCOORD", text):
            header = replace(row, cells=tuple(_SOLOMON_HEADING.findall(text)))
            body = [replace(r, cells=tuple(filter(None, r.cells))) for r in rows[at + 1 :]]
            return [*rows[:at], header, *body]
    return rows


def _of_matrix(rows: Sequence[Row], purpose: Purpose, choices: Choices) -> Network:
    rows, demands = _take_demands(rows) if purpose.demands else (rows, None)
    matrix = matrix_of_rows(rows, choices)
    if not purpose.flows:
        doubt_placeholders(matrix)
    doubt_labels(matrix)
    return Network(matrix, demands=demands)


def _take_demands(rows: Sequence[Row]) -> tuple[Sequence[Row], list[Number] | None]:
    """The rows without the column that is headed `demand`, and that column, if there is one."""
    for at, header in enumerate(rows[:-1]):
        named = [k for k, c in enumerate(header.cells) if c.casefold() in ("demand", "demands")]
        if named and len(header.cells) > 2:
            body = [row for row in rows[at + 1 :] if any(map(looks_numeric, row.cells[1:]))]
            # R gives the column of labels no heading.
            column = named[0] + any(len(row.cells) > len(header.cells) for row in body)
            demands = [row.number(column) for row in body if not names_total(row.cells[0])]
            return [header.without(named[:1]), *(row.without([column]) for row in body)], demands
    return rows, None


def _of_list(records: Sequence[Record], kind: str, purpose: Purpose, choices: Choices) -> Network:
    if kind == "arcs":
        problem = purpose.problem
        return Network(matrix_of_arcs(records, problem, choices, purpose.symmetric, purpose.flows))
    first = records[0]
    if purpose.flows:
        cause = f"this is a list of points, but {purpose.problem} needs the flows between stations"
        raise InputError.at(first.row.source, None, cause)
    ends = [(record.text("x"), record.text("y")) for record in records]
    if not choices.form and first.columns["x"] == 0 and first.others and _are_arcs(ends):
        raise InputError.at(
            first.row.source, None, f"x and y may be nodes or coordinates; {_SETTLE}"
        )
    wanted = ["name", *["z"] * (kind == "plane"), *["demand"] * purpose.demands]
    records = with_point_columns(records, choices, wanted)
    matrix, points = distances_of_points(records, purpose.problem, choices, kind == "globe")
    has_demands = "demand" in records[0].columns
    return Network(matrix, points, [r.number("demand") for r in records] if has_demands else None)


def _list_body(rows: Sequence[Row]) -> Sequence[Row]:
    """The rows of a list without a known header: those below any title, header and count."""
    width = _usual_width(rows)
    full = [row for row in rows if len(row.cells) == width and looks_numeric(row.cells[-1])]
    nodes = {cell for row in full for cell in row.cells[:2]}

    def is_record(row: Row) -> bool:
        """True of a damaged record too, which must not pass for a title."""
        numbers = map(looks_numeric, row.cells[:width])
        return len(row.cells) > 1 and (any(numbers) or not nodes.isdisjoint(row.cells[:2]))

    body = without_total_row(list(dropwhile(lambda row: not is_record(row), rows)) or rows)
    top, rest = body[0], body[1:]
    counts = len(top.cells) < width and top.cells[-1] == str(len(rest))
    numbers_columns = top.cells == ("", *map(str, range(width - 1)))
    return rest if rest and (counts or numbers_columns) else body


def _usual_width(rows: Sequence[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _guessed_form(rows: Sequence[Row], body: Sequence[Row]) -> str | None:
    """`arcs` or `points`, where a table that is no matrix has the pattern of just one."""
    above, width = rows[: rows.index(body[0])], _usual_width(body)
    body = [row for row in body if len(row.cells) == width]
    if width not in (2, 3) or len(body) <= 3:
        return None
    side = [node_label(row.cells[0]) for row in body]
    arcs = _are_arcs([row.cells[:2] for row in body])
    named = len(set(side)) == len(side) and (
        is_numbering(side) or not any(map(looks_numeric, side))
    )
    points = all(looks_numeric(cell) for row in body for cell in row.cells[-2:]) and (
        named if width == 3 else all(map(looks_numeric, side))
    )
    unknown_header = bool(above) and len(above[-1].cells) == width
    if points and (arcs or unknown_header):
        raise InputError.at(body[0].source, None, f"cannot tell what this list holds; {_SETTLE}")
    return "points" if points else "arcs" if arcs and width == 3 else None


def _are_arcs(pairs: Sequence[Sequence[str]]) -> bool:
    """Whether two columns name much the same few nodes, in pairs that all differ."""
    arcs = {(node_label(tail), node_label(head)) for tail, head in pairs}
    tails, heads = ({arc[end] for arc in arcs} for end in (0, 1))
    whole = all(node.isdigit() or not looks_numeric(node) for node in tails | heads)
    shared = 2 * len(tails & heads) >= len(tails | heads)
    return whole and shared and len(tails | heads) <= len(arcs) == len(pairs)


def _without_header(body: Sequence[Row], form: str, purpose: Purpose, choices: Choices) -> Network:
    names: Sequence[str] = (*ENDS, "value")
    if form == "points":
        width = _usual_width(body)
        with_demands = ["demand"] * (purpose.demands and width > 3)
        names = ("x", "y") if width == 2 else ("name", "x", "y", *with_demands)
    for row in body:
        if len(row.cells) != len(names):
            cause = f"without a header, the columns must be {', '.join(names)}"
            raise row.error(f"this row has {len(row.cells)} cells; {cause}")
    if choices.form is None:
        note(body[0].source, f"the columns are taken to be {', '.join(names)}; else {_SETTLE}")
    columns = {name: k for k, name in enumerate(names)}
    records = [Record(row, columns) for row in body]
    return _of_list(records, "plane" if form == "points" else "arcs", purpose, choices)
