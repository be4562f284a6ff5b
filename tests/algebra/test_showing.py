import highspy
import pytest

import hullmark
from hullmark.algebra.counting import count_at
from hullmark.formulations.atsp import CATALOGUE, DFJ, GP4, MTZ, SD
from hullmark.problems.registry import PROBLEMS


@pytest.mark.parametrize("formulation", CATALOGUE, ids=lambda f: f.name)
def test_the_size_formula_counts_the_matrix(formulation):
    size = formulation.size
    assert size.rows.exact and size.columns.exact
    for n in (4, 7):
        shape = formulation.instantiate(n).matrix()[0].shape
        assert (size.rows.at(n).formula, size.columns.at(n).formula) == shape


def test_sizes_beyond_counting():
    assert sum(count_at(family.over, {"n": 71}) for family in GP4.rows) == 666_682
    assert count_at(DFJ.family("subtour").over, {"n": 100}) == 2**99 - 100
    assert [f.size.rows.growth for f in (MTZ, GP4, DFJ)] == ["n^2", "n^3", "exponential"]


def test_rows_read_as_they_were_written():
    assert "u[i] - u[j] + (n - 1) x[i,j] <= n - 2   for i,j in W, i != j" in MTZ.to_text()
    assert "Miller, Tucker and Zemlin (1960)" in MTZ.to_text()
    assert r"u_{i} - u_{j} + (n - 1)\,x_{ij} \le n - 2" in MTZ.to_latex()
    assert "u[j] <= n - 2 - (n - 3) x[1,j] + x[j,1]" in SD.to_text()
    assert "0 <= x[i,j] <= 1" in MTZ.relax().to_text()


def test_the_whole_catalogue_compiles_in_latex(compile_latex):
    everything = [entry for problem in PROBLEMS for entry in hullmark.catalogue(problem)]
    compile_latex("\n".join(entry.to_latex() for entry in everything))


@pytest.mark.parametrize(("formulation", "value"), [(MTZ, 264), (DFJ.relax(), 770 / 3)])
def test_handing_over(formulation, value, tmp_path):
    model = formulation.instantiate(hullmark.read("seven"))
    assert model.to_cvxpy().solve(solver="HIGHS") == pytest.approx(value)
    for name in ("model.mps", "model.lp"):
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(model.write(tmp_path / name)))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(value)
        assert "x(2,3)" in highs.getLp().col_names_
        assert "leave(7)" in highs.getLp().row_names_


def test_handing_over_to_gurobi(gurobi):
    handed = MTZ.instantiate(hullmark.read("seven")).to_gurobi()
    handed.optimize()
    assert handed.ObjVal == pytest.approx(264)
    row, column = handed.getConstrByName("order[3,5]"), handed.getVarByName("x[3,5]")
    assert handed.getCoeff(row, column) == 6
