"""The declarations for routes and trees: their integer points, their LPs, and the commands."""

from fractions import Fraction

import pytest

import hullmark
from hullmark.errors import NotApplicableError
from hullmark.formulations import cmst, cvrp
from hullmark.problems.cmst import CmstInstance
from hullmark.problems.cvrp import CvrpInstance
from hullmark.solvers.lp import solve_lp

ALL = [*cvrp.CATALOGUE, *cmst.CATALOGUE]


@pytest.mark.parametrize("max_n", [3, pytest.param(5, marks=pytest.mark.slow)])
@pytest.mark.parametrize("declared", ALL, ids=lambda f: f"{f.problem.name}-{f.name}")
def test_the_integer_points_are_the_solutions(declared, max_n):
    table = hullmark.validate(declared, max_n=max_n)
    assert list(table["counterexample"]) == [""] * (max_n - 2)


def test_a_missing_family_is_found_out():
    for declared, fault in (
        (cvrp.VRP_MTZ3.without("capacity"), "above the capacity"),
        (cmst.SCF.without("consume"), "no path to the root"),
    ):
        assert fault in " ".join(hullmark.validate(declared, max_n=3)["counterexample"])


def test_the_lps_of_lees_example():
    instance = hullmark.read("lee-n9-k3", "cvrp")
    values = [solve_lp(declared.instantiate(instance)).value for declared in cvrp.CATALOGUE]
    expected = ["1697/9", "187", "2936/15", "595/3", "199", "199", "199", "199"]
    assert values == pytest.approx([float(Fraction(value)) for value in expected])


def test_customers_without_demand_do_not_form_a_circuit_of_their_own():
    costs = [[0, 9, 9, 9], [9, 0, 1, 9], [9, 1, 0, 9], [9, 9, 9, 0]]
    routes, tree = (
        CvrpInstance("r", costs, [0, 0, 2.5], 2.5, 1),
        CmstInstance("t", costs, [0, 0, 1], 1),
    )
    assert [hullmark.solve(routes, name).cost for name in ("SCF", "LAY-NL")] == [28, 28]
    assert hullmark.solve(tree, "SCF").cost == min(map(tree.cost, tree.solutions())) == 19


def test_what_cannot_be_built_is_refused(monkeypatch):
    with pytest.raises(NotApplicableError, match="fleet is free"):
        cvrp.LAY1_L.instantiate(hullmark.generate(5, "cvrp", vehicles="free"))
    monkeypatch.setattr("hullmark.problems.cvrp.instance.MOST_ROUTES", 100)
    with pytest.raises(NotApplicableError, match="more than 100 routes"):
        cvrp.VRP_SP.instantiate(hullmark.read("lee-n9-k3", "cvrp"))


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["cvrp", "cmst"])
def test_the_commands_work(cli, tmp_path, problem):
    file = f"random.{'vrp' if problem == 'cvrp' else 'cmst'}"
    assert cli("generate", "-n", 7, "--problem", problem, "--to", file).code == 0
    instance = hullmark.read(tmp_path / file)
    best = min(map(instance.cost, instance.solutions()))
    names = "all,LB1,LB2*" if problem == "cvrp" else "all"
    table = cli("bounds", file, "-f", names, "--exact", "--out", "kept", "--format", "csv").rows
    assert all(Fraction(row["exact"]) <= best == float(row["optimum"]) for row in table)
    checked = cli("verify", "kept", "--format", "csv").rows
    assert [row["valid"] for row in checked] == ["true"] * len(table)
    for declared in hullmark.catalogue(problem):
        (row,) = cli("solve", file, "-m", declared.name, "--format", "csv").rows
        assert (float(row["cost"]), row["status"]) == (best, "optimal")
        assert cli("export", file, "-f", declared.name, "--to", "model.lp").code == 0
