import numpy as np
import pytest

import hullmark
from hullmark.algebra.violation import excess
from hullmark.formulations.postmen import CATALOGUE, DL2, P0, SERVICE, SVC, pinned
from hullmark.solvers.backends import Program, open_backend
from hullmark.solvers.lp import solve_lp
from hullmark.solvers.options import Options

SOUND = [formulation for formulation in CATALOGUE if not formulation.caveat]
PRINTED = [formulation.name for formulation in CATALOGUE if formulation.caveat]


def test_relaxations_tie_until_an_arc_is_pinned():
    instance = hullmark.read("own-wrong7", vehicles=3)
    bounds = [solve_lp(formulation.instantiate(instance)).value for formulation in SOUND]
    expected = [*[4900 / 3] * 6, 1721.5, 1726.5709, 1735.9904, 1743.6488, 1773.5, 1874]
    assert bounds == pytest.approx(expected, abs=1e-4)


@pytest.mark.slow
def test_a_quadratic_bound_is_certified(cli):
    ran = cli("bounds", "own-trap5", "-f", "P0,L4-WALK", "--exact", "--out", "o", "--format", "csv")
    assert [(row["exact"], row["status"]) for row in ran.rows] == [
        ("81/2", "optimal"),
        ("", "not-a-bound"),
    ]
    assert cli("verify", "o").code == 0


@pytest.mark.parametrize("name", PRINTED)
def test_printed_rows_lose_a_solution(name):
    table = hullmark.validate(name, problem="postmen", max_n=4)
    assert any(fault.startswith("cuts off 1 -> 2") for fault in table["counterexample"])


@pytest.mark.parametrize("name", ["DL1", "SH-PIN"])
def test_big_m_families_are_exact(name):
    assert hullmark.validate(name, problem="postmen", max_n=4)["valid"].all()


@pytest.mark.parametrize("name", ["P0", "GW", "DL2", "SVC"])
def test_the_others_lose_nothing_but_admit_subtours(name):
    network = hullmark.read([(1, 2), (2, 1), (2, 3), (3, 2), (3, 4), (4, 3)], "postmen")
    (fault,) = hullmark.validate(name, problem="postmen", instances=network)["counterexample"]
    assert "has the subtour 3 -> 4 -> 3" in fault


@pytest.mark.parametrize("formulation", [DL2, SVC], ids=["DL2", "SVC"])
@pytest.mark.parametrize("seed", range(3))
def test_separation_finds_a_row_whenever_listing_does(formulation, seed):
    instance = hullmark.generate(7, "postmen", seed, arcs=15)
    model, family = formulation.instantiate(instance), formulation.rows[-1]
    listed = model.rows(family)
    cost = np.random.default_rng(seed).random(model.columns.count)
    backend = open_backend(Program("random", cost, model.lower, model.upper), Options())
    backend.add_rows(*P0.extend(SERVICE).instantiate(instance).matrix())
    while True:
        point = backend.solve().point
        keys = list(family.separate(model.columns.arrays(point), instance.data))
        worst = excess(family.sense, listed.matrix @ point - listed.rhs).max()
        if worst < 1e-6:
            break
        found = model.rows(family, model.tuples(family, keys))
        assert excess(family.sense, found.matrix @ point - found.rhs).max() > 1e-7
        backend.add_rows(found.matrix, found.lower, found.upper)


def test_networks_too_large_to_list_are_separated():
    instance = hullmark.generate(18, "postmen", 1, arcs=24, vehicles=3)
    p0, dl2, svc = (solve_lp(pinned(f).instantiate(instance)).value for f in (P0, DL2, SVC))
    assert (
        p0 <= dl2 * (1 + 1e-7) <= svc * (1 + 2e-7) <= hullmark.solve(instance, "MOVE").cost * 1.001
    )
