"""A problem, and the mathematics of a formulation of it: variables, rows, objective and data."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Literal

from hullmark.algebra.admissible import Admissible
from hullmark.algebra.expressions import Linear, Objective, Variables, as_objective
from hullmark.algebra.nodes import Node
from hullmark.algebra.parameters import Parameter, declared_in, sizes_in
from hullmark.algebra.rows import Rows, check_scope, flatten_rows, variables_of
from hullmark.algebra.sets import Domain, Range
from hullmark.errors import DeclarationError, InputError


@dataclass(frozen=True, eq=False)
class Problem:
    """What its formulations share: the variables in which they are compared, and the objective.

    Args:
        name: A word for tables and certificates.
        variables: The families of variables that every formulation has.
        objective: A linear expression in them, or a sum of `Squares`.
        symmetric: A range, or several, whose members can be renamed without changing the
            problem, if the data are renamed with them.
        sense: "min" or "max".
        read: For a file format of your own: takes a path, and returns a dict of parameters.
        admissible: What the costs satisfy besides being non-negative, for worst-case ratios.

    Raises:
        DeclarationError: If one of these is not well formed.

    >>> from hullmark import Sum, indices
    >>> items, (i,) = Range("I", 1, Parameter("n")), indices("i")
    >>> x, value = Variables("x", items, binary=True), Parameter("v", items, lower=0)
    >>> Problem("knapsack", [x], Sum(value[i] * x[i], i), items, sense="max").sizes
    ('n',)
    """

    name: str
    variables: Sequence[Variables]
    objective: Linear | Objective
    symmetric: Range | Sequence[Range] | None = None
    sense: Literal["min", "max"] = "min"
    read: Callable[[Path], Mapping[str, Any]] | None = None
    admissible: Admissible | Sequence[Admissible] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise DeclarationError("a problem's first argument is its name")
        families = [self.variables] if isinstance(self.variables, Variables) else self.variables
        object.__setattr__(self, "variables", tuple(families))
        try:
            if not self.variables or not all(isinstance(v, Variables) for v in self.variables):
                raise DeclarationError("the second argument lists its Variables, as in [x, y]")
            if self.sense not in ("min", "max"):
                raise DeclarationError(f'`sense` is "min" or "max", not {self.sense!r}')
            if not all(isinstance(each, Range) for each in self.symmetries):
                raise DeclarationError("`symmetric` is a Range, or a list of them")
            if self.read is not None and not callable(self.read):
                raise DeclarationError("`read` is a function from a path to a dict")
            if not all(isinstance(each, Admissible) for each in self.cost_conditions):
                raise DeclarationError("`admissible` is Admissible(condition, over), or a list")
        except DeclarationError as error:
            raise DeclarationError(f"problem {self.name}: {error}") from None

    @property
    def symmetries(self) -> tuple[Range, ...]:
        """`symmetric`, as a tuple."""
        given: Any = () if self.symmetric is None else self.symmetric
        return tuple(given) if isinstance(given, list | tuple) else (given,)

    @property
    def cost_conditions(self) -> tuple[Admissible, ...]:
        """`admissible`, as a tuple."""
        given: Any = self.admissible
        return tuple(given) if isinstance(given, list | tuple) else (given,)

    @property
    def sign(self) -> int:
        """The factor that turns the objective into one to be minimised."""
        return -1 if self.sense == "max" else 1

    @cached_property
    def sizes(self) -> tuple[str, ...]:
        """The parameters that end the ranges of its variables."""
        return sizes_in(family.domain for family in self.variables)

    @cached_property
    def space(self) -> str:
        """Equal for problems in whose variables the same points can be compared."""
        return json.dumps([self.name, *(family.to_json() for family in self.variables)])


@dataclass(frozen=True, eq=False, repr=False)
class Statement:
    """What a formulation says. `Formulation` adds what can be done with it."""

    name: str
    problem: Problem
    rows: Sequence[Rows]
    _: KW_ONLY
    source: str = ""
    summary: str = ""
    objective: Linear | Objective | None = None
    requires: Sequence[str] = ()
    caveat: str = ""
    relaxed: bool = False
    listed: ClassVar[bool] = False
    """Whether it is a model as a file has it: rows without terms, and neither sizes nor data."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise DeclarationError("a formulation's first argument is its name")
        try:
            if not isinstance(self.problem, Problem):
                raise DeclarationError("the second argument is the Problem")
            rows = [self.rows] if isinstance(self.rows, Rows) else self.rows
            object.__setattr__(self, "rows", flatten_rows(rows))
            object.__setattr__(self, "requires", tuple(self.requires))
            for base, over in ((self.goal.linear, Domain()), *self.goal.squares):
                check_scope(base.terms, over)
            self.data  # noqa: B018 - a clash of names raises here, not at first use
        except DeclarationError as error:
            raise DeclarationError(f"formulation {self.name}: {error}") from None

    @cached_property
    def stated_objective(self) -> Objective:
        """What is minimised or maximised, as the problem's sense says."""
        return as_objective(self.problem.objective if self.objective is None else self.objective)

    @cached_property
    def goal(self) -> Objective:
        """What is minimised: the objective, negated if the problem seeks a maximum."""
        stated = self.stated_objective
        if self.problem.sense == "min":
            return stated
        if stated.squares:
            raise DeclarationError("a sum of squares is convex, and cannot be maximised")
        return Objective(-stated.linear)

    @cached_property
    def variables(self) -> tuple[Variables, ...]:
        """The problem's own families, then the auxiliary ones."""
        in_rows = (family for rows in self.rows for family in rows.variables)
        in_goal = (term.variables for term in self.goal.terms)
        return variables_of([*self.problem.variables, *in_rows, *in_goal])

    def has_objective_of(self, other: Statement) -> bool:
        """Whether both are written with the same objective."""
        return self.goal is other.goal or self._objective_form == other._objective_form

    @cached_property
    def _objective_form(self) -> Any:
        return self.goal.to_json()

    def family(self, name: str) -> Rows:
        """The row family of this name."""
        for rows in self.rows:
            if rows.name == name:
                return rows
        raise InputError.unknown(f"row family of {self.name}", name, (r.name for r in self.rows))

    def walk(self, objective: bool = True) -> Iterator[Node]:
        """Every node of the variables and the rows, and of the objective if asked."""
        parts: list[Any] = [*self.variables]
        for family in self.rows:
            parts += [family.over, *family.terms]
        if objective:
            parts += [*self.goal.terms, *(over for _, over in self.goal.squares)]
        for part in parts:
            yield from part.walk()

    @cached_property
    def data(self) -> tuple[Parameter, ...]:
        """The parameters that it reads and that are declared with a domain or bounds."""
        return declared_in(self.walk())

    @cached_property
    def parameters(self) -> frozenset[str]:
        """The names of all sizes and data that an instance must supply."""
        return _names_in(self.walk())

    @cached_property
    def row_parameters(self) -> frozenset[str]:
        """Those on which the relaxation depends, so without the costs."""
        return _names_in(self.walk(objective=False))

    @cached_property
    def domains(self) -> tuple[Domain, ...]:
        """Every index set in it, those of the variables first."""
        found = [family.domain for family in self.variables]
        for family in self.rows:
            found += [family.over, *(term.over for term in family.terms)]
        found += [term.over for term in self.goal.terms] + [over for _, over in self.goal.squares]
        found += [node.args[0] for node in self.walk() if node.op == "sum"]
        return (*found, *(parameter.domain for parameter in self.data))

    @cached_property
    def sizes(self) -> tuple[str, ...]:
        """The parameters that end a range, the problem's first."""
        return sizes_in(self.domains)

    def to_json(self) -> dict[str, Any]:
        """The mathematics as data, without the name, the source or any other prose."""
        form: dict[str, Any] = {
            "problem": self.problem.name,
            "own": [family.name for family in self.problem.variables],
            "variables": [family.to_json() for family in self.variables],
            "rows": [family.to_json() for family in self.rows],
            "objective": self.stated_objective.to_json(),
        }
        # Left out where they say nothing, so that fingerprints stay as they were released.
        if self.problem.sense == "max":
            form["sense"] = "max"
        if self.data:
            form["data"] = [parameter.declaration() for parameter in self.data]
        return form

    @cached_property
    def fingerprint(self) -> str:
        """A hash of `to_json()`."""
        text = json.dumps(self.to_json(), sort_keys=True, separators=(",", ":"))
        return hashlib.sha256(text.encode()).hexdigest()


def _names_in(nodes: Iterable[Node]) -> frozenset[str]:
    """The parameters that the nodes read, and those that their declarations read."""
    read = list(nodes)
    read += [node for parameter in declared_in(read) for node in parameter.declaring_nodes()]
    return frozenset(node.args[0] for node in read if node.op == "parameter")
