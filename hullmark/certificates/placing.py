"""A user's point in the variables of one formulation."""

from collections.abc import Mapping
from fractions import Fraction
from numbers import Integral
from typing import Any

from hullmark.algebra import Formulation
from hullmark.algebra.model import Model
from hullmark.certificates.certificate import numbers_json
from hullmark.certificates.checker import membership as checked
from hullmark.certificates.checker.declaration import Declaration
from hullmark.certificates.checker.labels import Column, column_label
from hullmark.certificates.checker.strict import MAX_N, Number
from hullmark.certificates.points import Point
from hullmark.errors import InputError, NotApplicableError
from hullmark.problems.reading import exact_array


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
        found[name, width] = matches[0] if matches else None
    if not any(found.values()):
        names = ", ".join(dict.fromkeys(name for name, _ in found))
        raise NotApplicableError(f"{formulation.name} has no variables like the point's {names}")
    return found


def model_for(point: Point, formulation: Formulation, at: Any = None) -> Model:
    """The model at a size, parameters or an instance; by default at the point's own size."""
    if isinstance(at, Mapping):
        at = {name: exact_array(v) if isinstance(v, list) else v for name, v in at.items()}
    elif at is None or isinstance(at, Integral):
        parts: tuple[Any, ...] = (*formulation.variables, *formulation.rows)
        read = {node.args[0] for part in parts for node in part.walk() if node.op == "parameter"}
        if needed := sorted(read - {"n"}):
            raise InputError(
                f"the rows of {formulation.name} depend on the instance ({', '.join(needed)}): "
                "give one, with --instance"
            )
        at = _size_of(point, formulation) if at is None else at
    return formulation.instantiate(at)


def _size_of(point: Point, formulation: Formulation) -> int:
    """The point's own `n`, or else its largest subscript in a range that ends at n."""
    if point.n is not None:
        return point.n
    meant, declared = families_in(point, formulation), {v.name: v for v in formulation.variables}
    up_to_n = {
        key: [b.range.last.to_json() == ["parameter", "n"] for b in declared[name].over.binders]
        for key, name in meant.items()
        if name
    }
    sizes = [
        (subscript, (name, at))
        for name, at in point.values
        for subscript, counts in zip(at, up_to_n.get((name, len(at)), ()), strict=False)
        if counts
    ]
    if not sizes:
        raise point.error(None, "its subscripts do not tell the size: give n or an instance")
    size, column = max(sizes)
    if size > MAX_N:
        raise point.error(column, f"the subscript {size} exceeds the limit of n = {MAX_N:,}")
    return size


def place(point: Point, formulation: Formulation, declaration: Declaration) -> checked.Point:
    """The point on the declaration's columns. Families that it lacks are left out."""
    meant = families_in(point, formulation)
    values: dict[Column, Number] = {}
    for given, value in point.values.items():
        name, at = meant[given[0], len(given[1])], given[1]
        column = declaration.variables[name].columns.get(at) if name else None
        if name and column is None and value:
            size = f" at n = {declaration.parameters['n']}" if "n" in declaration.parameters else ""
            cause = f"{formulation.name} has no variable {column_label((name, at))}{size}"
            error = point.error(given, cause + ("; subscripts count from 1" if 0 in at else ""))
            # Another formulation may have auxiliary variables of this name, and this one too.
            raise error if name in declaration.own else NotApplicableError(str(error))
        if column is not None and values.setdefault(column, value) != value:
            raise point.error(given, f"{column_label(column)} is given two values")
    families = [name for name in declaration.variables if name in meant.values()]
    return checked.Point(families, {c: values[c] for c in sorted(values) if values[c]})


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
