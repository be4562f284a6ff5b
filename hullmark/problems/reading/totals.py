"""The totals that spreadsheets and pivot tables put beside a matrix or under a list."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.reading.choices import note, plain_name, warn
from hullmark.problems.reading.labels import is_numbering
from hullmark.problems.reading.matrix import Matrix
from hullmark.problems.reading.numbers import shown
from hullmark.problems.reading.rows import Row

# As Excel, LibreOffice, pandas and R write them, in their commonest languages.
_TOTAL = re.compile(
    r"(?:(?:grand|row|col|column|overall) ?)?(?:total\w{0,2}|sums?|average|avg|mean)"
    r"(?: (?:result|general|général|geral|complessivo|in|out|from|to|flow|cost|distance))?"
    r"|all|summe|somme|somma|suma|soma|gesamt\w*|insgesamt|(?:eind)?totaal|razem|celkem|σ"  # noqa: RUF001
    r"|(?:genel )?toplam|(?:общий )?итого?|合计|总计|合計|総計|총합계|합계"
)
_SUMMARIES = (np.nansum, np.nanmean, np.nanmax, np.nanmin)
# Displayed totals are often rounded apart from their terms.
_ROUNDING = 0.01
_FEWEST_NODES = 3


def names_total(label: str) -> bool:
    """Whether a label reads like `Total`, `Grand Total` or `All`."""
    return bool(_TOTAL.fullmatch(plain_name(label)))


def without_totals(matrix: Matrix, stated: bool | None = None) -> Matrix:
    """A square table without its row and column of totals, if it has them.

    `stated` is the user's word on that. Otherwise the label and the arithmetic decide.
    """
    if stated is False or matrix.n <= _FEWEST_NODES:
        return matrix
    named = [k for k, label in enumerate(matrix.labels or ()) if names_total(label)]
    at = named[-1] if named else matrix.n - 1
    if not (stated or _holds_totals(matrix, at, bool(named))):
        return matrix
    which = shown(matrix.labels[at]) if matrix.labels else "at the end"
    note(matrix.source, f"the row and column {which} hold totals, and are left out")
    kept = matrix.among([k for k in range(matrix.n) if k != at])
    if kept.labels and is_numbering(kept.labels):
        kept = replace(kept, labels=None)
    return without_totals(kept) if len(named) > 1 else kept


def _holds_totals(matrix: Matrix, at: int, named: bool) -> bool:
    values = np.where(matrix.missing | matrix.infinite, np.nan, matrix.values.astype(float))
    rest = np.arange(matrix.n) != at
    inner, corner = values[np.ix_(rest, rest)], values[at, at]
    if np.isnan(inner).all(axis=0).any() or np.isnan(inner).all(axis=1).any():
        return False
    margins = np.concatenate([values[rest, at], values[at, rest]])
    lines = np.concatenate([inner, inner.T])

    def agree(summary: np.ndarray) -> bool:
        return bool(np.allclose(margins, summary, rtol=_ROUNDING, atol=0))

    like_a_node = corner == inner[0, 0]
    if named:
        if any(agree(summary(lines, axis=1)) for summary in _SUMMARIES) and not like_a_node:
            return True
        if like_a_node and not agree(np.nansum(lines, axis=1)):
            return False
        if like_a_node:
            return True
        raise InputError.at(
            matrix.source,
            matrix.place(at, at),
            "this row and column are labelled as totals, but do not add up; "
            "give --set totals=true to leave them out, or totals=false to keep them",
        )
    for summary in (np.nanmean, np.nanmax):
        sums_all_up = not like_a_node and np.isclose(corner, summary(inner), _ROUNDING, atol=0)
        if sums_all_up and len(set(margins)) > 2 and agree(summary(lines, axis=1)):
            return True
    # A sum of one term, or of equal ones, agrees too easily to be evidence.
    several_terms = np.median(np.count_nonzero(np.nan_to_num(lines), axis=1)) > 1
    if not (several_terms and agree(np.nansum(lines, axis=1))):
        return False
    if not like_a_node and (np.isnan(corner) or np.isclose(corner, np.nansum(inner), _ROUNDING)):
        return True
    cause = "the last row and column are the sums of the others, but are read as data"
    warn(matrix.source, f"{cause}; to leave them out, give --set totals=true")
    return False


def without_labelled_totals(rows: Sequence[Row]) -> tuple[list[Row], list[str]]:
    """The rows without any row or column that is labelled as a total, and those labels."""
    width = max(len(row.cells) for row in rows)
    for top, header in enumerate(rows):
        columns = [k for k, cell in enumerate(header.cells) if k and names_total(cell)]
        if columns and len(header.cells) >= width - 1:
            labels = [header.cells[k] for k in columns]
            shift = width - len(header.cells)  # R gives the column of labels no heading.
            body = [row.without([k + shift for k in columns]) for row in rows[top + 1 :]]
            rows = [*rows[:top], header.without(columns), *(row for row in body if row.cells)]
            break
    else:
        labels, top = [], 0
    totals = [row for row in rows[top + 1 :] if names_total(row.cells[0])]
    return [row for row in rows if row not in totals], labels + [row.cells[0] for row in totals]


def without_total_row(body: Sequence[Row]) -> Sequence[Row]:
    """A list without a last row such as `Total,,794`, which is too empty to be a record."""
    filled = [cell for cell in body[-1].cells if cell]
    if len(body) > 1 and names_total(filled[0]) and len(filled) < sum(map(bool, body[0].cells)):
        note(body[-1].source, f"{body[-1].place()} holds totals, and is left out")
        return body[:-1]
    return body
