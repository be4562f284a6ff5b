"""Whether a point lies in the projection of a relaxation, with a checked proof either way.

    found = membership(MTZ, {("x", (1, 2)): Fraction(3, 5), ...}, 6)
    found.member, found.reason, found.inequality, found.proof, found.certificate

For makers of other certificates, `decide` gives the bare parts, without running the checker:

    decision = decide(MTZ.instantiate(6), point)
    decision.member
    point_json(decision.point), numbers_json(decision.witness), numbers_json(decision.multipliers)

Those are what `checker.membership.read_point`, `check_inside` and `check_outside` take.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from hullmark.algebra import Formulation
from hullmark.algebra.model import Model
from hullmark.certificates import proofs
from hullmark.certificates.certificate import (
    Certificate,
    checker_errors,
    declaration_of,
    forbidden_json,
    formulation_json,
    numbers_json,
    parameters_json,
)
from hullmark.certificates.checker import rules as checked
from hullmark.certificates.checker.declaration import Declaration, Row
from hullmark.certificates.checker.labels import Column, bound_label
from hullmark.certificates.checker.strict import MAX_STEPS, Number
from hullmark.certificates.exact.solve import ExactProgram, find_point
from hullmark.certificates.placing import (
    at_sizes,
    families_in,
    model_for,
    place,
    point_json,
    unrounded,
)
from hullmark.certificates.points import read_point
from hullmark.certificates.proofs import Inequality, Refutation
from hullmark.certificates.support import SupportGraph
from hullmark.certificates.violations import Violations, fails
from hullmark.errors import TooLargeError
from hullmark.solvers.options import Deadline, Status

_STEPS_TO_LIST = 300


@dataclass(frozen=True)
class Decision:
    """Inside: `witness` holds the open variables. Outside: `multipliers`, on an irreducible set of
    rows; `violated` names the rows that fail at the point as it stands."""

    member: bool
    declaration: Declaration
    point: checked.Point
    witness: Mapping[Column, Number] = field(default_factory=dict)
    multipliers: Mapping[str, Number] = field(default_factory=dict)
    violated: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Membership:
    """Whether a point lies in one formulation's projection, and why.

    Attributes:
        formulation: The formulation's name.
        member: The answer.
        reason: Why, in a line.
        proof: Why, in full.
        latex: The proof as LaTeX.
        certificate: The checked proof.
        point: The values that were given.
        inequality: Outside, one that the rows imply and the point violates.
        witness: Inside, the auxiliary values other than 0.
        violated: The rows that fail on the given values alone.
        graph: The support graph, if the variables are arcs or edges.

    >>> answer = check("dl-not-gp1", "GP1")["GP1"]
    >>> answer.member, answer.certificate.kind
    (False, 'outside')
    """

    formulation: str
    member: bool
    reason: str
    proof: str
    latex: str
    certificate: Certificate
    point: Mapping[Column, Number]
    inequality: Inequality | None = None
    witness: Mapping[Column, Number] = field(default_factory=dict)
    violated: tuple[str, ...] = ()
    graph: SupportGraph | None = None

    def __bool__(self) -> bool:
        return self.member

    def __repr__(self) -> str:
        return self.proof


def membership(
    formulation: Formulation, point: Any, at: Any = None, deadline: Deadline | None = None
) -> Membership:
    """`point` is whatever `read_point` takes, and `at` is as for `model_for`.

    Raises `TooLargeError` beyond the limits or the time.
    """
    given = read_point(point)
    model = model_for(given, formulation, at)
    decision = decide(model, given, deadline)
    body = {
        "point": point_json(decision.point),
        **(
            {"witness": numbers_json(decision.witness)}
            if decision.member
            else {"multipliers": numbers_json(decision.multipliers)}
        ),
        "parameters": parameters_json(model),
        "forbidden": forbidden_json(model),
        "formulation": formulation_json(formulation),
    }
    certificate = Certificate.make("inside" if decision.member else "outside", body)
    unknown = (name for (name, _), meant in families_in(given, formulation).items() if not meant)
    lacking = [name for name in unknown if name not in formulation.sizes]
    remarks = [f"{formulation.name} has no such {proofs.listed(lacking)}"] if lacking else []
    explain = _explain_inside if decision.member else _explain_outside
    found = explain(formulation, decision, certificate, remarks)
    marked = found.inequality.terms if found.inequality else {}
    return replace(found, graph=SupportGraph.of(model, found.point, marked))


def decide(model: Model, point: Any, deadline: Deadline | None = None) -> Decision:
    """The exact answer and the numbers of its proof, not yet checked."""
    declaration = declaration_of(model, steps=MAX_STEPS)
    placed = place(read_point(point), model.formulation, declaration)
    with checker_errors(f"the point cannot be checked against {model.formulation.name}"):
        if violated := _violated_as_given(model, declaration, placed):
            row = declaration.row(violated[0])
            sign = 1 if row.at(placed.values) > row.rhs else -1
            return Decision(False, declaration, placed, {}, {violated[0]: sign}, tuple(violated))
        return _complete(model, declaration, placed, deadline or Deadline(None))


def _violated_as_given(model: Model, declaration: Declaration, point: checked.Point) -> list[str]:
    """Among the rows and bounds that hold no open variable."""
    search = Violations(model, declaration, point.values)
    violated = list(declaration.violated_bounds(search.scaled, point.families))
    closed = [
        r for r in model.formulation.rows if all(v.name in point.families for v in r.variables)
    ]
    for rows in sorted(closed, key=lambda rows: rows.exponential):
        # A separation routine may count on the other rows, and one failure settles the matter.
        if not (violated and rows.exponential and not declaration.families[rows.name].listable):
            violated += search.of(rows.name)
    return violated


def _complete(
    model: Model, declaration: Declaration, point: checked.Point, deadline: Deadline
) -> Decision:
    """Solve for the open variables, adding the rows of exponential families as they fail."""
    fixed = set(point.families)
    families = [r for r in model.formulation.rows if any(v.name not in fixed for v in r.variables)]
    late = TooLargeError(f"{model.formulation.name} was not decided within the time limit")
    rows: dict[str, Row] = {}
    for family in (declaration.families[f.name] for f in families if not f.exponential):
        # Listing a row takes far longer, and far more memory, than testing it.
        declaration.audit.afford(_STEPS_TO_LIST * family.over.count)
        for label, row in declaration.rows_of(family):
            rows[label] = row
            if deadline.passed:
                raise late
    columns = [column for column in declaration.columns if column[0] not in fixed]
    lower, upper = declaration.bounds("lower", columns), declaration.bounds("upper", columns)
    for column in columns:
        if column in lower and lower[column] > upper.get(column, lower[column]):
            crossing = {bound_label(end, column): 1 for end in ("lower", "upper")}
            return Decision(False, declaration, point, multipliers=crossing)
    while True:
        remaining = [
            Row(
                {c: v for c, v in r.terms.items() if c[0] not in fixed},
                r.rhs - r.at(point.values),
                r.equation,
            )
            for r in rows.values()
        ]
        solved = find_point(ExactProgram(remaining, {}, lower, upper), deadline)
        if solved.status is Status.INFEASIBLE:
            labels = list(rows)
            multipliers = {labels[k]: weight for k, weight in sorted(solved.multipliers.items())}
            for column, value in sorted(solved.reduced.items()):
                multipliers[bound_label("lower" if value > 0 else "upper", column)] = max(
                    value, -value
                )
            return Decision(False, declaration, point, multipliers=multipliers)
        if solved.status is not Status.OPTIMAL or deadline.passed:
            raise late
        search = Violations(model, declaration, point.values | solved.point)
        fresh = [label for f in families if f.exponential for label in search.of(f.name)]
        if not fresh:
            return Decision(True, declaration, point, witness=solved.point)
        rows |= {label: declaration.row(label) for label in fresh}


def _explain_inside(
    formulation: Formulation, decision: Decision, certificate: Certificate, remarks: list[str]
) -> Membership:
    name, declaration, witness = formulation.name, decision.declaration, decision.witness
    others = [family for family in declaration.variables if family not in decision.point.families]
    reason = "every row holds"
    if others:
        reason += f", with exact values for {proofs.listed(others)}"
    where = name + at_sizes(formulation, declaration.parameters)
    opening = f"The point lies in {where}: every row holds"
    if not witness:
        opening += f" with {proofs.listed(others)} at 0." if others else "."
        text, latex = opening, proofs.sentence_latex(opening)
    else:
        opening += " with these values, and 0 for the other variables."
        text = f"{opening}\n{proofs.values_text(witness)}"
        latex = f"{proofs.sentence_latex(opening)}\n{proofs.values_latex(witness)}"
    reason = "; ".join([reason, *remarks])
    return Membership(
        name, True, reason, text, latex, certificate, decision.point.values, witness=witness
    )


def _explain_outside(
    formulation: Formulation, decision: Decision, certificate: Certificate, remarks: list[str]
) -> Membership:
    declaration, values, violated = decision.declaration, decision.point.values, decision.violated
    steps = [(label, w, declaration.row(label)) for label, w in decision.multipliers.items() if w]
    total = declaration.add_up(numbers_json(decision.multipliers))
    refutation = Refutation.of(steps, total, values)
    name, reason = formulation.name, refutation.in_one_line()
    opening = f"The point lies outside {name}{at_sizes(formulation, declaration.parameters)}."
    if violated:
        row = declaration.row(violated[0])
        reading = f"{row.at(values)} = {row.rhs}" if row.equation else refutation.falsehood()
        opening += f" It violates {proofs.listed(violated, most=None)}."
        reason = f"violates {proofs.listed(violated, most=50)}"
        reason += f": {'the first' if violated[1:] else 'it'} reads {reading}"
    if hint := _rounding_hint(declaration, decision, total):
        opening, reason = f"{opening} Note: {hint}.", f"{reason}; {hint}"
    return Membership(
        name,
        False,
        "; ".join([reason, *remarks]),
        f"{opening}\n{refutation.text()}",
        f"{proofs.sentence_latex(opening)}\n{refutation.latex()}",
        certificate,
        values,
        inequality=refutation.inequality,
        violated=violated,
    )


def _rounding_hint(declaration: Declaration, decision: Decision, total: Row) -> str:
    """If the point fails only because fractions were written as decimals, say so."""
    values = decision.point.values
    meant = {value: guess for value in set(values.values()) if (guess := unrounded(value))}
    repaired = {c: meant[value][1] if value in meant else value for c, value in values.items()}
    rows = {label: declaration.row(label) for label in decision.violated} or {"": total}
    mended = [label for label, row in rows.items() if not fails(row, repaired)]
    if not mended:
        return ""
    hair = max(abs(float(rows[label].at(values) - rows[label].rhs)) for label in mended)
    names = list(dict.fromkeys(label.partition("[")[0] for label in mended))
    what = f"the rows {proofs.listed(names)} fail" if decision.violated else "it fails"
    guesses = [f"{simple} for {decimal}" for _, (decimal, simple) in sorted(meant.items())]
    return f"{what} by a hair ({hair:.2g}): write {proofs.listed(guesses)}, if that is meant"
