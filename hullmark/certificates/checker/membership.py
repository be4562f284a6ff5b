"""The certificates that a point lies inside, or outside, the projection of a relaxation."""

from typing import Any

from .claims import mark, point_title, read_formulation, setting
from .facts import Member, data_marks
from .listed import is_listed
from .rules import check_inside, check_outside, read_point
from .strict import Audit, fields, sequence


def check_inside_certificate(body: Any, audit: Audit) -> str:
    return _check_certificate(body, audit, inside=True)


def check_outside_certificate(body: Any, audit: Audit) -> str:
    return _check_certificate(body, audit, inside=False)


def _check_certificate(body: Any, audit: Audit, inside: bool) -> str:
    names = "formulation", "parameters", "forbidden", "point"
    formulation, parameters, forbidden, point, proof = fields(
        body, "the certificate", *names, "witness" if inside else "multipliers"
    )
    named = read_formulation(formulation, audit)
    declaration = named.at(parameters, sequence(forbidden, "`forbidden`"))
    point = read_point(point, declaration)
    (check_inside if inside else check_outside)(declaration, point, proof)
    # The families of two listed models have the same names, whatever their variables.
    space = [mark(named.form["own"] or named.title)] if is_listed(named.form) else point.families
    data = {} if is_listed(named.form) else data_marks(parameters, forbidden)
    audit.facts.append(Member(named.subject, inside, point_title(point), tuple(space), data))
    return (
        f"At {setting(declaration)}, {point_title(point)} lies {'in' if inside else 'outside'} the "
        f"projected relaxation of {named.title}."
    )
