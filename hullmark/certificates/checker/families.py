"""Row families, and the pass that tests every row of one at a point."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import islice, repeat
from operator import add, mul
from typing import Any, NamedTuple

from .labels import column_label, row_label
from .strict import Number, Rejected, shown
from .terms import Code, Domain, Env, new_env

_ROWS_AT_ONCE = 2_000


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


def failing(family: Family, point: Mapping[str, Any]) -> Iterator[str]:
    """The labels of all rows that fail at a point from `Declaration.scaled`."""
    audit, env = family.over.scope.audit, new_env()
    audit.afford(family.over.steps(family.full_cost))
    envs = (env[:] for _ in family.over.walk(env, family.cost))
    low, high = family.sense != "<=", family.sense != ">="
    while rows := list(islice(envs, _ROWS_AT_ONCE)):
        totals: list[Number] = [0] * len(rows)
        for term in family.terms:
            try:
                totals = list(map(add, totals, _values(term, point[term.variable], rows, family)))
            except KeyError as error:
                raise absent(family, term.variable, error.args[0]) from None
            if not _is_plain(term):
                totals = list(map(audit.bounded, totals))
        audit.spend(len(rows) * family.cost * (point[""][()].bit_length() // 200))
        for row, total in zip(rows, totals, strict=True):
            if (high and total > 0) or (low and total < 0):
                yield family.label(family.over.key(row))


def _is_plain(term: Term) -> bool:
    """One variable times a small whole number, which is the same in every row."""
    times = term.times.value
    return term.over is None and type(times) is int and abs(times) < 2**60


def _values(
    term: Term, table: Mapping[Any, int], rows: list[Env], family: Family
) -> Iterable[Number]:
    if _is_plain(term):
        return map(mul, repeat(term.times.value), map(table.__getitem__, map(term.at.run, rows)))
    bounded, at, times = family.over.scope.audit.bounded, term.at.run, term.times.run
    sums = []
    for env in rows:
        total: Number = 0
        for _ in term.over.walk(env, term.cost) if term.over else (None,):
            if value := table[at(env)]:
                total = bounded(total + value * times(env))
        sums.append(total)
    return sums


def absent(family: Family, variable: str, at: tuple[Any, ...]) -> Rejected:
    label = shown(column_label((variable, at)))
    return Rejected(f"{family.name} refers to {label}, which does not exist")
