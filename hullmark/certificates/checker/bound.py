"""The certificate that the optimum of a relaxation is at least, or exactly, a stated value."""

from typing import Any

from . import strict
from .claims import quoted, read_formulation, setting
from .facts import Bound, data_marks
from .rules import check_bound
from .strict import Audit, fields, sequence

FIELDS = (
    *("value", "instance", "formulation", "parameters", "forbidden"),
    *("multipliers", "tangent", "point"),
)


def check_bound_certificate(body: Any, audit: Audit) -> str:
    fields(body, "the certificate", *FIELDS)
    stated = strict.number(body["value"], "the value")
    named = read_formulation(body["formulation"], audit)
    declaration = named.at(body["parameters"], sequence(body["forbidden"], "`forbidden`"))
    check_bound(declaration, stated, body["multipliers"], body["tangent"], body["point"])
    sense, tight = "min" if declaration.sign > 0 else "max", body["point"] is not None
    data = body["instance"], data_marks(body["parameters"], body["forbidden"])
    audit.facts.append(Bound(named.subject, declaration.problem, sense, stated, tight, *data))
    optimum, limit = ("minimum", "at least") if declaration.sign > 0 else ("maximum", "at most")
    relation = "exactly" if tight else limit
    return (
        f"At {setting(declaration)} (labelled {quoted(body['instance'])}), the {optimum} over the "
        f"relaxation of {named.title} is {relation} {stated}."
    )
