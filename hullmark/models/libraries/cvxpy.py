"""The problems of CVXPY. Their variables are arrays, whose entries count from 0."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from hullmark.models.libraries.entries import (
    add_column,
    add_row,
    exact,
    matrix_rows,
    subscripted,
    told_apart,
)
from hullmark.models.listing import (
    Fault,
    Listing,
    Number,
    unsupported,
)


def from_cvxpy(problem: Any) -> Listing:
    import cvxpy
    from cvxpy.constraints import Equality, Inequality, NonNeg, Zero

    if any(parameter.value is None for parameter in problem.parameters()):
        raise Fault("a parameter has no value")
    variables = problem.variables()
    listing = Listing(arrays=tuple(variable.name() for variable in variables))
    listing.sense = "max" if isinstance(problem.objective, cvxpy.Maximize) else "min"
    for variable in variables:
        _add_cvxpy_variable(listing, variable)
    (listing.objective, listing.constant), *_ = _cvxpy_entries(problem.objective.expr, "terms")
    senses = {Equality: "==", Zero: "==", Inequality: "<=", NonNeg: ">="}
    given = [getattr(row, "label", None) or f"R{k}" for k, row in enumerate(problem.constraints)]
    for name, row in zip(told_apart(given), problem.constraints, strict=True):
        if type(row) not in senses:
            raise unsupported(f"constraints of the kind {type(row).__name__}")
        entries = _cvxpy_entries(row.expr, "rows")
        for label, (terms, constant) in zip(_entry_names(name, row.shape), entries, strict=True):
            add_row(listing, label, terms, senses[type(row)], -constant)
    return listing


def _entry_names(name: str, shape: tuple[int, ...]) -> list[str]:
    """In CVXPY's order, in which the first subscript runs fastest."""
    return [subscripted(name, reversed(at)) for at in np.ndindex(shape[::-1])]


def _add_cvxpy_variable(listing: Listing, variable: Any) -> None:
    given = {name: v for name, v in variable.attributes.items() if v is not None and v is not False}
    if others := given.keys() - {"nonneg", "nonpos", "boolean", "integer", "bounds"}:
        raise unsupported(f"variables with the attribute {min(others)}")
    ends = [getattr(end, "value", end) for end in variable.bounds or (None, None)]
    lower = np.full(variable.shape, -math.inf if ends[0] is None else ends[0], dtype=float)
    upper = np.full(variable.shape, math.inf if ends[1] is None else ends[1], dtype=float)
    lower = np.maximum(lower, 0) if "nonneg" in given else lower
    upper = np.minimum(upper, 0) if "nonpos" in given else upper
    kinds = np.full(variable.shape, "C")
    for attribute, kind in (("integer", "I"), ("boolean", "B")):
        if attribute in given:
            kinds[... if given[attribute] is True else tuple(given[attribute])] = kind
    entries = (np.ravel(array, order="F").tolist() for array in (lower, upper, kinds))
    for name, *entry in zip(_entry_names(variable.name(), variable.shape), *entries, strict=True):
        add_column(listing, name, *entry)


def _cvxpy_entries(expression: Any, what: str) -> list[tuple[dict[str, Number], Number]]:
    """The terms and the constant of each entry, from the value and the gradient at 0."""
    import cvxpy

    if not expression.is_affine():
        bent = expression.is_quadratic() and not expression.is_pwl()
        raise unsupported(f"{'quadratic' if bent else 'nonlinear'} {what}")
    zeros = {id(v): cvxpy.Variable(v.shape, name=v.name()) for v in expression.variables()}
    for zero in zeros.values():
        zero.value = np.zeros(zero.shape)
    copy = expression.tree_copy(zeros)
    entries: list[dict[str, Number]] = [{} for _ in range(expression.size)]
    for variable, slopes in copy.grad.items():
        matrix = slopes if sparse.issparse(slopes) else np.reshape(slopes, (variable.size, -1))
        names = _entry_names(variable.name(), variable.shape)
        for terms, more in zip(entries, matrix_rows(matrix.T, names), strict=True):
            terms.update(more)
    return list(zip(entries, map(exact, np.ravel(copy.value, order="F").tolist()), strict=True))
