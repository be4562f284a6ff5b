"""One parameter from the rows of a sheet or a CSV file.

The forms are a number; a row or a column of numbers; a matrix; each of these with labels; and a
list with a row for each entry, its subscripts first. Text where a number belongs is passed on, so
that the message can name the entry.
"""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any

import pandas as pd

from hullmark.algebra import Parameter
from hullmark.algebra.labels import (
    TOTAL,
    as_label,
    entry_label,
    heads_values,
    joins_one_sort,
    subscript_order,
)
from hullmark.errors import InputNote
from hullmark.problems.reading.rows import Row, looks_numeric

_NO_VALUE = re.compile(r"n/?a|n\.a\.|null|none|missing|tbd|[-?]+|#.*[!?]|#n/a", re.IGNORECASE)
_MOST_COLUMNS_SEARCHED = 20


def parameter_from(rows: Sequence[Row], parameter: Parameter) -> Any:
    """A value that `algebra.data.fitted` takes."""
    axes = len(parameter.domain.binders)
    for row in rows:
        for column, cell in enumerate(row.cells):
            if TOTAL.fullmatch(cell):
                raise row.error(f"{parameter.name} takes no totals: remove them", column)
    if not axes:
        return _number(rows, parameter.name)
    rows = _named_columns(_without_title(rows), parameter)
    if _is_list(rows, parameter):
        return _listed(rows, parameter)
    if axes > 2:
        cause = f"give {parameter.name} as a list, with {axes} subscripts and a value in each row"
        raise rows[0].error(cause)
    return _vector(rows, parameter) if axes == 1 else _matrix(rows, parameter)


def named_numbers(rows: Sequence[Row]) -> dict[str, Any]:
    """Several numbers, with their names beside or above them; empty for any other table."""
    if [set(map(looks_numeric, row.cells)) for row in rows] == [{False}, {True}]:
        return {name: _cell(rows[1], k) for k, name in enumerate(rows[0].cells)}
    if all(len(row.cells) == 2 and not looks_numeric(row.cells[0]) for row in rows):
        return {row.cells[0]: _cell(row, 1) for row in rows if looks_numeric(row.cells[1])}
    return {}


def _without_title(rows: Sequence[Row]) -> Sequence[Row]:
    """Single cells of text are a title if a header or an empty line follows them."""
    start = next((k for k, row in enumerate(rows) if len(row.cells) > 1), 0)
    if not (start and all(_is_heading(row.cells[0]) for row in rows[:start])):
        return rows
    first = rows[start]
    apart = first.line > rows[start - 1].line + 1 or all(map(_is_heading, first.cells[1:]))
    return rows[start:] if apart else rows


def _named_columns(rows: Sequence[Row], parameter: Parameter) -> Sequence[Row]:
    """Of a list whose header names each subscript and the parameter, those columns alone."""
    header, axes = rows[0].cells, len(parameter.domain.binders)
    values = [k for k, word in enumerate(header) if word == parameter.name]
    values = values or [k for k, word in enumerate(header) if heads_values(word, parameter)]
    if len(values) != 1 or len(header) > _MOST_COLUMNS_SEARCHED:
        return rows
    others = [k for k in range(len(header)) if k != values[0]]
    fitting = [
        (*columns, values[0])
        for columns in combinations(others, axes)
        if subscript_order([header[k] for k in columns], parameter)
    ]
    if len(fitting) != 1 or fitting[0] == tuple(range(len(header))):
        return rows
    return [replace(row, cells=tuple(map(row.cell, fitting[0]))) for row in rows]


def _cell(row: Row, column: int) -> Any:
    text = row.cell(column)
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    if looks_numeric(text) and any(map(str.isdigit, text)):
        return row.number(column)
    return text or None


def _is_text(cell: str) -> bool:
    return bool(cell) and not looks_numeric(cell) and cell.casefold() not in ("true", "false")


def _is_heading(cell: str) -> bool:
    return _is_text(cell) and not _NO_VALUE.fullmatch(cell)


def _number(rows: Sequence[Row], name: str) -> Any:
    cells = [(row, k) for row in rows for k, cell in enumerate(row.cells) if cell]
    if [row.cells for row in rows[:1]] == [("", "0")] and len(cells) == 3:  # as pandas writes it
        cells = cells[-1:]
    numbers = [(row, k) for row, k in cells if not _is_text(row.cells[k])]
    if len(numbers) > 1:
        raise numbers[1][0].error(f"{name} is one number, but here is another", numbers[1][1])
    return _cell(*(numbers or cells)[-1])


def _has_header(rows: Sequence[Row]) -> bool:
    """Whether the first row names the columns of a list: its last cell is text."""
    return len(rows) > 1 and _is_heading(rows[0].cells[-1])


def _is_list(rows: Sequence[Row], parameter: Parameter) -> bool:
    axes, width = len(parameter.domain.binders), max(len(row.cells) for row in rows)
    if axes == 1 or width not in (axes + 1, axes if parameter.binary else -1):
        return False
    header = rows[0].cells
    # Two columns are the matrix of a graph only if it has two nodes.
    edges = width == axes and joins_one_sort(parameter)
    return (
        axes > 2
        or (edges and (len(rows) != 2 or not {c for r in rows for c in r.cells} <= {"0", "1", ""}))
        or (len(header) > axes and heads_values(header[-1], parameter))
        or subscript_order(header[:axes], parameter) is not None
        or all(_is_text(row.cell(k)) for row in rows for k in range(axes))
    )


def _listed(rows: Sequence[Row], parameter: Parameter) -> dict[tuple[Any, ...], Any]:
    axes = len(parameter.domain.binders)
    valued = max(len(row.cells) for row in rows) > axes
    order = subscript_order(rows[0].cells[:axes], parameter)
    header = (
        (len(rows[0].cells) > axes and _has_header(rows))
        if valued
        else order is not None or _heads_edges(rows)
    )
    entries: dict[tuple[Any, ...], Any] = {}
    for row in rows[header:]:
        labels = [as_label(row.cell(k)) for k in range(axes)]
        if "" in labels:
            raise row.error(f"a subscript of {parameter.name} is missing", labels.index(""))
        key = tuple(labels[k] for k in (header and order) or range(axes))
        if key in entries:
            raise row.error(f"{entry_label(parameter.name, key)} is given twice")
        entries[key] = _cell(row, axes) if valued else 1
    return entries


def _heads_edges(rows: Sequence[Row]) -> bool:
    """Without values, only words above numbers are plainly a header."""
    first, below = rows[0], {cell for row in rows[1:] for cell in row.cells}
    if not all(map(_is_text, first.cells)) or not below or below & set(first.cells):
        return False
    if any(map(_is_text, below)):
        _note(first, f"took {' and '.join(first.cells)} for names; a header would read from,to")
        return False
    return True


def _note(row: Row, text: str) -> None:
    warnings.warn(f"{row.source}: {row.place()}: {text}", InputNote, stacklevel=2)


def _vector(rows: Sequence[Row], parameter: Parameter) -> Any:
    name, width = parameter.name, max(len(row.cells) for row in rows)
    if len(rows) == 1:
        start = heads_values(rows[0].cells[0], parameter) and width > 1
        return [_cell(rows[0], k) for k in range(start, width)]
    if width == 1:
        body = rows[_is_heading(rows[0].cells[0]) :]
        spacing = min((row.line - above.line for above, row in pairwise(rows)), default=1)
        for above, row in pairwise(body):
            if row.line > above.line + (1 if row.unit == "row" else spacing):
                raise row.error(f"the cell above is empty, so an entry of {name} is missing")
        return [_cell(row, 0) for row in body]
    across = len(rows) == 2 and (width > 2 or all(map(_is_heading, rows[0].cells)))
    if across and not (width == 2 and heads_values(rows[0].cells[1], parameter)):
        start = not rows[0].cells[0] or heads_values(rows[1].cell(0), parameter)
        pairs = [(rows[0], k, _cell(rows[1], k)) for k in range(start, width)]
    elif width == 2:
        body = rows[(len(rows[0].cells) > 1 and _has_header(rows)) or not rows[0].cells[0] :]
        pairs = [(row, 0, _cell(row, 1)) for row in body]
    else:
        raise rows[0].error(f"{name} has one subscript: give one row or one column of numbers")
    return dict(zip(_labels([p[:2] for p in pairs], name), (p[2] for p in pairs), strict=True))


def _labels(cells: Sequence[tuple[Row, int]], name: str) -> list[Any]:
    labels: dict[Any, None] = {}
    for row, column in cells:
        label = as_label(row.cell(column))
        if label == "" or label in labels:
            cause = "is missing" if label == "" else f"{label!r} is there twice"
            raise row.error(f"the label {cause} in {name}", column)
        labels[label] = None
    return list(labels)


def _has_numbers_for_labels(rows: Sequence[Row], parameter: Parameter) -> bool:
    """Whether a corner that is no number is followed by the subscripts of the columns."""
    corner, *top = map(as_label, rows[0].cells)
    side = [as_label(row.cells[0]) for row in rows[1:]]
    if looks_numeric(rows[0].cells[0]) or not (top and side):
        return False
    if not all(isinstance(label, int) for label in top) or len(set(top)) < len(top):
        return False
    named = all(isinstance(label, str) and label for label in side)
    if corner and named:  # The corner may as well be the first name.
        words = [(corner, binder.name) for binder in parameter.domain.binders[1:]]
        if any(subscript_order(pair, parameter) for pair in words):
            return True
        if _counts(top):
            _note(rows[0], f"took this for the header; if {corner} is a row, put a header above it")
        return _counts(top)
    # The corner may also be the first entry of a diagonal that is left out.
    diagonal = any(looks_numeric(row.cell(k)) for k, row in enumerate(rows))
    return named or diagonal or (_counts(top) and _counts(side))


def _counts(labels: Sequence[Any]) -> bool:
    return any(list(labels) == list(range(k, k + len(labels))) for k in (0, 1))


def _matrix(rows: Sequence[Row], parameter: Parameter) -> Any:
    name, top, width = parameter.name, rows[0].cells, max(len(row.cells) for row in rows)
    cornered = _has_numbers_for_labels(rows, parameter)
    header = cornered or (len(rows) > 1 and len(top) > 1 and all(map(_is_text, top[1:])))
    body = rows[header:]
    stub = cornered or (header and not top[0]) or all(_is_text(row.cells[0]) for row in body)
    values = [[_cell(row, k) for k in range(stub, width)] for row in body]
    if not (header or stub):
        return values
    # R and some others write no corner, so that the header is one cell short.
    start = stub and len(top) == width
    return pd.DataFrame(
        values,
        index=_labels([(row, 0) for row in body], name) if stub else None,
        columns=_labels([(rows[0], start + k) for k in range(width - stub)], name)
        if header
        else None,
        dtype=object,
    )
