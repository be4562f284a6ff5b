"""Integer solves compared by time, and resumed."""

import json
from pathlib import Path

import pandas as pd
import pytest

import hullmark
from hullmark.compare import solve as solve_module


def table_of(*runs):
    columns = ["instance", "method", "status", "seconds", "nodes"]
    return pd.DataFrame(runs, columns=columns).assign(seed=0, cpu_seconds=lambda t: t["seconds"])


RUNS = table_of(
    ("a", "A", "optimal", 1, 0),
    ("a", "B", "optimal", 3, 300),
    ("b", "A", "optimal", 7, 300),
    ("b", "B", "optimal", 3, 300),
    ("c", "A", "time-limit", 60, 9),
    ("c", "B", "optimal", 50, 9),
    ("d", "A", "time-limit", 60, 9),
    ("d", "B", "error", None, None),
    *((name, "heuristic", "feasible", 0.1, None) for name in "abcd"),
)


def test_the_means_by_hand():
    summary = hullmark.solve_summary(RUNS).set_index("method")
    counts = summary[["runs", "solved", "time_outs", "fastest", "compared"]]
    assert counts.to_numpy().tolist() == [[4, 2, 2, 1, 2], [4, 3, 0, 2, 2], [4, 0, 0, 0, 0]]
    assert summary["mean_seconds"].tolist()[:2] == [3, 3]  # sqrt(2 * 8) - 1 and sqrt(4 * 4) - 1
    assert summary["mean_nodes"].tolist()[:2] == [100, 300]
    assert summary.loc["heuristic"].filter(like="mean").isna().all()


def test_the_profile_by_hand():
    assert hullmark.performance_profile(RUNS).to_numpy().tolist() == [
        ["A", 1, 0.25],
        ["A", 7 / 3, 0.5],
        ["B", 1, 0.5],
        ["B", 3, 0.75],
        ["heuristic", 1, 0],
    ]


def test_a_time_out_is_never_a_time():
    sooner = RUNS.assign(seconds=RUNS["seconds"].replace(60, 0.01))
    assert hullmark.solve_summary(sooner).equals(hullmark.solve_summary(RUNS))
    assert hullmark.performance_profile(sooner).equals(hullmark.performance_profile(RUNS))
    assert hullmark.solve_summary(RUNS[RUNS["instance"] == "d"])["mean_seconds"].isna().all()


def test_the_command_writes_a_study_and_resumes(cli, tmp_path, monkeypatch):
    command = "solve", "seven", "-m", "MTZ,DFJ", "--repeats", 2, "--out", "o", "--format", "csv"
    first = cli(*command)
    assert [(row["method"], row["seed"], row["cost"]) for row in first.rows] == [
        (method, seed, "264") for method in ("MTZ", "DFJ") for seed in "01"
    ]
    roots = [float(row["root_bound"]) for row in first.rows[::2]]
    assert roots == pytest.approx([241.611111, 256.666667])
    assert all(row["nodes"].isdigit() for row in first.rows)
    assert pd.read_csv(tmp_path / "o/solve-summary.csv")["solved"].tolist() == [2, 2]
    assert (tmp_path / "o/solve-performance-profile.svg").is_file()
    assert "Dolan" in (tmp_path / "o/report.html").read_text()

    ran, run = [], solve_module._run
    monkeypatch.setattr(solve_module, "_run", lambda job: ran.append(job.options.seed) or run(job))
    again = hullmark.solve_table("seven", "MTZ,DFJ", repeats=3, out=tmp_path / "o")
    assert ran == [2, 2]
    assert again["seconds"][0] == pytest.approx(float(first.rows[0]["seconds"]))
    assert again["solution"][0] == first.rows[0]["solution"]
    assert cli("solve", "seven", "--repeats", 0).code == 2


def test_a_stored_solution_is_checked_again(tmp_path):
    hullmark.solve_table("seven", "MTZ", out=tmp_path)
    (cell,) = tmp_path.glob("cells/*")
    record = json.loads(cell.read_text())
    record["cell"]["details"]["point"].pop()
    record["cell"]["seconds"] = 1e6
    cell.write_text(json.dumps(record))
    row = hullmark.solve_table("seven", "MTZ", out=tmp_path).iloc[0]
    assert row["cost"] == 264 and row["seconds"] < 1e6


@pytest.mark.parametrize("problem", ["tdtsp", "uclp", "two-period", "cvrp", "cmst", "postmen"])
def test_each_problems_solutions_come_back_from_the_store(problem, tmp_path, monkeypatch):
    instance = hullmark.generate(5, problem)
    first = hullmark.solve_table(instance, out=tmp_path)
    monkeypatch.setattr(solve_module, "_run", None)
    second = hullmark.solve_table(instance, out=tmp_path)
    assert second.drop(columns="solution").equals(first.drop(columns="solution"))


def test_a_time_out_keeps_the_bound_of_a_relaxation():
    instance = hullmark.generate(16, kind="euclidean")
    result = hullmark.solve(instance, "GP1", time_limit=1e-6)
    assert result.status == "time-limit"
    assert result.bound >= hullmark.bounds(instance, "AP")["bound"][0] - 1e-6


def test_a_search_that_stops_at_once_still_has_a_bound():
    instance = hullmark.generate(12, "two-period")
    result = hullmark.solve(instance, "IP-LOOP", time_limit=1e-6)
    assert result.status == "time-limit" and 0 < result.bound <= result.cost


def test_a_maximum_of_ones_own_problem(tmp_path):
    examples = Path(__file__).parents[2] / "examples"
    files = examples / "data" / "stable-set.json", f"{examples / 'stable_set.py'}:EDGE"
    first, stored = (hullmark.solve_table(*files, out=tmp_path) for _ in range(2))
    assert first[["cost", "bound", "root_bound"]].iloc[0].tolist() == [23, 23, 27]
    assert first["status"][0] == "optimal" and stored.equals(first)


def test_an_objective_of_its_own_gives_no_bound_on_the_cost():
    variants = Path(__file__).parents[1] / "solvers" / "faults" / "variants.py"
    result = hullmark.solve("seven", f"{variants}:CONSTANT")
    assert (result.status, result.cost, result.bound) == ("feasible", 264, None)
    assert "364" in result.note
