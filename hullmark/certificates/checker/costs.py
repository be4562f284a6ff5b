"""An objective whose costs are unknown, and the conditions that admissible costs meet.

The costs are the entries of some parameters, and are never negative. A *form* is an affine function
of them: a coefficient for each entry such as `("c", (1, 2))`, and for `ONE`. The declaration is not
given those parameters, so it is rejected wherever it reads them in any other way than linearly.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from . import strict
from .containment import ONE, Renaming
from .declaration import Declaration
from .labels import Column, column_label
from .rows import ONCE
from .strict import Number, Rejected, fields, identifier, require, sequence, shown
from .terms import Domain, Env, Scope, new_env

Form: TypeAlias = dict[Column, Number]


class Costs:
    """`stated` is `{"parameters": ["c"], "admissible": [{"over", "condition"}]}`.

    `objective` has a form for each own column and for `ONE`, and is to be minimised: a maximum is
    negated. No form in `conditions` is negative at admissible costs.
    """

    def __init__(self, stated: Any, declaration: Declaration, form: Any) -> None:
        names, admissible = fields(stated, "`costs`", "parameters", "admissible")
        self.names = [identifier(name, "a cost") for name in sequence(names, "the costs")]
        require(declaration.parameters.keys().isdisjoint(self.names), "a cost has a fixed value")
        self._declaration, self.audit = declaration, declaration.audit
        self._declared = {
            entry["name"]: self._entries_of(entry)
            for entry in form.get("data", [])
            if entry["name"] in self.names
        }
        self.sign = declaration.sign
        self.objective: dict[Column, Form] = {ONE: {}}
        terms, squares = fields(form["objective"], "the objective", "terms", "squares")
        require(not squares, "the objective is not linear")
        for term in sequence(terms, "`terms`"):
            self._add_term(term)
        self.conditions = [f for c in sequence(admissible, "`admissible`") for f in self._sides(c)]
        forms = [*self.objective.values(), *self.conditions]
        self.entries = sorted({entry for each in forms for entry in each} - {ONE})

    def _entries_of(self, declared: Any) -> dict[tuple[int, ...], Column]:
        """Declared data are 0 off their domain, and an unordered pair is one entry."""
        domain, env = Domain(declared["over"], self._declaration.scope), new_env()
        table: dict[Any, Any] = {}
        for _ in domain.walk(env, 5):
            at = tuple(env[: len(domain.binders)])
            both = [at, (at[1], at[0], *at[2:])] if declared["unordered"] else [at]
            table |= dict.fromkeys(both, (declared["name"], min(both)))
        return table

    def _add_term(self, term: Any) -> None:
        declaration, env = self._declaration, new_env()
        optional = {"sum", "variable", "at"} & strict.mapping(term, "a term").keys()
        times, *_ = fields(term, "a term", "times", *optional)
        over, name = Domain(term.get("sum", ONCE), declaration.scope), term.get("variable")
        require(name is None or name in declaration.own, "the objective has auxiliary variables")
        at = over.scope.subscripts(term.get("at", []))
        for _ in over.walk(env, at.cost):
            column = ONE if name is None else declaration.variables[name].columns.get(at.run(env))
            if column is None:
                raise Rejected("the objective has a variable that does not exist")
            cost = self._form(times, over.scope, env)
            self.objective[column] = self.add(
                (1, self.objective.get(column, {})), (self.sign, cost)
            )

    def _sides(self, stated: Any) -> Iterator[Form]:
        over, condition = fields(stated, "an entry of `admissible`", "over", "condition")
        compares = len(sequence(condition, "a condition")) == 3 and condition[0] in ("le", "eq")
        require(compares, "a condition on costs compares with <=, >= or ==")
        op, left, right = condition
        domain, env = Domain(over, self._declaration.scope), new_env()
        for _ in domain.walk(env):
            lesser, greater = (self._form(side, domain.scope, env) for side in (left, right))
            for turn in (1, -1) if op == "eq" else (1,):
                yield self.add((turn, greater), (-turn, lesser))

    def _form(self, node: Any, scope: Scope, env: Env) -> Form:
        op, *args = node if type(node) is list and len(node) > 1 else [None]
        if op == "parameter" and args[0] in self.names:
            at = scope.subscripts(args[1:]).run(env)
            require(all(type(k) is int for k in at), "a cost has a fractional subscript")
            known = self._declared.get(args[0], {at: (args[0], at)})
            return {known[at]: 1} if at in known else {}
        if op == "sum" and len(args) == 2:
            domain, inner = Domain(args[0], scope), list(env)
            addends = [self._form(args[1], domain.scope, inner) for _ in domain.walk(inner)]
            return self.add(*((1, addend) for addend in addends))
        if op not in ("add", "mul", "div") or len(args) != 2:
            return self.add((scope.scalar(node).run(env), {ONE: 1}))
        left, right = (self._form(arg, scope, env) for arg in args)
        if op == "add":
            return self.add((1, left), (1, right))
        if op == "mul" and left.keys() <= {ONE}:
            left, right = right, left
        require(right.keys() <= {ONE}, "the costs do not enter linearly")
        require(op == "mul" or right, "the declaration divides by 0")
        return self.add((right.get(ONE, 0) if op == "mul" else Fraction(1, right[ONE]), left))

    def add(self, *weighted: tuple[Number, Form]) -> Form:
        """The sum of some forms, each times its weight."""
        total: Form = {}
        for weight, form in weighted:
            self.audit.spend(1 + len(form))
            for entry, value in form.items():
                total[entry] = self.audit.bounded(total.get(entry, 0) + weight * value)
        return {entry: value for entry, value in total.items() if value}

    def of_point(self, point: Mapping[Column, Number], scale: Number = 1) -> Form:
        """What a point costs, if its values are given times `scale`."""
        parts = ((point[c], form) for c, form in self.objective.items() if c in point)
        return self.add((scale, self.objective[ONE]), *parts)

    def admissible(self, stated: Any) -> Form:
        """The values of some costs, by label; absent ones are 0."""
        entries = {column_label(entry): entry for entry in self.entries}
        values: Form = {ONE: 1}
        for label, value in strict.mapping(stated, "the costs").items():
            require(label in entries, f"there is no cost {shown(label)}")
            values[entries[label]] = strict.number(value, "a cost")
        slacks = [*values.values(), *(self.audit.dot(form, values) for form in self.conditions)]
        require(min(slacks) >= 0, "the costs are not admissible")
        return values

    def kept_by(self, move: Renaming) -> bool:
        """Whether admissible costs can be renamed along with the columns, and stay admissible."""
        uses: dict[Column, dict[Column, Number]] = {entry: {} for entry in (ONE, *self.entries)}
        for column, form in self.objective.items():
            self.audit.spend(10 * len(form))
            for entry, value in form.items():
                uses[entry][column] = value
        waiting: dict[Any, list[Column]] = {}
        for entry, use in uses.items():
            waiting.setdefault((entry == ONE, frozenset(use.items())), []).append(entry)
        image = {}
        for entry, use in uses.items():
            alike = waiting.get((entry == ONE, _renamed(use.items(), move | {ONE: ONE})))
            if not alike:
                return False
            image[entry] = alike.pop(0)
        self.audit.spend(10 * sum(map(len, self.conditions)))
        stated = {frozenset(form.items()) for form in self.conditions}
        return all(_renamed(form, image) in stated for form in stated)


def _renamed(terms: Iterable[tuple[Column, Number]], move: Renaming) -> frozenset[Any]:
    return frozenset((move[key], value) for key, value in terms)
