"""Finding the matrix in a table: under a title, beside labels, after a line with its size."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, takewhile

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading.choices import NO_CHOICES, Choices, note
from hullmark.problems.reading.doubts import doubt_a_list, has_numbers_as_labels
from hullmark.problems.reading.labels import is_numbering, match_labels
from hullmark.problems.reading.matrix import MAX_DIMENSION, MISSING, Matrix, matrix_of_cells
from hullmark.problems.reading.numbers import shown
from hullmark.problems.reading.records import heads_arcs
from hullmark.problems.reading.rows import Row, looks_numeric, read_rows
from hullmark.problems.reading.totals import without_labelled_totals, without_totals


def read_matrix(path: PathLike) -> Matrix:
    """The square matrix in a CSV, TSV, whitespace or xlsx file, its columns in the rows' order."""
    return matrix_of_rows(read_rows(path))


def matrix_of_rows(rows: Sequence[Row], choices: Choices = NO_CHOICES) -> Matrix:
    """As `read_matrix`, for rows that have been read. Totals are left out, with a note."""
    try:
        matrix = _square(rows, choices.form)
    except InputError:
        # Totals on one side only, or under two names, spoil the square.
        kept, labels = without_labelled_totals(rows)
        if not labels or choices.totals is False:
            raise
        matrix = _square(kept, choices.form)
        note(matrix.source, f"totals are left out: {', '.join(map(shown, dict.fromkeys(labels)))}")
        return matrix
    return without_totals(matrix, choices.totals)


def _square(rows: Sequence[Row], form: str | None) -> Matrix:
    above = list(takewhile(lambda row: not any(map(looks_numeric, row.cells)), rows))
    rest = rows[len(above) :]
    if len(rest) > 1 and (size := _stated_size(rest[0])) is not None:
        if wrapped := _wrapped(size, rest[1:]):
            return wrapped
        matrix = _table(rest[1:], form)
        if matrix.n != size:
            raise rest[0].error(f"the size is given as {size}, but the matrix has {matrix.n} rows")
        return matrix
    return _table(rows, form)


def _stated_size(row: Row) -> int | None:
    if len(row.cells) != 1 or not (row.cells[0].isascii() and row.cells[0].isdigit()):
        return None
    size = int(row.number(0))
    if size > MAX_DIMENSION:
        raise row.error(f"the size {size} is more than the limit of {MAX_DIMENSION}")
    return size


def _wrapped(n: int, rows: Sequence[Row]) -> Matrix | None:
    """With its size known, a matrix may break its lines anywhere."""
    places = [(row, k) for row in rows for k in range(len(row.cells))]
    if len(places) != n * n or not all(looks_numeric(row.cells[k]) for row, k in places):
        return None

    def place(i: int, j: int) -> str:
        row, k = places[i * n + j]
        return row.place(k)

    cells = [[row.cells[k] for row, k in places[i * n : (i + 1) * n]] for i in range(n)]
    return matrix_of_cells(rows[0].source, cells, place, None, rows[0].decimal_comma)


def _table(rows: Sequence[Row], form: str | None) -> Matrix:
    """With the form `labelled`, the first row and column are labels; with `matrix`, data."""
    header, body = _header_and_body(rows, form)
    labelled = form == "labelled" or _has_row_labels(header, body)
    in_doubt = form is None and not labelled
    if in_doubt and header and heads_arcs(header) and not _has_one_diagonal_value(body):
        raise header.error("this is a list of arcs, not a matrix")
    matrix = _matrix(header, body, labelled)
    if in_doubt and matrix.labels is None and has_numbers_as_labels(matrix):
        note(matrix.source, "the first row and column are read as labels")
        return _matrix(body[0], body[1:], labelled=True)
    headed = header is not None and len(header.cells) >= matrix.n
    if form is None and not (headed and labelled):
        doubt_a_list(matrix, labelled or matrix.labels is not None)
    return matrix


def _matrix(header: Row | None, body: Sequence[Row], labelled: bool) -> Matrix:
    source, n, first = body[0].source, len(body), int(labelled)
    _require_square(header, body, first)
    row_labels = [row.cell(0) for row in body] if labelled else None
    try:
        labels, order = match_labels(row_labels, _column_labels(header, n, row_labels))
    except InputError as error:
        raise InputError.at(source, header.place() if header else None, str(error)) from None
    columns = [first + k for k in order or range(n)]
    cells = [[row.cell(k) for k in columns] for row in body]
    return matrix_of_cells(
        source, cells, lambda i, j: body[i].place(columns[j]), labels, body[0].decimal_comma
    )


def _is_word(cell: str) -> bool:
    return not looks_numeric(cell) and cell.casefold() not in MISSING


def _holds_data(row: Row, width: int) -> bool:
    """Whether a row is part of the matrix, rather than a title, a header or a note."""
    numbers = sum(map(looks_numeric, row.cells))
    words = sum(map(_is_word, row.cells[1:]))
    if not _is_word(row.cells[0]):
        return numbers > words or (numbers > 0 and words == 1 and len(row.cells) >= width)
    # Beside its label, a row may have one word, on the diagonal.
    return numbers > 0 and numbers >= words and 2 * len(row.cells) > width


def _header_and_body(rows: Sequence[Row], form: str | None) -> tuple[Row | None, Sequence[Row]]:
    widths = Counter(len(row.cells) for row in rows if any(map(looks_numeric, row.cells)))
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    inside = [k for k, row in enumerate(rows) if _holds_data(row, width)]
    if not inside:
        raise InputError.at(rows[0].source, None, "found no matrix of numbers")
    start, end = inside[0], inside[-1] + 1
    # A row of full width is never a note, however little of it can be read.
    while end < len(rows) and len(rows[end].cells) == width and not _is_word(rows[end].cells[0]):
        end += 1
    body = rows[start:end]
    above = rows[start - 1] if start else None
    if start > 1 and len(rows[start - 1].cells) == 1 and body[0].cells[0] in rows[start - 2].cells:
        above = rows[start - 2]  # pandas puts the name of the index on a line of its own.
    if above and _is_word(body[0].cells[0]) and body[0].cells[0] in above.cells:
        return above, body
    if form == "labelled" and len(body) > 2 and len(body) == width:
        return body[0], body[1:]
    if form == "matrix" and len(body) == max(len(row.cells) for row in body):
        return above, body
    if len(body) > 2 and _is_numeric_header(body[0], body[1:]):
        return body[0], body[1:]
    if len(body) > 2 and _is_header_of_cut_matrix(body[0], body[1:]):
        raise body[0].error("this row seems to number the columns, but then a row is missing")
    return above, body


def _is_header_of_cut_matrix(top: Row, below: Sequence[Row]) -> bool:
    """Numbers over all rows but one make a square too; the zero diagonal gives them away."""
    return (
        len(top.cells) == len(below) + 1
        and is_numbering(top.cells)
        and all(row.cell(k) == "0" != row.cell(k + 1) for k, row in enumerate(below))
    )


def _is_numeric_header(top: Row, below: Sequence[Row]) -> bool:
    """Whether a first row of numbers labels the columns, as pandas and spreadsheets do."""
    n, side = len(below), [row.cell(0) for row in below]
    width = max(len(row.cells) for row in below)
    if len(top.cells) == n and (is_numbering(top.cells) or set(top.cells) == set(side)):
        return width in (n, n + 1) and len(set(top.cells)) == n
    corner, across = top.cells[0], top.cells[1:]
    if looks_numeric(corner) and any(map(str.isdigit, corner)):
        return False
    if len(across) != n or len(set(across)) != n:
        return False
    if set(across) != set(side):
        return is_numbering(across) and (is_numbering(side) or all(map(_is_word, side)))
    if any(row.cell(k) != corner for k, row in enumerate(below, 1)):
        return True
    # The corner looks like the rest of the diagonal, so the row may well be data.
    if is_numbering(across) or all(len(cell) > 1 and cell[0] == "0" for cell in across):
        raise top.error(
            "cannot tell whether the first row and column are labels or data; "
            "give --set form=labelled for labels, or form=matrix for data"
        )
    return False


def _has_row_labels(header: Row | None, body: Sequence[Row]) -> bool:
    side = [row.cell(0) for row in body]
    if 2 * sum(map(_is_word, side[1:])) >= len(side):
        return True
    if max(len(row.cells) for row in body) != len(body) + 1:
        return False
    if _is_word(side[0]) and header is not None:
        return True
    # Numbers are labels only on good evidence: this may be a matrix that lost its last row.
    if any(map(_is_word, side[1:])) or (header and set(side) <= set(header.cells)):
        return True
    return is_numbering(side) and not _has_one_diagonal_value(body)


def _has_one_diagonal_value(body: Sequence[Row]) -> bool:
    return len({row.cell(k) for k, row in enumerate(body)}) == 1


def _require_square(header: Row | None, body: Sequence[Row], first: int) -> None:
    n = len(body)
    widths = [len(row.cells) - first for row in body]
    if widths[-1] == n - 1 and body[0].cell(first) == "":
        widths[-1] = n  # Its last cell is on an empty diagonal.
    if n > 2 and {abs(a - b) for a, b in pairwise(widths)} == {1} and len(set(widths)) == n:
        raise InputError.at(body[0].source, None, "this is a triangle; give the full matrix")
    usual = Counter(widths).most_common(1)[0][0]
    if usual != n and max(widths) != n:
        cause = f"the matrix is not square: {n} rows and {usual} columns"
        raise InputError.at(body[0].source, None, cause + _hint(header, body, first, usual))
    for row, width in zip(body, widths, strict=True):
        # Columns in another order can put an empty diagonal cell at the end of any row.
        if width > n or (width < n and not (width == n - 1 and _has_gaps(body, first))):
            raise row.error(f"this row has {width} entries, but the matrix has {n} rows")


def _hint(header: Row | None, body: Sequence[Row], first: int, columns: int) -> str:
    """A likely reason why the matrix is not square."""
    for k in range(first, first + columns):
        if all(_is_word(row.cell(k)) for row in body):
            return f"; column {k + body[0].indent + 1} holds text, but only the first may"
        if not any(row.cell(k) for row in body):
            return f"; column {k + body[0].indent + 1} is empty"
    if header is not None and first:
        side, across = [row.cell(0) for row in body], header.cells[-columns:]
        strays = sorted(set(side) ^ set(across))
        if strays and set(side) & set(across):
            return f"; {shown(strays[0])} labels only a {'row' if strays[0] in side else 'column'}"
    if not first and columns < len(body) and columns <= 4:
        return "; if this is a list, give it a header such as from,to,cost or name,x,y"
    return ""


def _has_gaps(body: Sequence[Row], first: int) -> bool:
    return any("" in row.cells[first:] for row in body)


def _column_labels(header: Row | None, n: int, rows: Sequence[str] | None) -> Sequence[str] | None:
    """The labels in the row above the matrix, or None if that row is a title."""
    if header is None:
        return None
    cells = header.cells
    if len(cells) == n + 1 and (rows is not None or cells[0] == ""):
        return cells[1:]
    if len(cells) == n and cells[0] != "":
        return cells
    # Passing over a header with a label too few would leave its columns unmatched, unnoticed.
    if rows is not None and 2 * len(set(cells) & set(rows)) >= n:
        stray = next((label for label in rows if label not in cells), None)
        detail = f": {shown(stray)} is missing" if stray else ""
        raise InputError(f"the header does not have one label for each of {n} columns{detail}")
    return None
