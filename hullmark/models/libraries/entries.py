"""A library's numbers, columns and rows, as a listing takes them."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any

from scipy import sparse

from hullmark.models.listing import (
    Limit,
    Listing,
    Number,
    added,
    coefficient,
    limit,
    unsupported,
)


def exact(value: Any) -> Number:
    if isinstance(value, Rational):
        return int(value.numerator) if value.denominator == 1 else Fraction(value)
    return coefficient(repr(float(value)))


def exact_limit(value: Any, absent: float) -> Limit:
    if value is None:
        return absent
    return exact(value) if isinstance(value, Rational) else limit(repr(float(value)))


def exact_terms(names: Iterable[str], values: Iterable[Any]) -> dict[str, Number]:
    return added(zip(names, map(exact, values), strict=True))


def add_column(listing: Listing, name: str, lower: Any, upper: Any, kind: str) -> None:
    """`kind` is C, I or B, or else a semi-continuous kind."""
    if kind not in ("C", "I", "B"):
        raise unsupported("semi-continuous variables")
    ends = exact_limit(lower, -math.inf), exact_limit(upper, math.inf)
    if kind == "B":
        ends = max(ends[0], 0), min(ends[1], 1)
    listing.add_column(name, *ends, integer=kind != "C")


def add_row(listing: Listing, name: str, terms: dict[str, Number], sense: str, rhs: Any) -> None:
    """`sense` starts with <, > or =."""
    side = exact_limit(rhs, 0)
    lower, upper = -math.inf if sense[0] == "<" else side, math.inf if sense[0] == ">" else side
    listing.add_row(name, terms, lower, upper)


def matrix_rows(matrix: Any, names: Sequence[str]) -> Iterable[dict[str, Number]]:
    rows = sparse.csr_array(matrix)
    columns, values, starts = rows.indices.tolist(), rows.data.tolist(), rows.indptr.tolist()
    for start, stop in zip(starts, starts[1:], strict=False):  # noqa: RUF007
        yield exact_terms((names[k] for k in columns[start:stop]), values[start:stop])


def told_apart(names: Sequence[str]) -> list[str]:
    """Libraries let rows share a name, as when a loop adds them. Those get their position."""
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name}#{k}" for k, name in enumerate(names)]


def subscripted(name: str, subscripts: Iterable[Any]) -> str:
    written = ",".join(map(str, subscripts))
    return f"{name}[{written}]" if written else name
