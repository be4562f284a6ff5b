"""Projecting variables out of a system, by Fourier and Motzkin's method.

Each inequality of the result comes from a set of rows of which none can be spared. In a block of
difference constraints those sets are the circuits, and in a flow block they are the cuts.
"""

from math import gcd
from typing import Any, NamedTuple, TypeAlias

from .strict import Audit

Sum: TypeAlias = dict[Any, int]
"""Coefficients other than 0, of a sum that is at most 0. The keys to eliminate are integers."""


class _Derived(NamedTuple):
    """A sum of rows of a block. Bits mark those `rows`, and the variables that occur in them."""

    terms: Sum
    rows: int
    variables: int


def eliminate(inequalities: list[Sum], equations: list[Sum], audit: Audit) -> list[Sum]:
    """Inequalities in the other keys that hold exactly where the system can be completed."""
    inequalities, equations = list(inequalities), list(equations)
    while equations:
        pivot = equations.pop()
        opposite = {key: -value for key, value in pivot.items()}
        if not _open(pivot):
            inequalities += [pivot, opposite]
            continue
        key = _open(pivot)[0]
        for rows in (inequalities, equations):
            audit.spend(len(rows))
            for k, row in enumerate(rows):
                if key in row:
                    against = pivot if pivot[key] * row[key] < 0 else opposite
                    rows[k] = _cancel(row, against, key, audit)
    result = [row for row in inequalities if not _open(row)]
    for variables, block in _blocks([row for row in inequalities if _open(row)], audit):
        result += _project(block, sorted(variables), audit)
    return result


def _open(row: Sum) -> list[int]:
    return [key for key in row if type(key) is int]


def _cancel(first: Sum, second: Sum, key: int, audit: Audit) -> Sum:
    """The positive combination without `key`, in which the two have opposite signs."""
    audit.spend(5 * (len(first) + len(second)))
    total = {k: abs(second[key]) * value for k, value in first.items()}
    for k, value in second.items():
        total[k] = total.get(k, 0) + abs(first[key]) * value
    audit.bounded(max(map(abs, total.values())))
    common = gcd(*total.values())
    return {k: value // common for k, value in total.items() if value}


def _blocks(rows: list[Sum], audit: Audit) -> list[tuple[set[int], list[Sum]]]:
    """The distinct rows, in groups that have no variable to eliminate in common."""
    blocks: list[tuple[set[int], list[Sum]]] = []
    for row in {frozenset(row.items()): row for row in rows}.values():
        audit.spend(len(rows))
        variables, members, apart = set(_open(row)), [row], []
        for block in blocks:
            if variables.isdisjoint(block[0]):
                apart.append(block)
            else:
                variables, members = variables | block[0], block[1] + members
        blocks = [*apart, (variables, members)]
    return blocks


def _project(block: list[Sum], variables: list[int], audit: Audit) -> list[Sum]:
    """After each step, `current` holds every extreme ray of the cone of multipliers that cancel
    the variables gone so far. Such a ray uses at most one row more than it cancels variables, and
    no other ray uses only rows of it; whatever breaks either rule can be dropped.
    """
    bit = {key: 1 << k for k, key in enumerate(variables)}
    current = [
        _Derived(row, 1 << k, sum(bit[key] for key in _open(row))) for k, row in enumerate(block)
    ]
    gone = 0
    while bit:
        audit.spend(len(current) * len(bit))
        sides = {key: _sides(current, key) for key in bit}
        key = min(bit, key=lambda key: len(sides[key][0]) * len(sides[key][1]))
        gone |= bit.pop(key)
        above, below = sides[key]
        audit.spend(2 * len(above) * len(below))
        pairs = {
            p.rows | q.rows: (p, q)
            for p in above
            for q in below
            if (p.rows | q.rows).bit_count() <= ((p.variables | q.variables) & gone).bit_count() + 1
        }
        current = [row for row in current if key not in row.terms]
        users = [0] * len(block)  # for each row of the block, a bit for each user in `current`
        for place, row in enumerate(current):
            _enter(users, row.rows, place, audit)
        for rows in sorted(pairs, key=int.bit_count):
            audit.spend(len(block) * (1 + len(current) // 4000))
            using_others = 0
            for k, bits in enumerate(users):
                if not rows >> k & 1:
                    using_others |= bits
            if using_others.bit_count() == len(current):
                p, q = pairs[rows]
                _enter(users, rows, len(current), audit)
                terms = _cancel(p.terms, q.terms, key, audit)
                current.append(_Derived(terms, rows, p.variables | q.variables))
    return [row.terms for row in current]


def _sides(rows: list[_Derived], key: int) -> tuple[list[_Derived], list[_Derived]]:
    holding = [row for row in rows if key in row.terms]
    return [r for r in holding if r.terms[key] > 0], [r for r in holding if r.terms[key] < 0]


def _enter(users: list[int], rows: int, place: int, audit: Audit) -> None:
    audit.spend(len(users))
    for k in range(len(users)):
        if rows >> k & 1:
            users[k] |= 1 << place
