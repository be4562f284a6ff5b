"""A user's point in the variables of one formulation."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

from hullmark.algebra import Formulation
from hullmark.algebra.data import fitted, whole_size
from hullmark.algebra.model import Model
from hullmark.algebra.scalars import Scalar
from hullmark.certificates.certificate import numbers_json
from hullmark.certificates.checker import rules as checked
from hullmark.certificates.checker.declaration import Declaration
from hullmark.certificates.checker.labels import Column, column_label
from hullmark.certificates.checker.strict import MAX_N, Number
from hullmark.certificates.points import Point
from hullmark.errors import InputError, NotApplicableError


class MissingData(InputError):
    """A formulation's rows read data that were not given."""


def families_in(point: Point, formulation: Formulation) -> dict[tuple[str, int], str | None]:
    """For each name and number of subscripts in the point, the family that it means, if any."""
    widths = {family.name: len(family.over.binders) for family in formulation.variables}
    own = [family.name for family in formulation.problem.variables]
    found: dict[tuple[str, int], str | None] = {}
    for column in point.values:
        name, width = column[0], len(column[1])
        if (name, width) in found:
            continue
        matches = [f for f in ([name] if name else own) if widths.get(f) == width]
        if not matches and name in ("", *own):
            expected = " or ".join(f"{widths[f]} for {f}" for f in ([name] if name else own))
            cause = f"this entry has {width} subscripts, not {expected}"
            raise point.error(column, cause + "; name other variables in a column `variable`")
        if matches[1:]:
            cause = f"this entry may be of {' or of '.join(matches)}: name its variable"
            raise point.error(column, f"{cause}, as in {column_label((matches[0], column[1]))}")
        found[name, width] = matches[0] if matches else None
    if not any(found.values()):
        names = ", ".join(dict.fromkeys(name for name, _ in found))
        raise NotApplicableError(f"{formulation.name} has no variables like the point's {names}")
    return found


def model_for(point: Point, formulation: Formulation, at: Any = None) -> Model:
    """The model at an instance, or at some parameters or the first size.

    What those leave open comes from the point: its own parameters, and then its subscripts.
    """
    if isinstance(at, Integral):
        at = dict.fromkeys(formulation.sizes[:1], at)
    if at is not None and not isinstance(at, Mapping):
        return formulation.instantiate(at)
    known = {*_stated_with(point, formulation), *(at or ()), *formulation.problem.sizes}
    if needed := sorted(formulation.row_parameters - known):
        raise MissingData(
            f"the rows of {formulation.name} depend on the instance ({', '.join(needed)}): "
            "give one, with --instance or --data"
        )
    sizes = formulation.problem.sizes
    return formulation.instantiate(parameters_for(point, formulation, at or {}, sizes))


def parameters_for(
    point: Point, formulation: Formulation, given: Mapping[str, Any], sizes: Iterable[str]
) -> dict[str, Any]:
    """The given parameters and the point's own, and those of the `sizes` that both leave open."""
    known = fitted(formulation.data, {**_stated_with(point, formulation), **given})
    missing = (name for name in sizes if name not in known)
    return known | {name: _size_from_subscripts(point, formulation, name) for name in missing}


def _stated_with(point: Point, formulation: Formulation) -> dict[str, Any]:
    """The point's parameters, and the entries without subscripts that bear a size's name."""
    variables = {family.name for family in formulation.variables}
    entries = ((name, value) for (name, at), value in point.values.items() if not at)
    sizes = {name: v for name, v in entries if name in {*formulation.sizes} - variables}
    return {**point.parameters, **{name: whole_size(name, size) for name, size in sizes.items()}}


def _size_from_subscripts(point: Point, formulation: Formulation, size: str) -> int:
    """The least value of a size at which the ranges that it ends hold the point's subscripts."""
    meant, declared = families_in(point, formulation), {v.name: v for v in formulation.variables}
    offsets = {
        key: [_offset(binder.range.last, size) for binder in declared[name].over.binders]
        for key, name in meant.items()
        if name
    }
    values = [
        (subscript - offset, (name, at))
        for name, at in point.values
        for subscript, offset in zip(at, offsets.get((name, len(at)), ()), strict=False)
        if offset is not None
    ]
    if not values:
        raise point.error(None, f"its subscripts do not tell the size: give {size} or an instance")
    value, column = max(values)
    if value > MAX_N:
        raise point.error(column, f"the subscript {value} exceeds the limit of {size} = {MAX_N:,}")
    return value


def _offset(end: Scalar, size: str) -> int | None:
    """k, if a range ends at the size plus k."""
    match end.to_json():
        case ["parameter", name] if name == size:
            return 0
        case ["add", ["parameter", name], int(offset)] if name == size:
            return offset
    return None


def place(point: Point, formulation: Formulation, declaration: Declaration) -> checked.Point:
    """The point on the declaration's columns. Families that it lacks are left out."""
    meant = families_in(point, formulation)
    values: dict[Column, Number] = {}
    for given, value in point.values.items():
        name, at = meant[given[0], len(given[1])], given[1]
        column = declaration.variables[name].columns.get(at) if name else None
        if name and column is None and value:
            size = at_sizes(formulation, declaration.parameters)
            cause = f"{formulation.name} has no variable {column_label((name, at))}{size}"
            error = point.error(given, cause + ("; subscripts count from 1" if 0 in at else ""))
            # Another formulation may have auxiliary variables of this name, and this one too.
            raise error if name in declaration.own else NotApplicableError(str(error))
        if column is not None and values.setdefault(column, value) != value:
            raise point.error(given, f"{column_label(column)} is given two values")
    families = [name for name in declaration.variables if name in meant.values()]
    return checked.Point(families, {c: values[c] for c in sorted(values) if values[c]})


def at_sizes(formulation: Formulation, parameters: Mapping[str, Any]) -> str:
    """Such as ` at m = 2, n = 3`, to end a clause with; empty if there are no sizes."""
    sizes = [f"{name} = {parameters[name]}" for name in formulation.problem.sizes]
    return f" at {', '.join(sizes)}" if sizes else ""


def point_json(point: checked.Point) -> dict[str, Any]:
    """The `point` field of a certificate."""
    return {"families": point.families, "values": numbers_json(point.values)}


def unrounded(value: Number) -> tuple[str, Fraction] | None:
    """A decimal's text, and the simple fraction that it may have been rounded from."""
    digits = next((k for k in range(2, 21) if 10**k % value.denominator == 0), None)
    if digits is None or value.denominator <= 10:
        return None
    simple = Fraction(value).limit_denominator(min(1000, 10 ** (digits // 2)))
    if not 0 < abs(simple - value) < Fraction(1, 10 ** min(digits, 15)):
        return None
    whole, rest = divmod(int(abs(value) * 10**digits), 10**digits)
    return f"{'-' * (value < 0)}{whole}.{rest:0{digits}}", simple
