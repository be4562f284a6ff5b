"""The models of gurobipy and highspy."""

import math
from typing import Any

from scipy import sparse

from hullmark.models.libraries.entries import (
    add_column,
    add_row,
    exact,
    exact_limit,
    exact_terms,
    matrix_rows,
    told_apart,
)
from hullmark.models.listing import (
    Listing,
    unsupported,
)


def from_gurobi(model: Any) -> Listing:
    model.update()
    if model.NumGenConstrs:
        from gurobipy import GRB

        kinds = {row.GenConstrType for row in model.getGenConstrs()}
        raise unsupported(
            "indicator rows" if GRB.GENCONSTR_INDICATOR in kinds else "general constraints"
        )
    for present, what in (
        (model.NumQConstrs, "quadratic rows"),
        (model.NumQNZs, "quadratic terms"),
        (model.NumSOS, "SOS constraints"),
        (model.NumPWLObjVars, "piecewise-linear functions"),
        (model.NumObj > 1, "several objectives"),
    ):
        if present:
            raise unsupported(what)
    listing = Listing(constant=exact(model.ObjCon), sense="min" if model.ModelSense > 0 else "max")
    variables, rows = model.getVars(), model.getConstrs()
    for variable in variables:
        add_column(listing, _name(variable, "VarName"), variable.LB, variable.UB, variable.VType)
    names = list(listing.columns)
    listing.objective = exact_terms(names, (variable.Obj for variable in variables))
    labels = told_apart([_name(row, "ConstrName") for row in rows])
    matrix = matrix_rows(model.getA(), names) if rows and names else [{}] * len(rows)
    for label, row, terms in zip(labels, rows, matrix, strict=True):
        add_row(listing, label, terms, row.Sense, row.RHS)
    return listing


def _name(part: Any, attribute: str) -> str:
    """`addVars` and `addConstrs` store keys such as "Köln" in Latin-1, but read them as UTF-8."""
    try:
        return getattr(part, attribute)
    except UnicodeDecodeError as error:
        return error.object.decode("latin-1")


def from_highs(highs: Any) -> Listing:
    import highspy

    if highs.getHessianNumNz():
        raise unsupported("quadratic terms")
    lp, types = highs.getLp(), highspy.HighsVarType
    listing = Listing(constant=exact(lp.offset_))
    listing.sense = "max" if lp.sense_ == highspy.ObjSense.kMaximize else "min"
    names = [name or f"C{k}" for k, name in enumerate(lp.col_names_ or [""] * lp.num_col_)]
    labels = [name or f"R{k}" for k, name in enumerate(lp.row_names_ or [""] * lp.num_row_)]
    kinds = lp.integrality_ or [types.kContinuous] * lp.num_col_
    letters = {types.kContinuous: "C", types.kInteger: "I", types.kImplicitInteger: "I"}
    for name, lower, upper, kind in zip(names, lp.col_lower_, lp.col_upper_, kinds, strict=True):
        add_column(listing, name, lower, upper, letters.get(kind, "S"))
    listing.objective = exact_terms(names, lp.col_cost_)
    stored = lp.a_matrix_
    build = (
        sparse.csc_array if stored.format_ == highspy.MatrixFormat.kColwise else sparse.csr_array
    )
    matrix = build((stored.value_, stored.index_, stored.start_), (lp.num_row_, lp.num_col_))
    rows = zip(matrix_rows(matrix, names), lp.row_lower_, lp.row_upper_, strict=True)
    for label, (terms, lower, upper) in zip(told_apart(labels), rows, strict=True):
        listing.add_row(label, terms, exact_limit(lower, -math.inf), exact_limit(upper, math.inf))
    return listing
