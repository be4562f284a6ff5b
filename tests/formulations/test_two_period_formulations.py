from dataclasses import replace

import numpy as np
import pytest

import hullmark
from hullmark.algebra.violation import excess
from hullmark.errors import NotApplicableError
from hullmark.formulations.lookup import formulation
from hullmark.formulations.two_period import CATALOGUE, TWO_M_COMB, TWO_M_SEC
from hullmark.solvers.lp import solve_lp

PROBLEM = "two-period"
SEPARATED = {rows.name: rows for entry in CATALOGUE for rows in entry.rows if rows.separate}


def worst_excess(model, family, points):
    rows = model.rows(family)
    return excess(family.sense, points @ rows.matrix.T - rows.rhs).max(axis=-1, initial=0)


def solution_points(instance, model):
    solutions = list(instance.solutions())
    points = np.zeros((len(solutions), model.columns.count))
    for point, tours in zip(points, solutions, strict=True):
        point[[model.columns.position(*column) for column in instance.encode(tours)]] = 1
    return points


@pytest.mark.parametrize(
    ("name", "value"), [("2M", 1554), ("2M-VUB", 1694.5), ("2M-SEC", 1720.5), ("AGG", 1720.5)]
)
def test_the_ladder_on_the_42_farms(name, value):
    model = formulation(name, PROBLEM).instantiate(hullmark.read("butler42"))
    assert solve_lp(model).value == pytest.approx(value)


@pytest.mark.parametrize("family", SEPARATED.values(), ids=SEPARATED)
def test_separation_finds_a_row_exactly_when_enumeration_does(family):
    random, verdicts = np.random.default_rng(0), set()
    for daily in (3, 5):
        instance = hullmark.generate(7, PROBLEM, every_day=f"1-{daily}")
        model = TWO_M_SEC.instantiate(instance)
        shape = 25, model.columns.count
        points = random.random(shape) * (random.random(shape) < 0.7) * random.random((25, 1)) ** 2
        points[:, model.columns.families["y"].span] = 0.5 + random.random((25, 14 - 2 * daily)) / 2
        for point, worst in zip(points, worst_excess(model, family, points), strict=True):
            assert bool(model.violated(family, point)[1].size) == (worst > 1e-7)
            verdicts.add(worst > 1e-7)
    assert verdicts == {True, False}


@pytest.mark.parametrize("daily", [3, 4])
def test_rows_hold_for_all_solutions_unless_they_are_as_printed(daily):
    instance = hullmark.generate(6, PROBLEM, every_day=f"1-{daily}")
    model = TWO_M_SEC.instantiate(instance)
    points = solution_points(instance, model)
    families = {rows for entry in CATALOGUE if entry.requires for rows in entry.rows}
    broken = {rows.name for rows in families if worst_excess(model, rows, points).max() > 0}
    assert broken == {"subtour_as_printed", "summed_subtour_as_printed", "comb_as_printed"}


@pytest.mark.parametrize("entry", [e for e in CATALOGUE if e.caveat], ids=lambda e: e.name)
def test_validate_shows_a_solution_that_the_printed_rows_lose(entry):
    table = hullmark.validate(entry, max_n=5)
    assert table["counterexample"].str.startswith("cuts off day 1").any()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["2M-SEC", "2M-COMB", "6P", "6P-SUMS"])
def test_the_whole_models_have_exactly_the_solutions(name):
    assert hullmark.validate(name, problem=PROBLEM)["valid"].all()


def test_the_six_day_optimum_is_that_of_enumeration():
    instance = hullmark.generate(5, PROBLEM, 2, every_third_day="5")
    best = min(map(instance.cost, instance.solutions()))
    for method in ("6P", "6P-SUMS", None):
        assert hullmark.solve(instance, method).cost == best


def test_a_comb_has_the_printed_limit_and_a_readable_label():
    model = TWO_M_SEC.instantiate(hullmark.read("butler42"))
    family, key = TWO_M_COMB.family("comb"), ((3, 17, 18), ((1, 18), (3, 16), (4, 17)))
    row = model.rows(family, model.tuples(family, [key]))
    assert (row.rhs[0], row.matrix.sum()) == (5, 12)
    assert row.label(0) == "comb[{3,17,18},{1,18}{3,16}{4,17}]"


def test_formulations_say_where_they_do_not_apply():
    instance = hullmark.read("butler11")
    with pytest.raises(NotApplicableError, match="AGG-COMB"):
        TWO_M_COMB.instantiate(instance)
    with pytest.raises(NotApplicableError, match="6P"):
        TWO_M_SEC.instantiate(replace(instance, every_third_day=(7,)))
