"""Each method of the engine, forced on at small sizes, against the whole model."""

import csv
import subprocess
import sys
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from hullmark.algebra import Formulation, Rows, Sum, Variables, distinct, each, increasing
from hullmark.algebra.model import stack
from hullmark.formulations import atsp, lookup
from hullmark.formulations.atsp import AP, arcs, c, cities, customers, i, j, k, n, timed, x
from hullmark.problems.atsp.generators import generate_atsp
from hullmark.problems.atsp.instance import AtspInstance
from hullmark.problems.loading import generate, read
from hullmark.solvers import lp
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.engine import acyclic, benders, cutting, driver, master, part, paths
from hullmark.solvers.engine.blocks import find_blocks
from hullmark.solvers.engine.state import State
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Deadline, Options


@pytest.fixture(autouse=True)
def forced(monkeypatch):
    """Start from so few arcs that pricing must work, and use each method whatever the size."""
    monkeypatch.setattr(lp, "SMALL", 0)
    monkeypatch.setattr(master, "_START_PER_ROW", 1)
    monkeypatch.setattr(master, "_FEWEST_TO_PURGE", 1)
    monkeypatch.setattr(master, "_IDLE_ROUNDS", 1)
    monkeypatch.setattr(driver, "_COLUMNS_PER_ROW", 1)
    monkeypatch.setattr(driver, "_BLOCKS_FROM", 0)
    monkeypatch.setattr(driver, "_PATHS_FROM", 0)
    monkeypatch.setattr(benders, "FLOWS_FROM", 0)
    monkeypatch.setattr(acyclic, "_NODES_PER_SIDE_ROW", 1)
    monkeypatch.setattr(part, "_GRID_PAYS_FROM", 0)


def clustered(size, seed):
    """Cheap arcs within threes, so that subtours attract and the formulations differ."""
    random = np.random.default_rng(seed)
    group = np.arange(size) // 3
    costs = random.integers(1, 30, (size, size)) + 25 * (group[:, None] != group[None, :])
    return AtspInstance(f"clustered{seed}", costs)


def solved_by(method, model):
    """One method alone: it raises where `solve_lp` would go on to another."""
    state = State(model, Options(), Deadline(None))
    whole = part.Part(state)
    if method is None:
        return driver.solve_by(next(driver.methods_for(whole)), state)
    given = whole if method is driver.by_simplex else find_blocks(whole)
    return driver.solve_by(partial(method, given), state)


def proved(model, result):
    """The Lagrangian bound of the result's multipliers, from the declaration's rows alone."""
    matrix, lower, upper = stack(result.rows, model.columns.count)
    cost, constant = model.objective
    noise = 1e-7 * np.abs(cost).max()
    duals = np.where(np.abs(result.duals) > 1e-6 * noise, result.duals, 0.0)
    reduced = cost - duals @ matrix
    at = np.where(reduced > 0, model.lower, model.upper)
    at[np.isinf(at) & (np.abs(reduced) <= noise)] = 0
    rhs = np.where(duals > 0, lower, np.where(duals < 0, upper, 0))
    return duals @ rhs + reduced @ at + constant


def check(model, result):
    whole = solve_lp(model, Options(method="full"))
    assert result.status == whole.status == "optimal"
    close = pytest.approx(whole.value, rel=1e-7, abs=0)
    assert result.value == close
    assert proved(model, result) == close
    assert model.objective[0] @ result.point + model.objective[1] == close
    matrix, lower, upper = stack(whole.rows, model.columns.count)
    assert np.all((lower - 1e-6 <= matrix @ result.point) & (matrix @ result.point <= upper + 1e-6))
    assert np.all((model.lower - 1e-6 <= result.point) & (result.point <= model.upper + 1e-6))
    labels = [block.label(row) for block in result.rows for row in range(len(block))]
    assert len(labels) == len(set(labels)) == result.duals.size


@pytest.mark.parametrize("formulation", atsp.CATALOGUE, ids=lambda f: f.name)
def test_the_first_method_settles_every_formulation(formulation):
    model = formulation.instantiate(clustered(7, seed=1))
    check(model, solved_by(None, model))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("formulation", atsp.CATALOGUE, ids=lambda f: f.name)
def test_more_instances(formulation, seed):
    instance = clustered(9, seed) if seed % 2 else generate_atsp(9, seed, "euclidean")
    model = formulation.instantiate(instance)
    check(model, solved_by(None, model))


@pytest.mark.parametrize(
    ("method", "name", "says"),
    [
        (driver.by_simplex, "NEW4", "substitution"),
        (driver.by_simplex, "GGP", "pricing"),
        (driver.by_simplex, "LOULOU", "pricing"),
        (driver.by_benders, "WONG", "minimum cuts"),
        (driver.by_benders, "GP8", "Benders cuts"),
        (driver.by_benders, "GGP", "Benders cuts"),
        (driver.by_interior_point, "GP8", "interior point"),
        (driver.by_interior_point, "LANGEVIN", "interior point"),
    ],
)
def test_each_method_also_where_another_is_preferred(method, name, says):
    model = getattr(atsp, name).instantiate(clustered(7, seed=2))
    result = solved_by(method, model)
    check(model, result)
    assert says in result.method


@pytest.mark.parametrize("name", ["CLAUS", "LOULOU"])
def test_flow_blocks_as_lps(monkeypatch, name):
    monkeypatch.setattr(benders, "FLOWS_FROM", np.inf)
    model = getattr(atsp, name).instantiate(clustered(9, seed=3))
    result = solved_by(driver.by_benders, model)
    check(model, result)
    assert "minimum cuts" not in result.method


@pytest.mark.parametrize("name", ["PQ", "FGG4"])
def test_highs_interior_point_takes_over_from_a_long_simplex(monkeypatch, name):
    monkeypatch.setattr(master, "_MOST_PIVOTS", 5)
    model = getattr(atsp, name).instantiate(clustered(9, seed=3))
    result = solved_by(driver.by_simplex, model)
    check(model, result)
    assert "interior point" in result.method


@pytest.mark.slow
@pytest.mark.parametrize("name", ["GP4", "NEW4", "CLAUS", "GP7", "NEW5", "PQ"])
def test_reference_values_at_full_size(monkeypatch, benchmark_file, name):
    monkeypatch.undo()
    with (Path(__file__).parent.parent / "reference" / "atsp-bounds.csv").open() as file:
        known = {(instance, label): bound for instance, label, bound in csv.reader(file)}
    model = getattr(atsp, name).instantiate(read(benchmark_file("tsplib", "ftv35.atsp")))
    result = solved_by(None, model)
    assert result.value == pytest.approx(float(known["ftv35", name]), abs=2e-6)
    assert proved(model, result) == pytest.approx(result.value, rel=1e-8)


def test_a_users_flows_are_recognised_by_their_shape():
    """The commodity comes last, flows have bounds of their own, and MTZ's rows stay outside."""
    h = Variables("h", over=arcs & each(k, among=customers), upper=Fraction(3, 4))
    net = Sum(h[i, j, k], j) - Sum(h[j, i, k], j)
    mine = atsp.MTZ.extend(
        Rows("source", Sum(h[1, j, k] - h[j, 1, k], j) == 1, over=each(k, among=customers)),
        Rows("keep", net == 0, over=distinct(i, k, among=customers)),
        Rows("sink", Sum(h[j, k, k] - h[k, j, k], j) == 1, over=each(k, among=customers)),
        Rows("room", 3 * x[i, j] >= 2 * h[i, j, k], over=h.over),
    )
    model = mine.instantiate(clustered(9, seed=4))
    result = solved_by(None, model)
    check(model, result)
    assert "minimum cuts" in result.method


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["GP1", "GP4"])
def test_propagation_finds_the_rows_of_precedence_chains(name, seed):
    model = getattr(atsp, name).instantiate(clustered(11, seed))
    result = solved_by(None, model)
    check(model, result)
    assert "propagation" in result.method


def test_propagation_with_gains_other_than_1():
    """Labels grow along the arcs by a factor and a cost, so chains and circuits both conflict."""
    u = Variables("u", over=customers, lower=1, upper=4)
    grows = 2 * u[j] >= 3 * u[i] - 12 * (1 - x[i, j]) - x[j, k]
    model = AP.extend(Rows("grow", grows, distinct(i, j, k, among=customers))).instantiate(
        clustered(9, seed=3)
    )
    result = solved_by(None, model)
    check(model, result)
    assert "propagation" in result.method
    assert result.value > solve_lp(AP.instantiate(clustered(9, seed=3))).value + 0.1


def test_labels_that_are_not_monotone_are_left_to_row_generation():
    u = Variables("u", over=customers, upper=1)
    rows = Rows("cover", u[i] + u[k] >= 2 * x[i, j] + x[j, k], distinct(i, j, k, among=customers))
    model = AP.extend(rows).instantiate(clustered(8, seed=3))
    check(model, solved_by(None, model))


@pytest.mark.parametrize(
    ("problem", "name"), [("atsp", "PQ"), ("tdtsp", "PQ"), ("cvrp", "LAY-L"), ("cvrp", "LAY1-L")]
)
@pytest.mark.parametrize("seed", range(2))
def test_paths_of_layered_networks(monkeypatch, problem, name, seed):
    monkeypatch.setattr(paths, "_KEPT_PER_ROW", 1)
    model = lookup.formulation(name, problem).instantiate(generate(10, seed=seed, problem=problem))
    result = solved_by(None, model)
    check(model, result)
    assert result.method == "path generation"


def test_a_bound_on_arcs_that_is_not_implied_sends_paths_to_simplex():
    half = Variables("y", over=timed.timed_arcs, upper=Fraction(1, 4))
    t = timed.t
    passing = Sum(half[j, i, t], j) == Sum(half[i, j, t + 1], j)
    model = AP.extend(
        Rows("time", x[i, j] == Sum(half[i, j, t], t), over=arcs),
        Rows("go_on", passing, over=each(i, among=customers) & timed.but_last),
    ).instantiate(clustered(8, seed=2))
    result = solve_lp(model)
    check(model, result)
    assert result.method.startswith("path generation, pricing")


EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("name", "says"),
    [
        ("spanning_tree.py:MCF", "minimum cuts"),
        ("spanning_tree.py:SUBTOUR", "row generation"),
        ("spanning_tree.py:DICUT", "row generation"),
    ],
)
def test_a_users_spanning_trees_against_kruskal(name, says):
    """At 18 nodes the subsets cannot be listed, so their cuts come from the declaration."""
    costs = np.triu(clustered(18, seed=1).costs, 1)
    model = lookup.formulation(str(EXAMPLES / name)).instantiate({"c": costs + costs.T})
    result = solved_by(None, model)
    assert result.value == pytest.approx(minimum_spanning_tree(costs).sum())
    assert proved(model, result) == pytest.approx(result.value)
    assert says in result.method


def test_a_users_facility_location():
    random = np.random.default_rng(0)
    data = {"f": random.integers(40, 90, 12), "c": random.integers(0, 60, (12, 30)), "d": [1] * 30}
    model = lookup.formulation(str(EXAMPLES / "facility.py:STRONG")).instantiate(data)
    result = solved_by(None, model)
    check(model, result)
    assert "pricing" in result.method


def test_pairs_with_costs_uneven_weights_and_a_constant():
    before = Variables("before", over=arcs, upper=1)
    ordering = AP.extend(
        Rows("one", 2 * before[i, j] + 3 * before[j, i] == 2, over=increasing(i, j, among=cities)),
        Rows(
            "cycle",
            before[i, j] + before[j, k] + before[k, i] + x[i, j] <= 2,
            over=distinct(i, j, k, among=cities),
        ),
        objective=Sum(c[i, j] * x[i, j] - c[j, i] * before[i, j], over=arcs) + 7 * n,
    )
    model = ordering.instantiate(clustered(8, seed=5))
    result = solved_by(None, model)
    check(model, result)
    assert "substitution" in result.method


NAMES = ["DFJ", "GG", "NEW4", "CLAUS", "NEW5", "GP2", "PQ"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("factor", [1e-9, 1e12])
def test_the_size_of_the_costs_does_not_matter(name, factor):
    instance = clustered(7, seed=6)
    formulation = getattr(atsp, name)
    expected = factor * solve_lp(formulation.instantiate(instance), Options(method="full")).value
    model = formulation.instantiate(AtspInstance("scaled", instance.costs * factor))
    result = solved_by(None, model)
    check(model, result)
    assert result.value == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("name", NAMES)
def test_prohibitive_costs_act_as_forbidden_arcs(name):
    costs = clustered(8, seed=7).costs - 20.0
    banned = np.random.default_rng(1).random(costs.shape) < 0.4
    formulation = getattr(atsp, name)
    forbidden = formulation.instantiate(AtspInstance("a", np.where(banned, np.inf, costs)))
    result = solved_by(None, forbidden)
    check(forbidden, result)
    dear = formulation.instantiate(AtspInstance("b", np.where(banned, 1e12, costs)))
    assert solve_lp(dear).value == pytest.approx(result.value, rel=1e-7)


@pytest.mark.parametrize("method", ["auto", "full"])
def test_a_few_small_costs_among_zeros_and_prohibitive_ones(method):
    ring = np.roll(np.eye(8), 1, axis=1)
    costs = np.where(ring + ring.T > 0, 0.0, 1e13)
    costs[0, 1], costs[1, 0] = 3, 2
    for table in (costs, costs.T):
        model = atsp.DFJ.instantiate(AtspInstance("ring", table))
        assert solve_lp(model, Options(method=method)).value == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize("name", ["DFJ", "GG", "NEW4", "CLAUS", "NEW5", "PQ", "GGP"])
def test_two_islands_are_infeasible(name):
    side = np.arange(6) < 3
    islands = AtspInstance("islands", np.where(side[:, None] == side[None, :], 1.0, np.inf))
    model = getattr(atsp, name).instantiate(islands)
    result = solve_lp(model)
    assert (result.status, result.value, result.point) == ("infeasible", np.inf, None)
    assert "pricing" in result.method or "cuts" in result.method or "interior" in result.method
    backend = open_backend(Program.of(model, relax=True), Options())
    backend.add_rows(*stack(result.rows, model.columns.count))
    assert backend.solve().status == "infeasible"


def test_unbounded_at_first_or_for_good():
    height = Variables("height", over=cities, lower=None)
    goal = Sum(c[i, j] * x[i, j], over=arcs) - Sum(height[i], i)
    triples = distinct(i, j, k, among=cities)
    capped = AP.extend(Rows("cap", height[i] <= x[i, j] + x[j, k], over=triples), objective=goal)
    model = capped.instantiate(clustered(6, seed=8))
    check(model, solve_lp(model))
    rising = AP.extend(Rows("floor", height[i] >= x[j, k], over=triples), objective=goal)
    result = solve_lp(rising.instantiate(clustered(6, seed=8)))
    assert (result.status, result.value) == ("unbounded", -np.inf)


def test_no_rows_at_all():
    model = Formulation("free", atsp.ATSP, rows=[]).instantiate(
        AtspInstance("signed", clustered(6, seed=9).costs - 20)
    )
    assert solve_lp(model).value == np.minimum(model.objective[0], 0).sum()


@pytest.mark.parametrize("name", ["DFJ", "SD", "GP4", "CLAUS", "GP7", "SST", "PQ"])
def test_a_stopped_solve_gives_a_valid_bound_whenever_it_stops(name):
    model = getattr(atsp, name).instantiate(clustered(8, seed=10))
    optimum = solve_lp(model, Options(method="full")).value
    told, values = [], []

    class Ticks(Deadline):
        """A clock that runs out after it has been read so many times."""

        def __init__(self, readings):
            self.readings = readings

        @property
        def remaining(self):
            self.readings -= 1
            return 60.0 if self.readings > 0 else 0.0

    for readings in (1, 4, 8, 16, 64, 256):
        result = driver.solve_large(model, Options(on_bound=told.append), Ticks(readings))
        values.append(result.value)
        if result.status == "time-limit":
            assert result.point is None
            assert proved(model, result) >= result.value - 1e-6
    assert values == sorted(values) and values[0] < values[-1]
    assert max(values + told) <= optimum * (1 + 1e-9)


def test_a_wrong_method_is_caught_and_the_next_takes_over(monkeypatch):
    def forgets_the_triples(whole):
        whole.lazy = []
        yield partial(cutting.optimise, whole)

    monkeypatch.setattr(driver, "methods_for", forgets_the_triples)
    model = atsp.GP4.instantiate(clustered(9, seed=1))
    result = solve_lp(model)
    check(model, result)
    assert result.method == "row generation"


def test_highs_may_have_run_on_more_threads_before():
    script = """
import highspy
first = highspy.Highs()
first.setOptionValue("output_flag", False)
first.setOptionValue("threads", 2)
first.run()
from hullmark.formulations.atsp import AP
from hullmark.problems.atsp.instance import AtspInstance
from hullmark.solvers.lp import solve_lp
print(solve_lp(AP.instantiate(AtspInstance("t", [[0, 1, 5], [5, 0, 2], [3, 5, 0]]))).value)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "6.0", done.stderr
