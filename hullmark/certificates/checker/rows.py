"""The columns and rows of `Formulation.to_json()` at given parameters, one at a time.

    system = System(formulation.to_json(), {"n": 6})
    system.columns                  # every ("x", (1, 2)), the problem's own first
    system.row("order[2,4]")        # a Row; bounds are rows too: "lower:u[2]", "upper:x[1,2]"
    system.rows()                   # every (label, Row), bounds last
    system.add_up({"order[2,4]": "1", "order[4,2]": "1"})    # the Row that they imply
    system.violated({("x", (1, 2)): 1})                      # labels of the rows that fail

Every `Row` reads `terms <= rhs` or `terms == rhs`: a `>=` row is negated. So a multiplier is never
negative, except on an equation. Anything malformed raises `Rejected`.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from . import strict
from .data import check_data
from .labels import Column, bound_label, column_label, row_label, split_label
from .strict import Audit, Number, Rejected, fields, identifier, require, sequence, shown
from .terms import Code, Domain, Env, Scope, new_env

ONCE: dict[str, list[Any]] = {"for": [], "where": []}
CONSTANT: Column = ("", ())


class Row(NamedTuple):
    """`terms <= rhs`, or `terms == rhs` if it is an equation. No coefficient is 0."""

    terms: dict[Any, Number]
    rhs: Number
    equation: bool = False

    def at(self, values: Mapping[Any, Number]) -> Number:
        """The left side at a point, whose absent entries are 0."""
        return sum(c * values[column] for column, c in self.terms.items() if column in values)


class Variables(NamedTuple):
    """A family of columns. `columns` maps subscripts to their column; an edge's both ways."""

    over: Domain
    bounds: dict[str, Code]
    columns: dict[tuple[int, ...], Column]


class Term(NamedTuple):
    """`times * variable[at]`, summed over a domain. A constant's variable is ""."""

    over: Domain | None
    times: Code
    variable: str
    at: Code
    form: dict[str, Any]

    @property
    def cost(self) -> int:
        return self.times.cost + self.at.cost

    @property
    def reads(self) -> frozenset[int]:
        tests = self.over.conditions if self.over else []
        return self.times.reads.union(self.at.reads, *(test.reads for test in tests))


class Family(NamedTuple):
    """For each tuple of `over`, the sum of the terms compared with 0 by `sense`."""

    name: str
    over: Domain
    terms: list[Term]
    sense: str

    def label(self, key: tuple[Any, ...]) -> str:
        return row_label(self.name, [binder.kind for binder in self.over.binders], key)

    @property
    def cost(self) -> int:
        """The steps for one row, without its sums, which pay for themselves."""
        return sum(term.cost for term in self.terms)

    @property
    def full_cost(self) -> int:
        return self.cost + sum(term.over.steps(term.cost) for term in self.terms if term.over)

    @property
    def listable(self) -> bool:
        """Whether listing the rows is the first choice."""
        return not self.over.exponential or self.over.steps(self.full_cost) <= 3_000_000


class System:
    """`parameters` maps names to numbers or nested lists; `forbidden` lists columns fixed to 0."""

    def __init__(
        self, form: Any, parameters: Any, forbidden: Any = None, audit: Audit | None = None
    ) -> None:
        self.form, self.audit = form, audit or Audit()
        self.parameters = read_parameters(parameters)
        self.scope = Scope(self.parameters, self.audit)
        names = "problem", "own", "variables", "rows", "objective"
        optional = [name for name in ("sense", "data") if name in strict.mapping(form, "it")]
        problem, own, variables, rows, self._objective, *_ = fields(
            form, "the declaration", *names, *optional
        )
        require(form.get("sense", "max") == "max", "`sense`, where it is given, is `max`")
        self.sign = -1 if "sense" in form else 1
        check_data(form.get("data", []), self.scope)
        self.problem = strict.text(problem, "the problem")
        self.variables: dict[str, Variables] = {}
        self.columns: list[Column] = []
        for entry in sequence(variables, "`variables`"):
            self._add_variables(entry)
        self.own = list(self.variables)[: len(sequence(own, "`own`"))]
        require(own and own == self.own, "`own` must name the first families of variables")
        self._tables = {name: family.columns for name, family in self.variables.items()}
        self._tables[""] = {(): CONSTANT}
        self.families: dict[str, Family] = {}
        for entry in sequence(rows, "`rows`"):
            name, over, terms, sense = fields(
                entry, "a row family", "name", "over", "terms", "sense"
            )
            require(identifier(name, "a row's name") not in self.families, f"{name} is there twice")
            require(sense in ("<=", ">=", "=="), f"the rows {name} have no sense")
            self.families[name] = self.family(name, over, terms, sense)
        self.forbidden = set(
            map(self.column, sequence([] if forbidden is None else forbidden, "`forbidden`"))
        )

    def _add_variables(self, form: Any) -> None:
        names = "name", "over", "lower", "upper", "integer", "unordered"
        name, over, lower, upper, integer, unordered = fields(form, "a variable family", *names)
        require(identifier(name, "a variable") not in self.variables, f"{name} is there twice")
        strict.flag(integer, "`integer`")
        domain, env = Domain(over, self.scope), new_env()
        require(not domain.exponential, f"the variables {name} run over sets")
        edges = strict.flag(unordered, "`unordered`")
        require(len(domain.binders) >= 2 * edges, f"the unordered {name} needs two subscripts")
        if len(self.columns) + domain.count > strict.MAX_COLUMNS:
            raise strict.BeyondLimit(f"more than the limit of {strict.MAX_COLUMNS:,} columns")
        table, width = {}, len(domain.binders)
        for _ in domain.walk(env, 5):
            at = tuple(env[:width])
            if not edges or at[0] < at[1]:
                table[at] = column = (name, at)
                self.columns.append(column)
                if edges:
                    table[(at[1], at[0], *at[2:])] = column
        ends = {"lower": lower, "upper": upper}
        bounds = {end: domain.scope.scalar(node) for end, node in ends.items() if node is not None}
        self.variables[name] = Variables(domain, bounds, table)

    def family(self, name: str, over: Any, terms: Any, sense: str = "==") -> Family:
        """Expressions in these variables, read from JSON; `rows_of` lists them."""
        domain = Domain(over, self.scope)
        return Family(
            name, domain, [self._term(t, domain.scope) for t in sequence(terms, "`terms`")], sense
        )

    def _term(self, form: Any, scope: Scope) -> Term:
        names = (
            ["times", "variable", "at"]
            if "variable" in strict.mapping(form, "a term")
            else ["times"]
        )
        fields(form, "a term", *names, *(["sum"] if "sum" in form else []))
        over = Domain(form["sum"], scope) if "sum" in form else None
        if over is not None:
            require(not over.exponential, "a sum cannot run over subsets or circuits")
            scope = over.scope
        variable = identifier(form["variable"], "a variable") if "variable" in form else ""
        require(variable in self._tables, f"the variables {variable} are not declared")
        at = scope.subscripts(form["at"]) if variable else Code(lambda env: ())
        return Term(over, scope.scalar(form["times"]), variable, at, form)

    def column(self, label: Any) -> Column:
        """The column with exactly this label. An edge is written with its lower end first."""
        name, subscripts = split_label(label)
        column = self._tables.get(name, {}).get(subscripts)
        if column is None or column_label(column) != label:
            raise Rejected(f"there is no variable {shown(label)}")
        return column

    def values(self, form: Any, what: str) -> dict[Column, Number]:
        """An object from columns' labels to numbers."""
        entries = strict.mapping(form, what)
        texts = {value for value in entries.values() if type(value) is str}
        numbers = {text: strict.number(text, what) for text in texts}  # Few are distinct.
        return {
            self.column(label): numbers[value] if type(value) is str else strict.number(value, what)
            for label, value in entries.items()
        }

    def bound(self, end: str, column: Column) -> Number | None:
        """A column's "lower" or "upper" bound, if it has one."""
        limit = self._declared_bound(end, column)
        if column in self.forbidden:
            return 0 if limit is None else (min if end == "upper" else max)(limit, 0)
        return limit

    def _declared_bound(self, end: str, column: Column) -> Number | None:
        code = self.variables[column[0]].bounds.get(end)
        if code is None:
            return None
        if type(code.value) is int:
            return code.value
        self.audit.spend(code.cost)
        return self.audit.bounded(code.run([*column[1], *new_env()]))

    def bounds(self, end: str, columns: Iterable[Column]) -> dict[Column, Number]:
        """The "lower" or "upper" bounds of those columns that have one."""
        return {c: limit for c in columns if (limit := self.bound(end, c)) is not None}

    def row(self, label: Any) -> Row:
        """The row with exactly this label."""
        if type(label) is str and label.startswith(("lower:", "upper:")):
            row = self._bound_row(label[:5], self.column(label[6:]))
        else:
            (name, key), env = split_label(label), new_env()
            family = self.families.get(name)
            found = (
                family
                and family.over.bind(key, env)
                and family.label(family.over.key(env)) == label
            )
            row = self.row_at(family, env) if family and found else None
        if row is None:
            raise Rejected(f"there is no row {shown(label)}")
        return row

    def _bound_row(self, end: str, column: Column) -> Row | None:
        limit, sign = self.bound(end, column), 1 if end == "upper" else -1
        return None if limit is None else Row({column: sign}, sign * limit)

    def row_at(self, family: Family, env: Env) -> Row:
        """The family's row at the index values in `env`."""
        self.audit.spend(10 + 3 * family.cost)
        sums: dict[Column, Number] = {}
        bounded = self.audit.bounded
        for over, times, variable, at, _ in family.terms:
            table, subscripts, coefficient = self._tables[variable], at.run, times.run
            for _ in over.walk(env, 3 + times.cost + at.cost) if over else (None,):
                column = table.get(subscripts(env))
                if column is None:
                    raise absent(family, variable, subscripts(env))
                value = coefficient(env)
                sums[column] = bounded(sums[column] + value) if column in sums else value
        sign, constant = -1 if family.sense == ">=" else 1, sums.pop(CONSTANT, 0)
        terms = {column: sign * value for column, value in sums.items() if value}
        return Row(terms, -sign * constant, family.sense == "==")

    def rows_of(self, family: Family) -> Iterator[tuple[str, Row]]:
        env = new_env()
        for _ in family.over.walk(env, family.cost):
            yield family.label(family.over.key(env)), self.row_at(family, env)

    def bound_rows(self) -> Iterator[tuple[str, Row]]:
        for column in self.columns:
            for end in ("lower", "upper"):
                if (row := self._bound_row(end, column)) is not None:
                    yield bound_label(end, column), row

    def rows(self) -> Iterator[tuple[str, Row]]:
        """Every row with its label: the families in order, enumerated, and then the bounds."""
        for family in self.families.values():
            yield from self.rows_of(family)
        yield from self.bound_rows()

    def add_up(self, multipliers: Any) -> Row:
        """The inequality that an object from labels to multipliers derives from the rows."""
        (sums, rhs, _), scale = self.add_up_scaled(multipliers)
        bounded = self.audit.bounded
        terms = {column: bounded(Fraction(value, scale)) for column, value in sums.items()}
        return Row(terms, bounded(Fraction(rhs, scale)))

    def add_up_scaled(self, multipliers: Any) -> tuple[Row, int]:
        """`add_up` times the multipliers' common denominator, which spares most fractions."""
        entries = strict.mapping(multipliers, "the multipliers").items()
        weights = {label: strict.number(value, "a multiplier") for label, value in entries}
        scale, bounded = self.audit.denominator(weights.values()), self.audit.bounded
        sums: dict[Column, Number] = {}
        rhs: Number = 0
        for label, weight in weights.items():
            row = self.row(label)
            if weight.numerator < 0 and not row.equation:
                raise Rejected(f"the multiplier of the inequality {shown(label)} is negative")
            whole = weight.numerator * (scale // weight.denominator)
            rhs = bounded(rhs + whole * row.rhs)
            self.audit.spend(len(row.terms) * (whole.bit_length() // 32))
            for column, value in row.terms.items():
                value = sums.get(column, 0) + whole * value
                # Adding integers barely lengthens them; adding fractions can.
                sums[column] = value if type(value) is int else bounded(value)
        return Row({column: value for column, value in sums.items() if value}, rhs), scale

    @cached_property
    def objective(self) -> tuple[Row, dict[str, Row]]:
        """What is minimised, so `sign` times the stated objective.

        The linear part, and the expressions that are squared; each is `terms - rhs`.
        """
        terms, squares = fields(self._objective, "the objective", "terms", "squares")
        bases: dict[str, Row] = {}
        for k, square in enumerate(sequence(squares, "`squares`"), 1):
            bases.update(
                self.rows_of(
                    self.family(f"square{k}", *fields(square, "a square", "over", "terms"))
                )
            )
        require(self.sign > 0 or not squares, "a sum of squares cannot be maximised")
        negating = "==" if self.sign > 0 else ">="
        return self.row_at(self.family("objective", ONCE, terms, negating), new_env()), bases

    def violated(self, values: Mapping[Column, Number]) -> Iterator[str]:
        """The labels of the bounds and rows that fail at a point, whose absent entries are 0."""
        for label, row in chain(self.bound_rows(), *map(self.rows_of, self.families.values())):
            left = self.audit.dot(row.terms, values)
            if left > row.rhs or (row.equation and left < row.rhs):
                yield label


def absent(family: Family, variable: str, at: tuple[Any, ...]) -> Rejected:
    label = shown(column_label((variable, at)))
    return Rejected(f"{family.name} refers to {label}, which does not exist")


def read_parameters(form: Any) -> dict[str, Any]:
    """Numbers and nested lists of numbers, by name."""

    def read(value: Any) -> Any:
        if type(value) is list:
            return [e if type(e) is int and -(2**60) < e < 2**60 else read(e) for e in value]
        return strict.number(value, "a parameter")

    entries = strict.mapping(form, "the parameters").items()
    return {identifier(name, "a parameter's name"): read(value) for name, value in entries}
