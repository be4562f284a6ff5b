"""MPS and LP files with readable names, in the dialect that HiGHS, Gurobi and GLPK read alike.

They disagree on a constant in the objective, so it becomes the cost of a column fixed at 1; on the
default bounds of integer columns, so those are written out; and on rows with no entry, which get a
0. Numbers keep all their digits.
"""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

from hullmark.algebra.blocks import WholeModel, stack
from hullmark.algebra.columns import column_label
from hullmark.algebra.row_sizes import rows_to_hand_over
from hullmark.errors import InputError
from hullmark.files import replacing, safe_file_name

# Square brackets mean a quadratic term in an LP file.
_BRACKETS = str.maketrans("[]{}", "()()")
_FOREIGN = re.compile(r"[^A-Za-z0-9_(),.#]")
_MISREAD = re.compile(
    r"[0-9.,()]|inf|nan|e[0-9]|(e|(min|max)(imi[sz]e|imum)?|s\.?t\.?|subject|such|bounds?|free|end"
    r"|gen(erals?)?|bin(ary|aries)?|int(egers?)?|semis?|sos|rhs|bnd|name|ranges|marker)$",
    re.IGNORECASE,
)
"""Names that some reader takes for a number or a keyword."""

_LONGEST_NAME = 240
_TERMS_PER_LINE = 6
_LEAST_ENTRY, _MOST_ENTRY, _INFINITE = 1e-9, 1e15, 1e20
"""HiGHS drops an entry up to the first, refuses one from the second, and has no larger numbers."""


@dataclass(frozen=True)
class _Listing:
    """The objective is `cost @ z + z @ hessian @ z / 2`, with only the lower triangle kept."""

    name: str
    maximise: bool
    columns: list[str]
    cost: np.ndarray
    hessian: sparse.coo_array
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    objective: str
    rows: list[str]
    matrix: sparse.csr_array
    senses: list[str]
    rhs: np.ndarray


def write_model(model: WholeModel, path: Path) -> Path:
    if path.suffix not in (".mps", ".lp"):
        raise InputError.at(path, None, "a model file's name ends in .mps or .lp")
    listing = _listing(model)
    _check_sizes(listing, path)
    if listing.maximise and path.suffix == ".mps":
        warnings.warn(f"{path}: GLPK reads no maximum from MPS; write .lp for it", stacklevel=1)
    lines = _mps_lines(listing) if path.suffix == ".mps" else _lp_lines(listing)
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in lines)
    return path


def _listing(model: WholeModel) -> _Listing:
    blocks, count = rows_to_hand_over(model), model.columns.count
    matrix, least, most = stack(blocks, count)
    columns = [column_label(*key) for key in model.columns.keys()]
    rows = [block.family.label(key) for block in blocks for key in block.tuples.keys()]
    (cost, constant), hessian = model.objective, sparse.coo_array((count, count))
    if model.squares is not None:
        base, shift = model.squares
        cost, constant = cost + 2 * shift @ base, constant + shift @ shift
        hessian = sparse.tril(2 * base.T @ base, format="csc").tocoo()
    integer = model.integer
    lower = np.where(integer, np.ceil(model.lower), model.lower)
    upper = np.where(integer, np.floor(model.upper), model.upper)
    if constant or not count:
        columns.append("constant")
        cost, integer = np.append(cost, constant), np.append(integer, False)
        lower, upper = np.append(lower, 1.0), np.append(upper, 1.0)
    if not rows:  # GLPK wants one.
        rows, least, most = ["none"], np.zeros(1), np.zeros(1)
    matrix.resize(len(rows), len(columns))
    *rows, objective = _names([*rows, "obj"])
    return _Listing(
        safe_file_name(model.formulation.name),
        model.sign < 0,
        _names(columns),
        model.sign * cost,
        model.sign * hessian,
        lower,
        upper,
        integer,
        objective,
        rows,
        matrix,
        np.where(least == most, "E", np.where(np.isinf(least), "L", "G")).tolist(),
        np.where(np.isinf(least), most, least),
    )


def _names(labels: Iterable[str]) -> list[str]:
    """The labels as names that every reader takes, all different."""
    names: dict[str, None] = {}
    for position, label in enumerate(labels):
        name = _FOREIGN.sub("_", label.translate(_BRACKETS))[:_LONGEST_NAME]
        name = f"_{name}" if _MISREAD.match(name) else name
        while name in names:
            name += f"#{position}"
        names[name] = None
    return list(names)


def _check_sizes(listing: _Listing, path: Path) -> None:
    entries = listing.matrix.tocoo()
    sizes = np.abs(entries.data)
    for at in np.flatnonzero((sizes <= _LEAST_ENTRY) | (sizes >= _MOST_ENTRY))[:1]:
        raise InputError.at(
            path,
            None,
            f"not written: in {listing.rows[entries.row[at]]}, solvers would drop or refuse the "
            f"coefficient {entries.data[at]:g} of {listing.columns[entries.col[at]]}",
        )
    numbers = np.abs(np.concatenate([listing.cost, listing.rhs, listing.lower, listing.upper]))
    for number in numbers[(numbers >= _INFINITE) & np.isfinite(numbers)][:1]:
        raise InputError.at(path, None, f"not written: solvers would read {number:g} as infinite")


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def _lp_lines(listing: _Listing) -> Iterator[str]:
    names, matrix, hessian = listing.columns, listing.matrix, listing.hessian

    def term(value: float, what: str) -> str:
        return f"{'-' if value < 0 else '+'} {_number(abs(value))} {what}"

    def wrapped(words: list[str]) -> str:
        starts = range(0, len(words), _TERMS_PER_LINE)
        return "\n   ".join(" ".join(words[at : at + _TERMS_PER_LINE]) for at in starts)

    def linear(columns: np.ndarray, values: np.ndarray) -> list[str]:
        pairs = zip(values.tolist(), columns.tolist(), strict=True)
        return [term(value, names[column]) for value, column in pairs] or [term(0, names[0])]

    in_no_row = np.bincount(matrix.indices, minlength=len(names)) == 0
    priced = np.flatnonzero((listing.cost != 0) | in_no_row)
    goal = linear(priced, listing.cost[priced])
    if hessian.nnz:
        products = [
            term(value, f"{names[a]} ^ 2")
            if a == b
            else term(2 * value, f"{names[a]} * {names[b]}")
            for a, b, value in zip(hessian.row, hessian.col, hessian.data, strict=True)
        ]
        goal += ["+ [", products[0].removeprefix("+ "), *products[1:], "] / 2"]
    yield f"\\ {listing.name}"
    yield "Maximize" if listing.maximise else "Minimize"
    yield f" {listing.objective}: {wrapped(goal)}"
    yield "Subject To"
    for row, name in enumerate(listing.rows):
        at = slice(matrix.indptr[row], matrix.indptr[row + 1])
        sense = {"E": "=", "L": "<=", "G": ">="}[listing.senses[row]]
        left = wrapped(linear(matrix.indices[at], matrix.data[at]))
        yield f" {name}: {left} {sense} {_number(listing.rhs[row])}"
    yield "Bounds"
    for name, lower, upper in zip(names, listing.lower, listing.upper, strict=True):
        if lower == upper:
            yield f" {name} = {_number(lower)}"
        elif upper < np.inf:
            yield f" {_number(lower)} <= {name} <= {_number(upper)}"
        elif lower:
            yield f" {name} free" if lower == -np.inf else f" {name} >= {_number(lower)}"
    if listing.integer.any():
        yield "Generals"
        yield from (f" {names[column]}" for column in np.flatnonzero(listing.integer))
    yield "End"


def _mps_lines(listing: _Listing) -> Iterator[str]:
    names, rows, matrix = listing.columns, listing.rows, listing.matrix.tocsc()
    yield f"NAME {listing.name}"
    if listing.maximise:
        yield "OBJSENSE\n    MAX"
    yield f"ROWS\n N  {listing.objective}"
    yield from (f" {sense}  {row}" for sense, row in zip(listing.senses, rows, strict=True))
    yield "COLUMNS"
    among_integers = False
    for column, name in enumerate(names):
        if listing.integer[column] != among_integers:
            among_integers = not among_integers
            yield f"    MARKER  'MARKER'  '{'INTORG' if among_integers else 'INTEND'}'"
        at = slice(matrix.indptr[column], matrix.indptr[column + 1])
        if listing.cost[column] or at.start == at.stop:
            yield f"    {name}  {listing.objective}  {_number(listing.cost[column])}"
        for row, value in zip(matrix.indices[at].tolist(), matrix.data[at].tolist(), strict=True):
            yield f"    {name}  {rows[row]}  {_number(value)}"
    if among_integers:
        yield "    MARKER  'MARKER'  'INTEND'"
    yield "RHS"
    for row in np.flatnonzero(listing.rhs):
        yield f"    RHS  {rows[row]}  {_number(listing.rhs[row])}"
    yield "BOUNDS"
    for limits in zip(names, listing.lower, listing.upper, listing.integer, strict=True):
        yield from _mps_bounds(*limits)
    if (hessian := listing.hessian).nnz:
        yield "QUADOBJ"
        for a, b, value in zip(hessian.col, hessian.row, hessian.data, strict=True):
            yield f"    {names[a]}  {names[b]}  {_number(value)}"
    yield "ENDATA"


def _mps_bounds(name: str, lower: float, upper: float, integer: bool) -> Iterator[str]:
    if lower == upper:
        yield f" FX BND  {name}  {_number(lower)}"
    elif lower == -np.inf and upper == np.inf:
        yield f" FR BND  {name}"
    else:
        if lower or upper < 0:
            yield f" MI BND  {name}" if lower == -np.inf else f" LO BND  {name}  {_number(lower)}"
        if upper < np.inf or integer:
            yield f" PL BND  {name}" if upper == np.inf else f" UP BND  {name}  {_number(upper)}"
