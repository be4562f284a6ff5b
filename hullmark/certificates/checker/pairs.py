"""Two formulations of one problem: a point that tells them apart, or rows that they share.

"A is within B" means that A's relaxation, projected onto the own variables, lies inside B's.
"""

from collections.abc import Collection
from itertools import product
from typing import Any

from .claims import Named, point_title, read_formulation, setting
from .declaration import Declaration
from .facts import Intersection, NotWithin, Within, setting_of
from .listed import is_listed
from .rules import check_inside, check_outside, read_point
from .strict import Audit, fields, fingerprint, require, sequence, shown


def comparable(formulations: list[Named], parameters: Any) -> list[Declaration]:
    """The formulations at these parameters. They must have the very same own variables."""
    declarations = [named.at(parameters) for named in formulations]
    spaces = {
        fingerprint(
            [column for column in declaration.columns if column[0] in declaration.own]
            if is_listed(named.form)
            else [named.form["problem"], named.form["variables"][: len(declaration.own)]]
        )
        for named, declaration in zip(formulations, declarations, strict=True)
    }
    require(len(spaces) == 1, "the formulations differ in their problem or their own variables")
    # The same row reads other entries of an array that is declared over other ranges.
    layouts: dict[str, Any] = {}
    for entry in (entry for named in formulations for entry in named.form.get("data", ())):
        layouts.setdefault(entry["name"], _layout(entry))
    for named in formulations:
        declared = {entry["name"]: _layout(entry) for entry in named.form.get("data", ())}
        for name in layouts.keys() & {key.name for key in named.subject.inputs}:
            first = declared.get(name, [1] * len(layouts[name]))
            require(first == layouts[name], f"the formulations index the parameter {name} apart")
    return declarations


def _layout(parameter: Any) -> list[Any]:
    """Where each subscript of a declared array starts."""
    return [binder["first"] for binder in parameter["over"]["for"]]


def within(a: Named, b: Named) -> str:
    return f"the projected relaxation of {a.title} lies within that of {b.title}."


def check_counterexample(body: Any, audit: Audit) -> str:
    """One point, which settles every pair of a formulation that holds it and one that does not."""
    names = "parameters", "point", "inside", "outside"
    parameters, form, inside, outside = fields(body, "the certificate", *names)
    proofs = [fields(e, "an entry", "formulation", "witness") for e in sequence(inside, "`inside`")]
    for entry in sequence(outside, "`outside`"):
        proofs.append(fields(entry, "an entry", "formulation", "multipliers"))
    require(inside and outside, "a counterexample needs a formulation on each side")
    formulations = [read_formulation(formulation, audit) for formulation, _ in proofs]
    declarations = comparable(formulations, parameters)
    point = read_point(form, declarations[0])
    require(point.families == declarations[0].own, "the point must fix just the own variables")
    for k, (declaration, (_, proof)) in enumerate(zip(declarations, proofs, strict=True)):
        (check_inside if k < len(inside) else check_outside)(declaration, point, proof)
    subjects = [named.subject for named in formulations]
    settings = {subject: setting_of(parameters, subject) for subject in subjects}
    for a, b in product(subjects[: len(inside)], subjects[len(inside) :]):
        audit.spend(100)
        audit.facts.append(NotWithin(a, b, settings[a] | settings[b]))
    titles = [named.title for named in formulations]
    return (
        f"At {setting(declarations[0])}, {point_title(point)} lies in the projected relaxation of "
        f"{' and of '.join(titles[: len(inside)])}, and outside that of "
        f"{' and of '.join(titles[len(inside) :])}."
    )


def check_shared_rows(body: Any, audit: Audit) -> str:
    """A declares every variable and every row of B. `sample` only shows that both can be read."""
    first, second, sample = fields(body, "the certificate", "a", "b", "sample")
    a, b = read_formulation(first, audit), read_formulation(second, audit)
    declaration, _ = comparable([a, b], sample)
    listed = is_listed(a.form)
    require(not listed or fingerprint(a.form) == fingerprint(b.form), "the two models differ")
    for family in () if listed else unshared_rows(a.form, b.form, mapped=()):
        require(False, f"the rows {shown(family['name'])} are not shared")
    audit.facts.append(Within.by_shared_rows(a.subject, b.subject, sample))
    where = f"At {setting(declaration)}" if listed else "For every n and all data"
    if not listed and audit.version > 1 and a.subject.sizes != {"n"}:
        where = "For all sizes and data"
    return f"{where}, {within(a, b)}"


def check_intersection(body: Any, audit: Audit) -> str:
    """Each row of B is a row of one of two parts, and each auxiliary variable belongs to just one.

    So the two parts' witnesses for a point, side by side, are a witness for B.
    """
    first, second, third, sample = fields(body, "the certificate", "one", "other", "b", "sample")
    one, other, b = (read_formulation(form, audit) for form in (first, second, third))
    require(not any(is_listed(named.form) for named in (one, other, b)), "models have no families")
    own = len(comparable([one, other, b], sample)[0].own)
    offered = [family for part in (one, other) for family in part.form["variables"][own:]]
    for family in b.form["variables"][own:]:
        alike = [fingerprint(entry) for entry in offered if entry["name"] == family["name"]]
        require(alike == [fingerprint(family)], f"{family['name']} is not in just one of the parts")
    rows = (family for part in (one, other) for family in part.form["rows"])
    stated = {fingerprint({**family, "name": ""}) for family in rows}
    for family in b.form["rows"]:
        known = fingerprint({**family, "name": ""}) in stated
        require(known, f"the rows {shown(family['name'])} are in neither part")
    audit.facts.append(Intersection.of(one.subject, other.subject, b.subject, sample))
    return (
        f"For all sizes and data, a point in the projected relaxations of both {one.title} and "
        f"{other.title} lies in that of {b.title}."
    )


def unshared_rows(a: Any, b: Any, mapped: Collection[str]) -> list[Any]:
    """The row families of B that need a proof, if B's variables are A's except the `mapped` ones.

    Both declarations must have passed `comparable`.
    """
    declared = set(map(fingerprint, a["variables"]))
    for family in b["variables"]:
        kept = family["name"] not in mapped
        require(not kept or fingerprint(family) in declared, f"{family['name']} is not shared")
    stated = {fingerprint({**family, "name": ""}) for family in a["rows"]}
    return [
        family
        for family in b["rows"]
        if fingerprint({**family, "name": ""}) not in stated
        or any(term.get("variable") in mapped for term in family["terms"])
    ]
