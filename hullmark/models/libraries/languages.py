"""The models of Pyomo, PuLP and linopy."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from hullmark.models.libraries.entries import (
    add_column,
    add_row,
    exact,
    exact_limit,
    exact_terms,
    subscripted,
)
from hullmark.models.listing import (
    Fault,
    Listing,
    Number,
    shown,
    unsupported,
)


def from_pyomo(model: Any) -> Listing:
    import pyomo.environ as pyomo
    from pyomo.repn import generate_standard_repn

    if not model.is_constructed():
        raise Fault("an abstract model has no rows yet: pass model.create_instance(data)")
    plain = {"Block", "Var", "Constraint", "Objective", "Param", "Expression", "Suffix"}
    plain |= {"Set", "SetOf", "RangeSet", "BuildAction", "BuildCheck"}
    for kind in sorted({ctype.__name__ for ctype in model.collect_ctypes(active=True)} - plain):
        raise unsupported("SOS constraints" if kind == "SOSConstraint" else f"{kind} components")
    listing, names = Listing(), {}

    def name_of(variable: Any) -> str:
        if id(variable) not in names:
            if not (variable.is_continuous() or variable.is_integer()):
                raise unsupported(f"domains such as that of {shown(variable.name)}")
            lower, upper = (variable.value,) * 2 if variable.fixed else variable.bounds
            add_column(listing, variable.name, lower, upper, "I" if variable.is_integer() else "C")
            names[id(variable)] = variable.name
        return names[id(variable)]

    def linear(expression: Any, what: str) -> tuple[dict[str, Number], Number]:
        form = generate_standard_repn(expression, quadratic=True)
        if not form.is_linear():
            raise unsupported(f"{'quadratic' if form.is_quadratic() else 'nonlinear'} {what}")
        return exact_terms(map(name_of, form.linear_vars), form.linear_coefs), exact(form.constant)

    for variable in model.component_data_objects(pyomo.Var, active=True):
        name_of(variable)
    objectives = list(model.component_data_objects(pyomo.Objective, active=True))
    if len(objectives) > 1:
        raise unsupported("several objectives")
    for objective in objectives:
        listing.objective, listing.constant = linear(objective.expr, "terms")
        listing.sense = "min" if objective.is_minimizing() else "max"
    for row in model.component_data_objects(pyomo.Constraint, active=True):
        terms, constant = linear(row.body, "rows")
        lower, upper = exact_limit(row.lb, -math.inf), exact_limit(row.ub, math.inf)
        listing.add_row(row.name, terms, lower - constant, upper - constant)
    return listing


def from_pulp(problem: Any) -> Listing:
    if problem.sos1 or problem.sos2:
        raise unsupported("SOS constraints")
    listing = Listing(sense="min" if problem.sense > 0 else "max")
    for variable in problem.variables():
        kind = "C" if variable.cat == "Continuous" else "I"
        add_column(listing, variable.name, variable.lowBound, variable.upBound, kind)
    if (objective := problem.objective) is not None:
        listing.objective = exact_terms((v.name for v in objective.keys()), objective.values())
        listing.constant = exact(objective.constant)
    rows = problem.constraints() if callable(problem.constraints) else problem.constraints.values()
    unnamed = 0
    for row in rows:
        unnamed += not row.name
        terms = exact_terms((v.name for v in row.keys()), row.values())
        add_row(listing, row.name or f"_C{unnamed}", terms, "<=>"[row.sense + 1], -row.constant)
    return listing


def from_linopy(model: Any) -> Listing:
    if model.is_quadratic:
        raise unsupported("quadratic terms")
    for group, kind, what in (
        (model.variables, "sos", "SOS constraints"),
        (model.variables, "semi_continuous", "semi-continuous variables"),
        (model.constraints, "indicator", "indicator rows"),
    ):
        if len(getattr(group, kind, ())):
            raise unsupported(what)

    def entries(name: str, labels: Any) -> Iterable[tuple[tuple[int, ...], str]]:
        axes = [labels.get_index(dimension) for dimension in labels.dims]
        for at in map(tuple, np.argwhere(labels.values >= 0)):
            yield at, subscripted(name, (axis[k] for axis, k in zip(axes, at, strict=True)))

    def terms(labels: np.ndarray, values: np.ndarray) -> dict[str, Number]:
        present = (labels >= 0) & ~np.isnan(values)
        return exact_terms((names[k] for k in labels[present].tolist()), values[present].tolist())

    def spread(array: Any, labels: Any) -> np.ndarray:
        return array.broadcast_like(labels).transpose(*labels.dims, ...).values

    listing, names = Listing(sense=model.objective.sense), {}
    for family, variables in model.variables.items():
        kind = "B" if variables.attrs["binary"] else "I" if variables.attrs["integer"] else "C"
        labels = variables.labels
        lower, upper = spread(variables.lower, labels), spread(variables.upper, labels)
        for at, name in entries(family, labels):
            names[int(labels.values[at])] = name
            add_column(listing, name, lower[at], upper[at], kind)
    objective = model.objective.expression
    listing.objective = terms(objective.vars.values.ravel(), objective.coeffs.values.ravel())
    listing.constant = exact(objective.const.sum().item())
    for family, rows in model.constraints.items():
        labels = rows.labels
        parts = [spread(part, labels) for part in (rows.vars, rows.coeffs, rows.sign, rows.rhs)]
        for at, name in entries(family, labels):
            columns, values, sense, rhs = (part[at] for part in parts)
            add_row(listing, name, terms(columns, values), sense, rhs)
    return listing
