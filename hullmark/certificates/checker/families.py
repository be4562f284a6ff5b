"""The pass that tests every row of a family at a point, without building the rows."""

from collections.abc import Callable, Iterator, Mapping
from operator import add, itemgetter
from typing import Any

from .rows import Family, Term, absent
from .strict import Number, Rejected
from .terms import Env, new_env

_MOST_KEPT = 5_000_000


def failing(family: Family, point: Mapping[str, Any]) -> Iterator[str]:
    """The labels of all rows that fail at a point from `Declaration.scaled`."""
    over, env, audit = family.over, new_env(), family.over.scope.audit
    audit.afford(over.steps(family.full_cost))
    audit.spend(over.count * family.cost * (point[""][()].bit_length() // 200))
    terms = [_evaluator(family, term, point[term.variable]) for term in family.terms]
    by_lines = over.binders and not over.exponential
    for _ in _doubtful(family, terms, env) if by_lines else over.walk(env, family.cost):
        total: Number = 0
        for term in terms:
            total = audit.bounded(total + term(env))
        if (total > 0 and family.sense != ">=") or (total < 0 and family.sense != "<="):
            yield family.label(over.key(env))


def _evaluator(family: Family, term: Term, table: Mapping[Any, int]) -> Callable[[Env], Number]:
    over, at, times = term.over, term.at.run, term.times.run
    bounded = family.over.scope.audit.bounded

    def single(env: Env) -> Number:
        value = table.get(at(env))
        if value is None:
            raise absent(family, term.variable, at(env))
        return value and bounded(value * times(env))

    def summed(env: Env) -> Number:
        total: Number = 0
        for _ in over.walk(env, term.cost) if over else ():
            if table.get(at(env)) != 0:
                total = bounded(total + single(env))
        return total

    return summed if over else single


def _doubtful(family: Family, terms: list[Callable[[Env], Number]], env: Env) -> Iterator[None]:
    """Like a walk over the family's domain, but it passes over rows that are seen to hold.

    It adds up a line of rows at once, those that differ only in the last index. A line runs past
    the domain's conditions, so a term may have no value there; such a place stays in doubt.
    """
    over, last = family.over, family.over.binders[-1]

    def line_of(term: Callable[[Env], Number]) -> tuple[list[int], set[int]]:
        values: list[int] = []
        gaps = set()
        for member in last.members:
            env[last.slot] = member
            try:
                value = term(env)
            except Rejected:
                over.scope.audit.spend(20)
                value = None
            if type(value) is not int:
                gaps.add(len(values))
            values.append(value if type(value) is int else 0)
        return values, gaps

    def line_source(term: Callable[[Env], Number], reads: frozenset[int]) -> Callable[[], Any]:
        """A term's line depends only on the other indices that it reads, so it often recurs."""
        slots = [slot for slot in reads if slot < last.slot]
        key = itemgetter(*slots) if slots else lambda env: ()
        room = _MOST_KEPT // (len(terms) * (last.count + 10)) if len(slots) < last.slot else 0
        kept: dict[Any, Any] = {}

        def line() -> Any:
            found = kept.get(key(env))
            if found is None:
                found = line_of(term)
                if len(kept) < room:
                    kept[key(env)] = found
            return found

        return line

    pairs = [(term, declared.reads) for term, declared in zip(terms, family.terms, strict=True)]
    lines = [line_source(term, reads) for term, reads in pairs if last.slot in reads]
    level = [term for term, reads in pairs if last.slot not in reads]
    for _ in over.walk(env, family.cost, but_last=True):
        doubts: set[int] = set()
        added: Any = None
        for line in lines:
            values, gaps = line()
            added = values if added is None else list(map(add, added, values))
            doubts |= gaps
        totals = [0] * last.count if added is None else added
        shift: Number = 0
        try:
            for term in level:
                shift = over.scope.audit.bounded(shift + term(env))
        except Rejected:
            doubts.update(range(last.count))
        if family.sense != ">=" and max(totals, default=-shift) > -shift:
            doubts.update(k for k, total in enumerate(totals) if total > -shift)
        if family.sense != "<=" and min(totals, default=-shift) < -shift:
            doubts.update(k for k, total in enumerate(totals) if total < -shift)
        for k in sorted(doubts):
            env[last.slot] = last.members[k]
            if over.admits_last(env):
                yield
