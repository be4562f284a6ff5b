"""`bounds`, `solve`, `validate`, `check`, `project` and `verify` on models."""

import copy
import csv
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import hullmark
from hullmark.certificates.certificate import Certificate, CertificateError
from hullmark.certificates.outcome import certify_outcome

FILES = Path(__file__).parent / "files"
WEAK, STRONG = FILES / "weak-gurobi.lp", FILES / "strong-pulp.mps"
REFERENCE = list(csv.DictReader((FILES.parents[1] / "reference" / "mps-bounds.csv").open()))

MAXIMUM = "max\n 3 x + 2 y + 0.1\nst\n c: 2 x + 2 y <= 3\nbounds\n y <= 0.3\ngeneral\n x\nend\n"
EMPTY = "min\n x\nst\n low: x + y >= 3\n high: x + y <= 2.9\nend\n"
CROSSED = "min\n x\nst\n c: x + y >= 0\nbounds\n x <= -1\nend\n"
ENDLESS = "max\n x\nst\n gap: x - 2 y = 0.5\nend\n"


def written(folder, **texts):
    for name, text in texts.items():
        (folder / f"{name}.lp").write_text(text)
    return [folder / f"{name}.lp" for name in texts]


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: row["model"])
def test_the_benchmark_models_have_their_exact_values(benchmark_file, row):
    model = hullmark.read_model(benchmark_file("mps", f"{row['model']}.mps")).instantiate({})
    found = certify_outcome(model)
    assert (found.status, str(found.value or "")) == (row["status"], row["exact"])
    assert row["exact"] in found.certificate.claim


def test_bounds_make_a_study_that_is_tied_to_its_files(cli, tmp_path):
    own = written(tmp_path, most=MAXIMUM, empty=EMPTY, crossed=CROSSED, endless=ENDLESS)
    ran = cli("bounds", WEAK, STRONG, *own, "--exact", "--out", "study", "--format", "csv")
    assert [(r["formulation"], r["status"], r["exact"], r["optimum"]) for r in ran.rows] == [
        ("weak-gurobi", "optimal", "55/4", "22"),
        ("strong-pulp", "optimal", "41/2", "22"),
        ("most", "optimal", "23/5", "3.7"),
        ("empty", "infeasible", "", ""),
        ("crossed", "infeasible", "", ""),
        ("endless", "unbounded", "", ""),
    ]
    assert all((tmp_path / "study" / row["certificate"]).is_file() for row in ran.rows)
    # The same model in another format and order of rows has the same mark.
    tied = cli("verify", "study", "--instance", FILES / "weak-gurobi.mps", "--format", "csv")
    assert tied.code == 0 and sum("is the model in" in row["reason"] for row in tied.rows) == 1
    assert cli("verify", "study", "--instance", FILES / "strong-pyomo.lp").code == 2

    def alone():
        command = [sys.executable, "-I", "-S", "study/verify.pyz", "study", "--instance", "most.lp"]
        return subprocess.run(command, capture_output=True, text=True)

    assert alone().returncode == 0
    own[0].write_text(MAXIMUM.replace("0.3", "0.31"))
    changed = alone()
    assert changed.returncode == 1 and "most is not the model in 'most.lp'" in changed.stdout
    table = tmp_path / "study" / "bounds.csv"
    table.write_text(table.read_text().replace("unbounded", "infeasible"))
    assert cli("verify", "study").code == 1


def test_bounds_of_live_models(live):
    table = hullmark.bounds({"old": live(False), "new": live(True)}, exact=True)
    assert table[["instance", "exact", "optimum"]].values.tolist() == [
        ["old", "55/4", 22],
        ["new", "41/2", 22],
    ]


def test_solve_gives_an_exact_solution(tmp_path):
    text = "max\n 3 x + y\nst\n c: 2 x + 7.0000001 y <= 3\ngeneral\n x\nend\n"
    found = hullmark.solve(*written(tmp_path, most=text))
    y = Fraction(10**7, 70000001)
    assert (found.status, found.solution, found.cost) == ("optimal", {"x": 1, "y": y}, 3 + y)
    assert hullmark.solve(*written(tmp_path, empty=EMPTY)).status == "infeasible"


def test_validate_finds_an_integer_point_that_one_model_lacks(cli, tmp_path):
    same = cli("validate", STRONG, "--against", WEAK, "--format", "csv")
    assert (same.code, same.rows[0]["valid"]) == (0, "true") and "matched: " in same.err
    (wrong,) = written(tmp_path, wrong=WEAK.read_text().replace("- 4 y[2]", "- 3 y[2]"))
    ran = cli("validate", wrong, "--against", STRONG, "--format", "csv")
    assert ran.code == 1 and ran.rows[0]["counterexample"].startswith("cuts off")
    assert all(f"x[2,{j}]=1" in ran.rows[0]["counterexample"] for j in (1, 2, 3, 4))
    declared = f"{Path(__file__).parents[2]}/examples/facility.py:STRONG"
    assert not hullmark.validate(wrong, against=declared)["valid"].all()
    assert hullmark.validate(WEAK, against=declared)["valid"].all()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "p.json",
            '{"y[1]": 0.25, "y_2": 1, "y(3)": 1, "x": {"1,1": 1, "2,2": 1, "3,3": 1, "3,4": 1}}',
        ),
        ("p.json", '{"y": [0.25, 1, 1], "x": [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1]]}'),
        ("p.sol", "# value\ny[1] 0.25\ny[2] 1\ny[3] 1\nx[1,1] 1\nx[2,2] 1\nx[3,3] 1\nx[3,4] 1\n"),
        ("p.csv", "variable,value\ny_1,1/4\ny_2,1\ny_3,1\nx_1_1,1\nx_2_2,1\nx_3_3,1\nx_3_4,1\n"),
    ],
)
def test_check_takes_a_point_in_any_spelling(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    found = hullmark.check(tmp_path / name, [FILES / "weak-pulp.lp", FILES / "strong-pyomo.mps"])
    assert found.table["member"].tolist() == [True, False]
    assert found["strong-pyomo"].violated == ("c_u_link(1_1)_",)


def test_check_leaves_open_what_the_point_does_not_mention():
    assert hullmark.check({"y[1]": "1/2", "y[2]": "1/2"}, WEAK)["weak-gurobi"].member
    assert not hullmark.check({"y[1]": "1/2", "y[2]": "1/3"}, WEAK)["weak-gurobi"].member
    with pytest.raises(hullmark.InputError, match=r"has no variable 'y\[4\]'"):
        hullmark.check({"y[4]": 1}, WEAK)


def test_project_lists_facets_under_the_models_names(tmp_path):
    facets = hullmark.project(WEAK, on="y").facets
    assert len(facets) == 7 and "y[1] + y[2] + y[3] >= 1" in map(str, facets)
    old, new = written(
        tmp_path,
        old="min\n y\nst\n link: a + b - 2 y <= 0\nbinary\n a b y\nend",
        new="min\n y\nst\n first: a - y <= 0\n second: b - y <= 0\nbinary\n a b y\nend",
    )
    table = hullmark.project(new, not_implied_by=old).table
    assert sorted(table["family"]) == ["first", "second"]
    cut = hullmark.separating_cut(new, {"a": 1, "b": 0, "y": "1/2"})
    assert (str(cut.row), cut.facet) == ("a - y <= 0", True)


def test_a_name_cannot_pose_as_a_part_of_a_claim(tmp_path):
    (tmp_path / "m.mps").write_text("ROWS\n N o\nCOLUMNS\n 2+x o 1\nBOUNDS\n UP B 2+x 1\nENDATA")
    claims = [facet.certificate.claim for facet in hullmark.project(tmp_path / "m.mps").facets]
    assert any('"2+x" <= 1 holds' in claim for claim in claims)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bounds", WEAK, "-f", "MTZ"], "its own formulation"),
        (["bounds", WEAK, "seven"], "cannot stand beside one"),
        (["bounds", "seven", "-f", WEAK], "a model file is for"),
        (["bounds", "absent.lp"], "absent.lp: cannot read"),
        (["validate", WEAK], "--against"),
        (["project", WEAK, "-n", "3"], "give no `n`"),
        (["project", WEAK, "--not-implied-by", "MTZ"], "cannot stand beside one"),
        (["gap", WEAK, "-n", "4"], "a model file is for"),
        (["validate", "MTZ", "--on", "x"], "--on is for"),
    ],
)
def test_misuse_gets_one_message(cli, arguments, cause):
    ran = cli(*arguments)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err and ran.err.count("\n") == 1


@pytest.mark.parametrize(
    ("text", "forge"),
    [
        (EMPTY, lambda body: body["multipliers"].update(low="1/1000")),
        (EMPTY, lambda body: body.update(multipliers={})),
        (EMPTY, lambda body: rows(body)[1].__setitem__(3, 3)),
        (EMPTY, lambda body: rows(body).append(["low", {}, "<=", 0])),
        (CROSSED, lambda body: rows(body).append(["upper:x", {}, "<=", 0])),
        (ENDLESS, lambda body: body.update(ray={"x": "1"})),
        (ENDLESS, lambda body: body.update(ray={"x": "-2", "y": "-1"})),
        (ENDLESS, lambda body: body.update(ray={})),
        (ENDLESS, lambda body: body.update(point={})),
        (ENDLESS, lambda body: listed(body).update(sense="min")),
        (ENDLESS, lambda body: listed(body)["columns"][1].__setitem__(2, 10**30)),
        (MAXIMUM, lambda body: listed(body).update(constant=0)),
        (MAXIMUM, lambda body: listed(body)["columns"].append(["x", 0, 1, False])),
        (MAXIMUM, lambda body: body["formulation"]["declaration"].update(own=["x", "x_"])),
    ],
)
def test_a_forged_certificate_is_refused(tmp_path, text, forge):
    model = hullmark.read_model(*written(tmp_path, model=text)).instantiate({})
    honest = certify_outcome(model).certificate
    body = {k: v for k, v in json.loads(honest.to_text()).items() if k not in ENVELOPE}
    assert Certificate.make(honest.kind, copy.deepcopy(body)).claim == honest.claim
    forge(body)
    with pytest.raises(CertificateError):
        Certificate.make(honest.kind, body)


ENVELOPE = ("format", "version", "kind", "claim")


def listed(body):
    return body["formulation"]["declaration"]["listed"]


def rows(body):
    return listed(body)["rows"]


def test_models_that_agree_by_being_empty_are_called_so(tmp_path):
    a, b, c, d = written(tmp_path, a=EMPTY, b=EMPTY, c=MAXIMUM, d=MAXIMUM)
    assert "neither has" in hullmark.validate(a, against=b)["note"][0]
    assert "neither has" not in hullmark.validate(c, against=d)["note"][0]


def test_models_are_timed_against_each_other(tmp_path):
    runs = hullmark.solve_table(written(tmp_path, old=MAXIMUM, new=MAXIMUM), repeats=2)
    summary = hullmark.solve_summary(runs)
    assert list(summary["compared"]) == [2, 2] and summary["mean_seconds"].notna().all()


def test_csv_keeps_the_decimals_under_a_large_constant(cli, tmp_path):
    (path,) = written(tmp_path, far="min\n x + 5e11\nst\n c: x >= 1.165\nend\n")
    assert ",500000000001.165," in cli("bounds", str(path), "--format", "csv").out
