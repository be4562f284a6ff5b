"""A relaxation solved whole in exact arithmetic: its optimum, or why it has none, certified."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from hullmark.algebra.model import Model
from hullmark.certificates.certificate import (
    Certificate,
    CertificateError,
    checker_errors,
    declaration_of,
    forbidden_json,
    formulation_json,
    numbers_json,
    parameters_json,
)
from hullmark.certificates.checker.declaration import Declaration
from hullmark.certificates.checker.labels import bound_label
from hullmark.certificates.checker.strict import MAX_NAME, Number
from hullmark.certificates.exact.program import ExactProgram, ExactSolution, Vector
from hullmark.certificates.exact.solve import solve_exactly
from hullmark.solvers.options import Deadline, Status


@dataclass(frozen=True)
class Outcome:
    """`value` is the model's minimum, if the status is optimal."""

    status: Status
    value: Fraction | None
    certificate: Certificate


class LabelledProgram:
    """Every row and bound of a declaration, for exact solves whose multipliers have labels."""

    def __init__(self, declaration: Declaration) -> None:
        families = declaration.families.values()
        self.rows = {label: row for f in families for label, row in declaration.rows_of(f)}
        self.lower, self.upper = (
            declaration.bounds(end, declaration.columns) for end in ("lower", "upper")
        )
        # The solver takes no bounds that cross.
        for column in [c for c, limit in self.upper.items() if self.lower.get(c, limit) > limit]:
            del self.upper[column]
            self.rows[bound_label("upper", column)] = declaration.row(bound_label("upper", column))
        self._labels = list(self.rows)

    def minimise(self, cost: Vector, deadline: Deadline) -> ExactSolution:
        """The exact solution, over the declaration's columns."""
        program = ExactProgram(list(self.rows.values()), cost, self.lower, self.upper)
        return solve_exactly(program, deadline)

    def multipliers(self, solved: ExactSolution, bounds: bool = True) -> dict[str, Number]:
        """By label, with those of the bounds if asked: the rows then add up to minus the cost."""
        weights = {self._labels[k]: weight for k, weight in sorted(solved.multipliers.items())}
        return weights | self.of_bounds(solved.reduced if bounds else {})

    @staticmethod
    def of_bounds(reduced: Vector) -> dict[str, Number]:
        """The multipliers of the bounds that cancel these reduced costs."""
        ends = ((c, "lower" if value > 0 else "upper", value) for c, value in reduced.items())
        return {bound_label(end, column): max(value, -value) for column, end, value in ends}


def certify_outcome(model: Model[Any], deadline: Deadline | None = None) -> Outcome:
    """Solve with every row listed. Raises `CertificateError` if time runs out."""
    name = model.formulation.name
    declaration = declaration_of(model, objective=True)
    with checker_errors(f"{name} cannot be certified"):
        program, (linear, squares) = LabelledProgram(declaration), declaration.objective
    solved = program.minimise({} if squares else linear.terms, deadline or Deadline(None))
    value, body = None, dict[str, Any]()
    if solved.status is Status.INFEASIBLE:
        kind, body = "infeasible", {"multipliers": numbers_json(program.multipliers(solved))}
    elif solved.status is Status.UNBOUNDED:
        kind, body = "unbounded", {"point": numbers_json(solved.point)}
        body["ray"] = numbers_json(solved.ray)
    elif solved.value is not None and not squares:
        kind, value = "bound", solved.value - linear.rhs
        body["value"] = str(model.sign * value)
        body["multipliers"] = numbers_json(program.multipliers(solved, bounds=False))
        body |= {"tangent": {}, "point": numbers_json(solved.point)}
    else:
        cause = "time ran out" if solved.status is Status.TIME_LIMIT else "it has a point"
        raise CertificateError(f"nothing was proved of {name}: in exact arithmetic {cause}")
    body |= {
        "instance": ((model.instance.name if model.instance else name) or "unnamed")[:MAX_NAME],
        "parameters": parameters_json(model, objective=True),
        "forbidden": forbidden_json(model),
        "formulation": formulation_json(model.formulation),
    }
    return Outcome(solved.status, value, Certificate.make(kind, body))
