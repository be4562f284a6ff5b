"""A relaxation has no point, or no finite optimum.

It is infeasible if multipliers add its rows and bounds up to `0 <= b` with b negative (Farkas). It
is unbounded if a feasible `point` stays feasible along a `ray` that improves the objective.
"""

from typing import Any

from .claims import Named, quoted, read_formulation, setting
from .declaration import Declaration
from .facts import NoOptimum, data_marks
from .rules import check_feasible
from .strict import Audit, fields, require, sequence, shown

_SHARED_FIELDS = "instance", "formulation", "parameters", "forbidden"


def check_infeasible(body: Any, audit: Audit) -> str:
    named, declaration, opening = _read(body, audit, "multipliers")
    total, _ = declaration.add_up_scaled(body["multipliers"])
    require(not total.terms and total.rhs < 0, "the rows do not add up to a contradiction")
    audit.facts.append(_fact(body, named, declaration, "infeasible"))
    return f"{opening}, the relaxation of {named.title} has no point."


def check_unbounded(body: Any, audit: Audit) -> str:
    named, declaration, opening = _read(body, audit, "point", "ray")
    check_feasible(declaration, declaration.values(body["point"], "a value of the point"))
    ray = declaration.values(body["ray"], "a value of the ray")
    for label, row in declaration.rows():
        slope = audit.dot(row.terms, ray)
        require(slope == 0 if row.equation else slope <= 0, f"the ray leaves {shown(label)}")
    linear, squares = declaration.objective
    level = all(audit.dot(base.terms, ray) == 0 for base in squares.values())
    require(level and audit.dot(linear.terms, ray) < 0, "the ray does not improve the objective")
    audit.facts.append(_fact(body, named, declaration, "unbounded"))
    side = "below" if declaration.sign > 0 else "above"
    return f"{opening}, the objective is unbounded {side} over the relaxation of {named.title}."


def _fact(body: Any, named: Named, declaration: Declaration, status: str) -> NoOptimum:
    data = data_marks(body["parameters"], body["forbidden"])
    return NoOptimum(named.subject, declaration.problem, status, body["instance"], data)


def _read(body: Any, audit: Audit, *proof: str) -> tuple[Named, Declaration, str]:
    instance, formulation, parameters, forbidden, *_ = fields(
        body, "the certificate", *_SHARED_FIELDS, *proof
    )
    named = read_formulation(formulation, audit)
    declaration = named.at(parameters, sequence(forbidden, "`forbidden`"))
    return named, declaration, f"At {setting(declaration)} (labelled {quoted(instance)})"
