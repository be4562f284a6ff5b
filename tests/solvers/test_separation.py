"""Separation routines, written and derived, against the listed rows at seeded points."""

from dataclasses import replace

import numpy as np
import pytest

from hullmark.algebra import Rows, Subset, Sum, distinct, each, only_if, size, total
from hullmark.algebra.subset_search import search_subsets
from hullmark.algebra.violation import excess
from hullmark.formulations import atsp
from hullmark.formulations.atsp import AP, c, cities, customers, i, j, k, n, x
from hullmark.problems.atsp.generators import generate_atsp
from hullmark.solvers.engine.subsets import SubsetRows

S = Subset("S", of=cities)
W = Subset("W", of=customers, at_least=3)
leaving = Sum(x[i, j], over=each(i, among=S) & each(j, among=cities - S))
inside = Sum(x[i, j], over=distinct(i, j, among=W))
weight = total(c[1, i], each(i, among=W))

WRITTEN = [
    atsp.SUBTOUR,
    atsp.GG_X.family("weak_clique"),
    atsp.GP5.family("t64"),
    atsp.GP6.family("t68"),
]
USERS = [
    Rows("cut", leaving >= 1, over=each(S).where(size(S) <= n - 1)),
    Rows(
        "rooted",
        leaving >= 1 - x[1, k],
        over=each(S).where(S.holds(1)) & each(k, among=customers - S),
    ),
    Rows("loaded", inside <= size(W) - weight / 2000 - only_if(W.holds(2), x[1, 2]), over=each(W)),
]


def points(model, count):
    """Mixtures of a few assignments, blurred, so that some violate a family and some do not."""
    random = np.random.default_rng(0)
    size, table = model.scope.data["n"], model.columns.families["x"].table
    for trial in range(count):
        point = np.zeros(model.columns.count + 1)
        for share in random.dirichlet(np.ones(1 + trial % 3)):
            order = random.permutation(size) + 1
            for cycle in np.split(order, [3] if random.random() < 0.4 else []):
                point[table[cycle, np.roll(cycle, 1)]] += share
        point = point[:-1] * random.choice([0.4, 0.7, 1, 1.1])
        point[model.own_columns :] = random.random(point.size - model.own_columns) * (trial % 4) / 6
        yield point


def agree(family, find, count):
    """`find` gives a most violated row, and none where none is violated."""
    model = AP.extend(family).instantiate(generate_atsp(6))
    listed, outcomes = model.rows(family), set()
    for point in points(model, count):
        worst = excess(family.sense, listed.matrix @ point - listed.rhs).max()
        keys = list(find(model, point))
        assert bool(keys) == (worst > 1e-9)
        outcomes.add(bool(keys))
        if keys:
            block = model.rows(family, model.tuples(family, keys))
            amounts = excess(family.sense, block.matrix @ point - block.rhs)
            assert amounts.min() > 0
            yield worst, amounts.max()
    assert outcomes == {False, True}


@pytest.mark.parametrize("family", WRITTEN, ids=lambda family: family.name)
def test_written_routines(family):
    def find(model, point):
        return family.separate(model.columns.arrays(point), model.scope.data)

    for worst, found in agree(family, find, 40):
        assert found == pytest.approx(worst)


@pytest.mark.parametrize("family", WRITTEN + USERS, ids=lambda family: family.name)
def test_cuts_derived_from_the_declaration(family):
    def find(model, point):
        return search_subsets(replace(family, separate=None), model.columns, model.scope, point)

    assert list(agree(family, find, 5 if len(family.over.binders) > 2 else 40))


@pytest.mark.parametrize(
    "constraint",
    [inside >= 1, inside <= size(W) * size(W) / 9, size(W) * inside <= 9, inside == 2],
    ids=["submodular", "square", "cubic", "equation"],
)
def test_other_families_are_declined(constraint):
    family = Rows("other", constraint, over=each(W))
    model = AP.extend(family).instantiate(7)
    point = np.full(model.columns.count, 1 / 6)
    assert search_subsets(family, model.columns, model.scope, point) is None


@pytest.mark.parametrize("family", WRITTEN + USERS, ids=lambda family: family.name)
def test_subset_rows_on_some_columns(family):
    model = AP.extend(family).instantiate(generate_atsp(7))
    listed, random = model.rows(family), np.random.default_rng(1)
    subsets, present = SubsetRows(model, family), random.random(model.columns.count) < 0.5
    for count in (1, 20):
        block = listed[random.choice(len(listed), count, replace=False)]
        matrix, rhs = subsets.rows(block.tuples, present)
        assert matrix.toarray()[:, present] == pytest.approx(block.matrix.toarray()[:, present])
        assert rhs == pytest.approx(block.rhs)
        duals = random.normal(size=count)
        priced = duals @ matrix + ~present * subsets.weigh(block.tuples, duals)
        assert priced == pytest.approx(duals @ block.matrix)
