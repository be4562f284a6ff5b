"""One parameter from the rows of a sheet or a CSV file.

The forms are a number; a row or a column of numbers; a matrix; each of these with labels; and a
list with a row for each entry, its subscripts first. Text where a number belongs is passed on, so
that the message can name the entry.
"""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from hullmark.algebra import Parameter
from hullmark.problems.reading.numbers import parse_number
from hullmark.problems.reading.rows import Row, looks_numeric

_VALUE_HEADERS = {"value", "values", "val", "amount", "cost", "weight", "distance", "length"}
_END_HEADERS = {"from", "to", "tail", "head", "source", "target", "origin", "destination", "row"}
_TOTAL = re.compile(r"(grand |sub)?totals?|sum", re.IGNORECASE)


def parameter_from(rows: Sequence[Row], parameter: Parameter) -> Any:
    """A value that `algebra.data.fitted` takes."""
    axes = len(parameter.domain.binders)
    for row in rows:
        for column, cell in enumerate(row.cells):
            if _TOTAL.fullmatch(cell):
                raise row.error(f"{parameter.name} takes no totals: remove them", column)
    if not axes:
        return _number(rows, parameter.name)
    if _is_list(rows, parameter):
        return _listed(rows, parameter)
    if axes > 2:
        cause = f"give {parameter.name} as a list, with {axes} subscripts and a value in each row"
        raise rows[0].error(cause)
    return _vector(rows, parameter.name) if axes == 1 else _matrix(rows, parameter.name)


def named_numbers(rows: Sequence[Row]) -> dict[str, Any]:
    """Several numbers, with their names beside or above them; empty for any other table."""
    if [set(map(looks_numeric, row.cells)) for row in rows] == [{False}, {True}]:
        return {name: _cell(rows[1], k) for k, name in enumerate(rows[0].cells)}
    if all(len(row.cells) == 2 and not looks_numeric(row.cells[0]) for row in rows):
        return {row.cells[0]: _cell(row, 1) for row in rows if looks_numeric(row.cells[1])}
    return {}


def _cell(row: Row, column: int) -> Any:
    text = row.cell(column)
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    if looks_numeric(text) and any(map(str.isdigit, text)):
        return row.number(column)
    return text or None


def _label(text: str) -> Any:
    return parse_number(text) if re.fullmatch(r"\d{1,9}(\.0)?", text, re.ASCII) else text


def _is_text(cell: str) -> bool:
    return bool(cell) and not looks_numeric(cell) and cell.casefold() not in ("true", "false")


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
    return len(rows) > 1 and _is_text(rows[0].cells[-1])


def _is_list(rows: Sequence[Row], parameter: Parameter) -> bool:
    binders = parameter.domain.binders
    axes, width = len(binders), max(len(row.cells) for row in rows)
    if axes == 1 or width not in (axes + 1, axes if parameter.binary else -1):
        return False
    header = [cell.casefold() for cell in rows[0].cells]
    ends = {
        word.casefold() for b in binders for word in (b.name, b.range.symbol, b.range.sort)
    } | _END_HEADERS
    return (
        axes > 2
        or (len(header) > axes and header[-1] in {parameter.name.casefold(), *_VALUE_HEADERS})
        or set(header[:axes]) <= ends
        or all(_is_text(row.cell(k)) for row in rows for k in range(axes))
    )


def _listed(rows: Sequence[Row], parameter: Parameter) -> dict[tuple[Any, ...], Any]:
    axes = len(parameter.domain.binders)
    valued = max(len(row.cells) for row in rows) > axes
    # Without values, a header differs from the rows by its words alone.
    named = {cell.casefold() for cell in rows[0].cells} <= {
        *_END_HEADERS,
        *(w.casefold() for b in parameter.domain.binders for w in (b.name, b.range.sort)),
    }
    entries: dict[tuple[Any, ...], Any] = {}
    for row in rows[_has_header(rows) if valued else named :]:
        key = tuple(_label(row.cell(k)) for k in range(axes))
        if "" in key:
            raise row.error(f"a subscript of {parameter.name} is missing", key.index(""))
        if key in entries:
            raise row.error(f"{parameter.name}[{','.join(map(str, key))}] is given twice")
        entries[key] = _cell(row, axes) if valued else 1
    return entries


def _vector(rows: Sequence[Row], name: str) -> Any:
    width = max(len(row.cells) for row in rows)
    if len(rows) == 1:
        start = _names_it(rows[0].cells[0], name) and width > 1
        return [_cell(rows[0], k) for k in range(start, width)]
    if width == 1:
        body = rows[_is_text(rows[0].cells[0]) :]
        for above, row in zip(body, body[1:], strict=False):  # noqa: RUF007
            if row.line > above.line + 1 and row.unit == "row":
                raise row.error(f"the cell above is empty, so an entry of {name} is missing")
        return [_cell(row, 0) for row in body]
    across = len(rows) == 2 and (width > 2 or all(map(_is_text, rows[0].cells)))
    if across and not (width == 2 and _names_it(rows[0].cells[1], name)):
        start = not rows[0].cells[0] or _names_it(rows[1].cell(0), name)
        pairs = [(rows[0], k, _cell(rows[1], k)) for k in range(start, width)]
    elif width == 2:
        body = rows[_has_header(rows) or not rows[0].cells[0] :]
        pairs = [(row, 0, _cell(row, 1)) for row in body]
    else:
        raise rows[0].error(f"{name} has one subscript: give one row or one column of numbers")
    return dict(zip(_labels([p[:2] for p in pairs], name), (p[2] for p in pairs), strict=True))


def _names_it(cell: str, name: str) -> bool:
    return cell.casefold() in {name.casefold(), *_VALUE_HEADERS}


def _labels(cells: Sequence[tuple[Row, int]], name: str) -> list[Any]:
    labels: dict[Any, None] = {}
    for row, column in cells:
        label = _label(row.cell(column))
        if label == "" or label in labels:
            cause = "is missing" if label == "" else f"{label!r} is there twice"
            raise row.error(f"the label {cause} in {name}", column)
        labels[label] = None
    return list(labels)


def _matrix(rows: Sequence[Row], name: str) -> Any:
    top, width = rows[0].cells, max(len(row.cells) for row in rows)
    counts = [_label(cell) for cell in top[1:]] in (list(range(k, k + width - 1)) for k in (0, 1))
    # An empty corner may also be the diagonal's first entry; labels then count, or are words.
    cornered = not looks_numeric(top[0]) and counts and len(rows) > 1 and width > 1
    if cornered and not top[0]:
        side = [_label(row.cells[0]) for row in rows[1:]]
        cornered = all(isinstance(label, str) and label for label in side) or side in (
            list(range(k, k + len(side))) for k in (0, 1)
        )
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
