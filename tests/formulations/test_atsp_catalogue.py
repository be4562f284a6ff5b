import csv
from pathlib import Path

import numpy as np
import pytest

import hullmark
from hullmark.algebra.violation import excess
from hullmark.formulations.atsp import AP, CATALOGUE
from hullmark.solvers.lp import solve_lp

with (Path(__file__).parent.parent / "reference" / "atsp-bounds.csv").open() as file:
    REFERENCE = list(csv.DictReader(file))

HEAVY = {"GP7", "NEW5", "GGP"}
EXPONENTIAL = {rows.name: (f, rows) for f in CATALOGUE[::-1] for rows in f.rows if rows.exponential}


def reference_cases():
    for row in REFERENCE:
        slow = row["instance"] != "seven" and row["formulation"] in HEAVY
        marks = [pytest.mark.slow] if slow else []
        yield pytest.param(*row.values(), marks=marks, id=f"{row['instance']}-{row['formulation']}")


@pytest.mark.parametrize(("instance", "name", "bound"), list(reference_cases()))
def test_reference_bound(instance, name, bound, benchmark_file):
    if instance != "seven":
        suffix = "tsp" if instance.startswith("gr") else "atsp"
        instance = benchmark_file("tsplib", f"{instance}.{suffix}")
    result = solve_lp(hullmark.formulation(name).instantiate(hullmark.read(instance)))
    assert result.status == "optimal"
    assert result.value == pytest.approx(float(bound), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("formulation", CATALOGUE, ids=lambda f: f.name)
def test_each_says_where_it_comes_from_and_what_it_means(formulation):
    assert formulation.source and formulation.summary
    assert all(family.meaning for family in formulation.variables)


@pytest.mark.parametrize("max_n", [5, pytest.param(6, marks=pytest.mark.slow)])
@pytest.mark.parametrize("formulation", [f for f in CATALOGUE if f != AP], ids=lambda f: f.name)
def test_the_integer_points_are_the_tours(formulation, max_n):
    table = hullmark.validate(formulation, max_n=max_n)
    assert table["counterexample"].tolist() == [""] * (max_n - 2)


@pytest.mark.parametrize(
    ("extended", "projected"),
    [("MTZ", "MTZ-X"), ("GG", "GG-X"), ("GP1", "CP"), ("GP2", "GP2-X"), ("GP3", "GP3-X")],
)
def test_a_projection_gives_the_bound_of_its_formulation(extended, projected):
    for n in (5, 12):
        instance = hullmark.generate(n, seed=n, kind="euclidean")
        models = [
            hullmark.formulation(name).instantiate(instance) for name in (extended, projected)
        ]
        assert solve_lp(models[0]).value == pytest.approx(solve_lp(models[1]).value)


@pytest.mark.parametrize("name", EXPONENTIAL)
def test_separation_agrees_with_enumeration(name):
    formulation, family = EXPONENTIAL[name]
    model, random = formulation.instantiate(7), np.random.default_rng(7)
    every_row, verdicts = model.rows(family), set()
    for trial in range(120):
        point = random_point(model, random, keep_degrees=trial % 2)
        keys = list(family.separate(model.columns.arrays(point), model.scope.data))
        found = model.rows(family, model.tuples(family, keys))
        worst, worst_found = (
            excess("<=", rows.matrix @ point - rows.rhs).max(initial=0)
            for rows in (every_row, found)
        )
        assert (worst > 1e-7) == (worst_found > 1e-7)
        verdicts.add(bool(worst > 1e-7))
    assert verdicts == {True, False}


def random_point(model, random, keep_degrees):
    """A mixture of tours, with their precedences, and of one assignment that may have subtours."""
    n = model.scope.data["n"]
    values = {"x": np.zeros((n + 1, n + 1)), "v": np.zeros((n + 1, n + 1))}
    for part, weight in enumerate(random.dirichlet([3, 1, 1])):
        tour = np.array([1, *random.permutation(np.arange(2, n + 1))])
        following = np.roll(tour, -1)
        if part == 0 and random.random() < 0.7:
            following = np.concatenate(
                [np.roll(c, -1) for c in np.split(tour, [random.integers(2, n - 1)])]
            )
        values["x"][tour, following] += weight
        values["v"][np.ix_(tour, tour)] += weight * np.triu(np.ones((n, n)), 1)
    if not keep_degrees:
        values["x"] = np.minimum(1, values["x"] * random.uniform(0.7, 1.2, (n + 1, n + 1)))
    return np.array([values[name][at] for name, at in model.columns.keys()])
