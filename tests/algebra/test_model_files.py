"""An exported model has the same optimum in HiGHS, Gurobi and GLPK."""

import re
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import highspy
import pytest

import hullmark
from hullmark import Formulation, Problem, Range, Rows, Variables, each, indices
from hullmark.algebra.handover import gurobi_environment
from hullmark.solvers.ip import solve_ip
from hullmark.solvers.lp import solve_lp

VARIANTS = Path(__file__).parents[1] / "solvers" / "faults" / "variants.py"
pytestmark = pytest.mark.filterwarnings("ignore:.*(power of 2|no maximum)")


def by_highs(path, _):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    highspy.Highs.resetGlobalScheduler(True)
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def by_gurobi(path, request):
    request.getfixturevalue("gurobi")
    import gurobipy

    model = gurobipy.read(str(path), gurobi_environment())
    model.optimize()
    return model.ObjVal


def by_glpk(path, _):
    if shutil.which("glpsol") is None:
        pytest.skip("glpsol is not installed")
    form, report = "--lp" if path.suffix == ".lp" else "--freemps", path.with_suffix(".txt")
    subprocess.run(["glpsol", form, path, "-o", report], check=True, capture_output=True)
    assert "OPTIMAL" in report.read_text()
    return float(re.search(r"Objective: .* = (\S+)", report.read_text())[1])


@pytest.fixture(params=[by_highs, by_gurobi, by_glpk])
def reader(request):
    return request.param


@pytest.fixture(params=[".lp", ".mps"])
def optimum(request, reader, tmp_path):
    def read(model):
        if model.sign < 0 and (reader, request.param) == (by_glpk, ".mps"):
            with pytest.warns(UserWarning, match="GLPK"):
                model.write(tmp_path / "model.mps")
            pytest.skip("GLPK reads no OBJSENSE")
        return reader(model.write(tmp_path / f"model{request.param}"), request)

    return read


@pytest.mark.parametrize(("name", "value"), [("CONSTANT", 364), ("HUGE", 264), ("TINY", 264)])
def test_constants_and_extreme_rows(optimum, name, value):
    model = hullmark.formulation(f"{VARIANTS}:{name}").instantiate(hullmark.read("seven"))
    assert optimum(model) == pytest.approx(value)


def test_empty_rows(optimum):
    model = hullmark.formulation("LAY1-L").instantiate(hullmark.generate(5, "cvrp"))
    assert 0 in model.matrix()[0].count_nonzero(axis=1)
    assert optimum(model) == pytest.approx(solve_ip(model).bound)


def test_squares_with_a_constant(optimum, reader):
    if reader is by_glpk:
        pytest.skip("GLPK has no quadratic objective")
    (k,), both = indices("k"), Range("K", 1, 2)
    z = Variables("z", over=both)
    goal = hullmark.Squares(z[k] + z[1] - 5, each(k, among=both)) + 1
    square = Formulation("Q", Problem("q", [z], goal), [Rows("cap", z[1] + z[2] <= 1)])
    assert optimum(square.instantiate({})) == pytest.approx(9 + 16 + 1, rel=1e-5)
    instance = hullmark.generate(4, "postmen", objective="MSD", target=100)
    model = hullmark.formulation("GW").relax().instantiate(instance)
    if reader is by_gurobi:  # HiGHS's quadratic solver stalls on it.
        assert optimum(model) == pytest.approx(solve_lp(model).value, rel=1e-4, abs=1e-3)


def awkward(sense):
    """Keywords as names, and each kind of bound. The best is 7 + 3 - 2 + 4 + 2 + 14 = 28."""
    (k,), one = indices("k"), Range("K", 1, 1)
    free = Variables("free", over=one, lower=None)
    inflow = Variables("inflow", over=one, integer=True)
    below = Variables("e", over=one, lower=None, upper=-2)
    signed = Variables("nan", over=one, lower=-4, integer=True)
    half = Variables("constant", over=one, upper=Fraction(5, 2), integer=True)
    unused = Variables("unused", over=one)
    goal = inflow[1] - free[1] + below[1] - signed[1] + half[1] + 14
    rows = [
        Rows("end", 2 * inflow[1] <= 15),
        Rows("obj", free[k] >= -3, each(k, among=one)),
        Rows("bounds", inflow[1] - inflow[1] <= 1),
    ]
    variables = [free, inflow, below, signed, half, unused]
    problem = Problem("awkward", variables, goal if sense == "max" else -goal, sense=sense)
    return Formulation("AWKWARD", problem, rows).instantiate({})


@pytest.mark.parametrize(("sense", "value"), [("max", 28), ("min", -28)])
def test_keywords_bounds_and_senses(optimum, sense, value):
    assert optimum(awkward(sense)) == value


def test_a_maximum_is_handed_over_as_one(gurobi):
    assert awkward("max").to_cvxpy().solve(solver="SCIPY") == pytest.approx(28)
    handed = awkward("max").to_gurobi()
    handed.optimize()
    assert (handed.ModelSense, handed.ObjVal) == (-1, pytest.approx(28))


def test_a_row_that_no_factor_mends_is_refused(tmp_path):
    z = Variables("z", over=Range("K", 1, 2))
    wide = Formulation("W", Problem("w", [z], z[1]), [Rows("link", z[1] <= 10**18 * z[2])])
    with pytest.raises(hullmark.InputError, match=r"link.*-1e\+18 of z\(2\)"):
        wide.instantiate({}).write(tmp_path / "w.lp")
    assert not list(tmp_path.iterdir())
