"""Bound certificates in the VIPR 1.0 format of Cheung, Gleixner and Steffy (2017)."""

from fractions import Fraction
from typing import Any

from hullmark.certificates.certificate import Certificate
from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.labels import Column, bound_label, column_label
from hullmark.certificates.checker.listed import declaration_from
from hullmark.certificates.checker.strict import Number, Rejected
from hullmark.certificates.verification import accepted
from hullmark.errors import InputError
from hullmark.files import PathLike

_CONSTANT: Column = ("objective.constant", ())


def to_vipr(certificate: Certificate | PathLike) -> str:
    """A bound certificate, or its file, as the text of a `.vipr` file.

    VIPR lists every row that it knows, so the file holds the bounds and the rows that have a
    multiplier. Its lower bound holds for the whole formulation; its solution is checked against
    those rows only.

    Args:
        certificate: One of the kind `bound`, or its path.

    Raises:
        InputError: If it is not valid, is of another kind, or has a quadratic objective.

    >>> (file,) = bounds("seven", "AP", exact=True, out="study")["certificate"]
    >>> "RTP range 238 238" in to_vipr(f"study/{file}")
    True
    """
    try:
        document = accepted(certificate)
    except Rejected as error:
        raise InputError(f"only a valid certificate can be exported: {error}") from None
    if document["kind"] != "bound":
        raise InputError("VIPR holds only bound certificates")
    form = document["formulation"]["declaration"]
    declaration = declaration_from(form, document["parameters"], document["forbidden"])
    linear, squares = declaration.objective
    if squares:
        raise InputError("VIPR has no quadratic objectives")
    weights = {label: Fraction(value) for label, value in document["multipliers"].items()}
    total = declaration.add_up(document["multipliers"])
    for column in linear.terms | total.terms:
        if reduced := linear.terms.get(column, 0) + total.terms.get(column, 0):
            label = bound_label("lower" if reduced > 0 else "upper", column)
            weights[label] = weights.get(label, 0) + abs(Fraction(reduced))

    columns, cost, rows = (
        list(declaration.columns),
        dict(linear.terms),
        dict(declaration.bound_rows()),
    )
    point = None if document["point"] is None else declaration.values(document["point"], "a value")
    if linear.rhs:
        # VIPR's objective has no constant, so a column fixed to 1 carries it.
        columns.append(_CONSTANT)
        cost[_CONSTANT] = -linear.rhs
        rows["fixed:constant"], weights["fixed:constant"] = (
            Row({_CONSTANT: 1}, 1, True),
            Fraction(linear.rhs),
        )
        point = None if point is None else {**point, _CONSTANT: 1}
    bounds = len(rows)
    rows |= {label: declaration.row(label) for label in weights if label not in rows}
    at_column = {column: k for k, column in enumerate(columns)}
    at_row = {label: k for k, label in enumerate(rows)}
    # Lower bounds are written with `>=`; every other row has `<=`, and takes the opposite sign.
    signs = {label: -1 if label.startswith("lower:") else 1 for label in rows}

    def constraint(label: str, row: Row) -> str:
        sense, sign = "E" if row.equation else "L" if signs[label] > 0 else "G", signs[label]
        terms = {column: sign * value for column, value in row.terms.items()}
        return f"{_word(label)} {sense} {sign * row.rhs} {_sparse(terms, at_column)}"

    value = declaration.sign * Fraction(document["value"])
    combination = _sparse({label: -signs[label] * w for label, w in weights.items()}, at_row)
    lines = [
        f"% {document['claim']}",
        *["% The objective is negated here, and its minimum is bounded."] * (declaration.sign < 0),
        "VER 1.0",
        f"VAR {len(columns)}",
        *(_word(column_label(column)) for column in columns),
        "INT 0",
        "OBJ min",
        _sparse(cost, at_column),
        f"CON {len(rows)} {bounds}",
        *(constraint(label, row) for label, row in rows.items()),
        f"RTP range {value} {'inf' if point is None else value}",
        *(["SOL 0"] if point is None else ["SOL 1", f"optimum {_sparse(point, at_column)}"]),
        "DER 1",
        f"derived:bound G {value} OBJ {{ lin {combination} }} -1",
    ]
    return "\n".join(lines) + "\n"


def _word(label: str) -> str:
    """A model's names may hold spaces, which part the fields here."""
    return "_".join(label.split())


def _sparse(vector: dict[Any, Number], place: dict[Any, int]) -> str:
    entries = sorted((place[key], value) for key, value in vector.items() if value)
    return " ".join([str(len(entries)), *(f"{k} {value}" for k, value in entries)])
