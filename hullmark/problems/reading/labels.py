"""Matching the columns of a matrix to its rows by their labels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence

from hullmark.errors import InputError
from hullmark.problems.reading.numbers import shown

# What R, MATLAB and spreadsheets call rows and columns that have no names.
_AUTOMATIC = re.compile(r"(?:V|X|Var|Column ?|\[,?)?(\d{1,6})(?:\.0+|,?\])?", re.ASCII | re.I)


def is_numbering(labels: Sequence[str]) -> bool:
    """Whether the labels only count, in order from 0 or 1: `1, 2, 3` or `V1, V2, V3`."""
    numbers = [int(match[1]) for label in labels if (match := _AUTOMATIC.fullmatch(label))]
    return numbers in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def match_labels(
    rows: Sequence[str] | None, columns: Sequence[str] | None
) -> tuple[tuple[str, ...] | None, list[int] | None]:
    """The labels to keep, and the column that belongs to each row if the two are matched."""
    for side, labels in (("row", rows), ("column", columns)):
        if labels and "" in labels:
            raise InputError(f"{side} {labels.index('') + 1} of the matrix has no label")
        for label, count in Counter(labels or ()).items():
            if count > 1:
                raise InputError(f"{count} {side}s have the label {shown(label)}")
    if rows and columns:
        for key in _KEYS:
            position = {key(label): k for k, label in enumerate(columns)}
            if len(position) == len(rows) and set(map(key, rows)) == set(position):
                kept = None if is_numbering(rows) else tuple(rows)
                return kept, [position[key(label)] for label in rows]
    named = [labels for labels in (rows, columns) if labels and not is_numbering(labels)]
    if len(named) == 2:
        stray = next(label for label in named[0] if label not in named[1])
        raise InputError(f"the row {shown(stray)} has no column with the same label")
    return (tuple(named[0]) if named else None), None


def _folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold()


def _mangled(label: str) -> str:
    """R and MATLAB turn the headings `New York` and `7` into `New.York` and `X7`."""
    return re.sub(r"^x(?=\d)|[\W_]", "", _folded(label))


_KEYS: tuple[Callable[[str], str], ...] = (str, _folded, _mangled)
