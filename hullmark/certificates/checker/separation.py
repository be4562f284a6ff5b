"""Deciding all rows over a subset or a circuit without listing them.

For each value of the other indices, the excess of a row is a polynomial in what the set holds.
Over subsets its maximum is a minimum cut, if it is quadratic and no product has a negative
coefficient. Over circuits it is a longest closed walk, if it is linear. Conditions on the set, and
its least size, are met by splitting into cases. `searches` finds the flows and the potentials, and
they are checked here.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

from .binders import Binder
from .polynomials import ONE, Expander, Expansion, Polynomial, Split, Undecided, fixed, negated
from .rows import Family, Term, absent
from .searches import SINK, SOURCE, longest_walks, maximum_flow
from .strict import Audit, Rejected, require
from .terms import Env, Scope, new_env

_CASES_PER_MEMBER = 8


def suspects(family: Family, point: Mapping[str, Any]) -> Iterator[str]:
    """Labels of rows that may fail at a scaled point. If there is none, every row holds."""
    sets = [binder for binder in family.over.binders if binder.kind != "member"]
    others = [binder for binder in family.over.binders if binder.kind == "member"]
    if len(sets) != 1 or sets[0].kind == "blocks" or family.sense == "==":
        raise Undecided
    binder, scope, env = sets[0], family.over.scope, new_env()
    expander = Expander(scope, binder.slot, binder.members)
    conditions = [expander.node(node, scope, condition=True) for node in family.over.where]
    terms = [_term(expander, term, scope, family, point) for term in family.terms]
    search = _over_subsets if binder.kind == "subset" else _over_circuits
    scope.audit.afford(prod(len(b.members) for b in others) * (100 + family.full_cost // 2))
    for values in product(*(other.members for other in others)):
        for other, value in zip(others, values, strict=True):
            env[other.slot] = value
        cases: list[dict[int, bool]] = [{}]
        for decided in _limited(cases, binder, scope.audit):
            expander.decided = decided
            try:
                if not all(fixed(condition(env)) for condition in conditions):
                    continue
                excess = expander.add(term(env) for term in terms)
                excess = negated(excess) if family.sense == ">=" else excess
                scale = scope.audit.denominator(excess.values())
                whole = {m: scope.audit.bounded(value * scale) for m, value in excess.items()}
                env[binder.slot] = search(whole, binder, decided, scope.audit)
            except Split as split:
                cases += [decided | {split.member: side} for side in (False, True)]
                continue
            if env[binder.slot] is not None:
                yield family.label(family.over.key(env))


def _limited(
    cases: list[dict[int, bool]], binder: Binder, audit: Audit
) -> Iterator[dict[int, bool]]:
    """The cases of a growing stack, as long as they stay few."""
    for _ in range(_CASES_PER_MEMBER * (len(binder.members) + 1)):
        if not cases:
            return
        audit.spend(20 + 2 * len(binder.members))
        yield cases.pop()
    if cases:
        raise Undecided


def _term(
    expander: Expander, term: Term, scope: Scope, family: Family, point: Mapping[str, Any]
) -> Expansion:
    weights, inner = expander.domain(term.form.get("sum", {"for": [], "where": []}), scope)
    coefficient, table = expander.node(term.form["times"], inner), point[term.variable]
    if expander.slot in term.at.reads:
        raise Undecided

    binders = family.over.binders

    def addends(env: Env) -> Iterator[Polynomial]:
        for weight in weights(env):
            expander.audit.spend(term.at.cost)
            value = table.get(term.at.run(env))
            if value != 0 and (counts := weight(env)):
                if value is None:
                    raise absent(family, term.variable, term.at.run(env))
                yield expander.times(counts, expander.times({ONE: value}, coefficient(env)))

    if any(b.slot in term.reads if b.kind == "member" else b.kind != "subset" for b in binders):
        return lambda env: expander.add(addends(env))
    # Such a term, as x(S), is the same polynomial for all values of the other indices.
    try:
        whole = expander.add(addends(new_env()))
    except (Split, Undecided, Rejected):  # It needs its cases, or is not defined for every set.
        return lambda env: expander.add(addends(env))
    return lambda env: _substituted(whole, expander.decided, expander.audit)


def _substituted(polynomial: Polynomial, decided: dict[int, bool], audit: Audit) -> Polynomial:
    """The polynomial with 1 for each member that is decided in, and 0 for each that is out."""
    audit.spend(3 * len(polynomial))
    total: Polynomial = {}
    for monomial, value in polynomial.items():
        if not monomial.isdisjoint(decided):
            if not all(decided.get(unknown, True) for unknown in monomial):
                continue
            monomial = monomial.difference(decided)
        total[monomial] = total.get(monomial, 0) + value
    return total


def _over_subsets(
    excess: Polynomial, binder: Binder, decided: dict[int, bool], audit: Audit
) -> Any:
    """A large enough subset at which the excess is positive, or None."""
    if any(len(m) > 2 or (len(m) == 2 and value < 0) for m, value in excess.items()):
        raise Undecided
    cases = [decided]
    for case in _limited(cases, binder, audit):
        most, chosen = _maximise(excess, case, audit)
        chosen |= {member for member, side in case.items() if side}
        if most <= 0:
            continue
        if len(chosen) >= binder.at_least:
            return sorted(chosen)
        if undecided := [m for m in binder.members if m not in case]:
            cases += [case | {undecided[0]: side} for side in (False, True)]
    return None


def _maximise(excess: Polynomial, decided: dict[int, bool], audit: Audit) -> tuple[Any, set[int]]:
    """A bound on the maximum over the undecided members, and those that seem to attain it.

    For i < j, `b s[i] s[j]` is `b s[i]`, less `b` if the arc (i, j) leaves the set. So the excess
    is `most` less the capacity of a cut, and no cut has less capacity than a flow's value.
    """
    audit.spend(20 * len(excess))
    outside = {member for member, side in decided.items() if not side}
    most: Any = 0
    gains: dict[int, Any] = {}
    capacities: dict[tuple[Any, Any], Any] = {}
    for monomial, value in excess.items():
        if outside.isdisjoint(monomial):
            ends = sorted(monomial.difference(decided))
            if not ends:
                most += value
                continue
            gains[ends[0]] = gains.get(ends[0], 0) + value
            if len(ends) == 2:
                capacities[ends[0], ends[1]] = value
    for member, gain in gains.items():
        capacities[(SOURCE, member) if gain > 0 else (member, SINK)] = abs(gain)
        most += max(gain, 0)
    flow, reached = maximum_flow(capacities, most, audit)
    inflow: dict[Any, Any] = defaultdict(int)
    for (tail, head), value in flow.items():
        require(0 <= value <= capacities[tail, head], "a flow exceeds a capacity")
        inflow[head] += value
        inflow[tail] -= value
    conserved = all(node in (SOURCE, SINK) or not value for node, value in inflow.items())
    require(conserved, "a flow is not conserved")
    return most - inflow[SINK], reached - decided.keys()


def _over_circuits(
    excess: Polynomial, binder: Binder, decided: dict[int, bool], audit: Audit
) -> Any:
    """A circuit at which the excess may be positive, or None.

    Take potentials d that are 0 where a circuit leaves i, and rise along each arc by at least its
    length. Then d[i], on the return, is at least the length of every circuit through i.
    """
    nodes = [member for member in binder.members if decided.get(member, True)]
    audit.spend(3 * len(nodes) ** 3 + 10 * len(excess))
    length: dict[int, dict[int, Any]] = {
        i: {j: excess.get(frozenset([i]), 0) for j in nodes if j != i} for i in nodes
    }
    for monomial, value in excess.items():
        arcs = [unknown for unknown in monomial if type(unknown) is tuple]
        if len(arcs) == 1 and monomial <= {arcs[0], *arcs[0]}:
            length[arcs[0][0]][arcs[0][1]] += value
        elif len(monomial) > 1:
            raise Undecided
    if len(nodes) < 2:
        return None
    potentials, walks, positive = longest_walks(length)
    if positive is not None:
        return _from_least(positive)
    forced = [member for member in nodes if decided.get(member)]
    for i in forced[:1] or nodes:
        d = potentials[i]
        for k, arcs_out in length.items():
            start = 0 if k == i else d[k]
            require(all(d[j] >= start + w for j, w in arcs_out.items()), "a potential is too low")
        if d[i] + excess.get(ONE, 0) > 0:
            return _from_least(walks[i][i])
    return None


def _from_least(walk: tuple[int, ...]) -> tuple[int, ...]:
    start = walk.index(min(walk))
    return walk[start:] + walk[:start]
