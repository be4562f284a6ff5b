import csv
import io
import json
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import hullmark
from hullmark import Rows, each
from hullmark.compare.plots import figure_bytes
from hullmark.formulations.atsp import AP, MTZ, cities, i, x

AWKWARD = ["=cmd()", "<b>", "a_b%", "$x^$", "a|b", "[x] \\ & #"]


def test_a_table_from_an_array_has_the_optimum_of_brute_force():
    costs = np.random.default_rng(0).integers(1, 100, (6, 6))
    tours = ((0, *rest, 0) for rest in permutations(range(1, 6)))
    best = min(costs[tour[:-1], tour[1:]].sum() for tour in tours)
    table = hullmark.bounds(costs, ["ap", MTZ])
    assert table["formulation"].tolist() == ["AP", "MTZ"]
    assert table["optimum"].tolist() == [best, best]
    assert table["gap_percent"].tolist() == pytest.approx(100 * (1 - table["bound"] / best))
    assert (table["rows"].tolist(), table["columns"].tolist()) == ([12, 32], [30, 35])
    assert hullmark.bounds(pd.DataFrame(costs), "AP")["bound"][0] == table["bound"][0]


def test_an_optimum_is_known_by_content_and_never_by_name(benchmark_file, tmp_path):
    original = benchmark_file("tsplib", "ftv35.atsp").read_text()
    (tmp_path / "other.atsp").write_text(original.replace("ftv35", "other"))
    (tmp_path / "ftv35.atsp").write_text(original.replace(" 26 ", " 27 ", 1))
    table = hullmark.bounds([tmp_path / "other.atsp", tmp_path / "ftv35.atsp"], "AP")
    assert table["optimum"][0] == 1473
    assert np.isnan(table["optimum"][1])


def test_one_failing_cell_loses_no_other(monkeypatch):
    monkeypatch.setenv("HULLMARK_MEMORY_GB", "0.05")
    nowhere = AP.extend(Rows("none", x[1, i] >= 1, over=each(i, among=cities).where(i > 1)))
    table = hullmark.bounds(hullmark.generate(40), ["AP", "GGP", nowhere, "MTZ"])
    assert table["status"].tolist() == ["optimal", "error", "infeasible", "optimal"]
    assert "GGP at n = 40" in table["note"][1]


def test_rows_that_cut_off_tours_give_no_bound():
    printed = MTZ.extend(Rows("no", x[1, 5] == 0), caveat="it cuts off tours")
    row = hullmark.bounds("seven", printed).iloc[0]
    assert row["status"] == "not-a-bound" and np.isnan(row["bound"])
    assert hullmark.solve("seven", printed).status == "feasible"


def test_pivot_keeps_the_order_and_tells_namesakes_apart():
    table = hullmark.bounds(["seven", "seven"], "MTZ,AP")
    wide = hullmark.pivot(table, "bound")
    assert (list(wide.index), list(wide.columns)) == (["seven (1)", "seven (2)"], ["MTZ", "AP"])
    assert wide.iloc[1, 1] == 238


def test_solving_ulysses16(benchmark_file):
    result = hullmark.solve(benchmark_file("tsplib", "ulysses16.tsp"))
    assert (result.status, result.cost, result.bound) == ("optimal", 6859, 6859)
    assert sorted(result.solution) == list(range(1, 17))


@pytest.fixture
def awkward():
    return pd.DataFrame(
        {
            "instance": AWKWARD,
            "formulation": AWKWARD[::-1],
            "gap_percent": [-1e-13, 1, 2, 3, 4, np.nan],
            "exact": ["-1/3", "", "", "", "", ""],
            "seconds": 1.0,
            "status": "optimal",
        }
    )


def test_names_stay_text(awkward):
    rows = list(csv.DictReader(io.StringIO(hullmark.render(awkward, "csv"))))
    assert [row["instance"] for row in rows] == ["'=cmd()", *AWKWARD[1:]]
    assert (rows[0]["exact"], rows[5]["gap_percent"]) == ("-1/3", "")
    assert [row["instance"] for row in json.loads(hullmark.render(awkward, "json"))] == AWKWARD
    markdown = hullmark.render(awkward, "markdown")
    assert r"\<b\>" in markdown and r"a\|b" in markdown and "-0.00" not in markdown


def test_names_stay_text_in_latex(awkward, compile_latex):
    compile_latex(hullmark.render(awkward, "latex"))


def test_plots_show_every_cell(awkward):
    heat_map, scatter = hullmark.plot_gaps(awkward), hullmark.plot_gap_against_time(awkward)
    assert sorted(t.get_text() for t in heat_map.axes[0].texts) == [f"{g}.00" for g in range(5)]
    assert {text.get_text() for text in scatter.axes[0].texts} == set(AWKWARD[1:])
    assert figure_bytes(heat_map, "svg").startswith(b"<?xml")
