"""Whole studies: their tables against their files, `verify.pyz`, and reruns into one folder."""

import csv
import json
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hullmark
from hullmark.certificates.certificate import Certificate, formulation_json, instance_marks
from hullmark.certificates.checker import envelope
from hullmark.certificates.checker.study import folders, records
from hullmark.certificates.checker.study.main import main
from hullmark.certificates.study import replacing_part, seal
from hullmark.certificates.verification import verify
from hullmark.errors import InputError
from hullmark.formulations.atsp import AP, DL, MTZ, c, customers, i, j, x
from hullmark.problems.examples import example_files
from hullmark.problems.registry import PROBLEMS

# Written by version 0.1.0, and never to be rewritten.
STORED = Path(__file__).parent / "study-v1"


@pytest.fixture
def study(tmp_path):
    return Path(shutil.copytree(STORED, tmp_path / "study"))


@pytest.fixture
def remembering(monkeypatch):
    """A certificate is checked once, however often its folder is."""
    check, seen = folders.check_file, {}

    def once(path, replay):
        key = Path(path).read_bytes()
        seen[key] = seen.get(key) or check(path)
        return seen[key]._replace(path=path)

    monkeypatch.setattr(folders, "check_file", once)


def faults(folder):
    found = folders.check_paths([str(folder)])
    return {Path(v.path).name: v.reason for v in found.certificates + found.tables if not v.valid}


def read(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def write(path, rows):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def forge(path, **fields):
    """Change a certificate as a forger would, who also rewrites its claim."""
    document = json.loads(path.read_text()) | fields
    body = {k: v for k, v in document.items() if k not in ("format", "version", "kind", "claim")}
    claim = envelope.prove(document["kind"], body, document["version"]).claim
    path.write_text(json.dumps(document | {"claim": claim}))


def run_verifier(folder, *options):
    command = [sys.executable, "-I", "-S", folder / "verify.pyz", folder, *options]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_a_study_of_the_first_release_verifies_with_python_alone(study):
    seal(study)
    run = run_verifier(study, "--replay", "5")
    assert run.stdout.count("replayed at n = 5") == 2
    assert run.returncode == 0 and "3 of 3 tables" in run.stdout, run.stdout + run.stderr
    (study / "order.csv").write_text((study / "order.csv").read_text().replace(">=4", ">=5", 1))
    run = run_verifier(study)
    assert run.returncode == 1 and "INVALID" in run.stdout


def test_a_study_of_version_2_with_several_sizes_and_data(tmp_path):
    study = Path(shutil.copytree(STORED.with_name("study-v2"), tmp_path / "study"))
    assert faults(study) == {}
    text = (study / "order.csv").read_text()
    for old, new in ("m>=1", "m>=2"), ("m=2, n=2", "m=2, n=3"), ("proved", "certified"):
        (study / "order.csv").write_text(text.replace(old, new, 1))
        assert list(faults(study)) == ["order.csv"]
    (study / "order.csv").write_text(text)
    (study / "bounds.csv").write_text((study / "bounds.csv").read_text() + "\n")
    seal(study)
    assert not (study / "superseded").exists()
    (study / "certificates" / "STRONG-in-WEAK.cert.json").write_text("{}")
    with pytest.warns(UserWarning, match="moved"):
        seal(study)
    assert not (study / "order.csv").exists() and (study / "bounds.csv").exists()


OTHER_VALUES = {
    "order.csv": {
        "within": ["yes", "no", "open", ""],
        "evidence": ["proved", "certified", "cited", "counterexample", "searched"],
        "n": [">=3", ">=4", ">=5", "3", "4", "5", "6", "4-5", "4-6", "4-7", "5-6", "n=4", ""],
        "a": ["DL", "GP1", "MTZ", "DFJ", "other"],
        "b": ["DL", "GP1", "MTZ", "DFJ", "other"],
        "certificate": ["", "certificates/absent.cert.json"],
    },
    "bounds.csv": {
        "exact": ["", "1", "241.6", "4349/18", "4349/17"],
        "bound": ["", "241.6", "300"],
        "proved": ["", "lower bound", "upper bound"],
        "status": ["infeasible", "unbounded"],
        "instance": ["lee9", "other"],
        "formulation": ["MTZ", "DFJ", "DL"],
        "certificate": [""],
    },
    "check-dl-not-gp1.csv": {"member": ["true", "false", ""], "formulation": ["DL", "GP1", "AP"]},
}


@pytest.mark.parametrize("name", OTHER_VALUES)
def test_every_change_of_one_cell_is_noticed(study, remembering, name):
    rows, rng = read(study / name), random.Random(0)
    assert faults(study) == {}
    for at, row in enumerate(rows):
        for column, values in OTHER_VALUES[name].items():
            others = [value for value in values if value != row[column]]
            for value in rng.sample(others, min(len(others), 3)):
                write(study / name, [*rows[:at], row | {column: value}, *rows[at + 1 :]])
                assert list(faults(study)) == [name], (row, column, value)


def test_every_missing_or_swapped_certificate_is_noticed(study, remembering):
    files, rng = sorted((study / "certificates").iterdir()), random.Random(1)
    for file in files:
        content = file.read_bytes()
        file.unlink()
        assert any("is missing" in reason for reason in faults(study).values()), file
        for other in rng.sample([other for other in files if other != file], 3):
            shutil.copy(other, file)
            assert faults(study), (file, other)
        file.write_bytes(content)
    shutil.rmtree(study / "certificates")
    assert len(faults(study)) == 3


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda text: text + text.splitlines()[1] + "\n", "there twice"),
        (lambda text: text.replace("evidence", "grade", 1), "lacks the column evidence"),
        (lambda text: text.replace("certificate,", "file,", 1), "lacks the column certificate"),
        (lambda text: text + "DL,AP\n", "not as many cells"),
        (lambda text: text + "DL,AP,yes,cited,>=4,,\n", "is about 'AP'"),
        (lambda text: text + "SSB,CP,yes,cited,>=4,,\n", "nothing about this pair"),
        (lambda text: text + "CP,SSB,yes,cited,>=4,,certified at n = 4\n", "certify it only"),
        (lambda text: text + "CP,SSB,yes,proved,>=4,,\n", "nothing about this pair"),
        (lambda text: text + "CP,SSB,yes,cited,>=4,,\nCP,DL,open,searched,4-7,,\n", ""),
    ],
)
def test_rows_added_to_an_order(study, change, reason):
    (study / "order.csv").write_text(change((study / "order.csv").read_text()))
    found = faults(study).get("order.csv", "")
    assert reason in found and bool(found) == bool(reason)


def test_a_verdict_on_some_instances_must_say_so(tmp_path):
    pairs = hullmark.distinct(i, j, among=customers)
    a = AP.extend(hullmark.Rows("priced", c[i, j] * x[i, j] <= 1, pairs), name="A")
    b = AP.extend(hullmark.Rows("priced", c[i, j] * x[i, j] <= 2, pairs), name="B")
    body = {k: {"name": f.name, "declaration": f.to_json()} for k, f in (("a", a), ("b", b))}
    proof = {"renamed": None, "map": {}, "derivations": []}
    cases = [{"parameters": {"n": n, "c": [[k] * n] * n}} | proof for n in (4, 5) for k in (1, 2)]
    Certificate.make("containment", body | {"cases": cases}).save(tmp_path / "p.cert.json")
    row = {
        "a": "A",
        "b": "B",
        "within": "yes",
        "evidence": "certified",
        "certificate": "p.cert.json",
    }
    for n, note, valid in [
        ("4-5", "only for the data of 4 instances", True),
        ("4", "only for the data of 2 instances", True),
        ("4", "only for the data of 4 instances", False),
        ("4-6", "only for the data of 4 instances", False),
        ("4-5", "by multipliers", False),
        ("4-5", "by multipliers; only for the data of the problem's small instances", True),
        ("4-5", "holds for every instance", False),
        ("4-5", "not only for the data of 4 instances", False),
    ]:
        write(tmp_path / "order.csv", [row | {"n": n, "note": note}])
        assert (faults(tmp_path) == {}) == valid, (n, note)


def test_a_problem_of_ones_own_has_its_own_names_and_sizes():
    t, periods = hullmark.indices("t")[0], hullmark.Range("P", 1, hullmark.Parameter("T"))
    y, d = hullmark.Variables("y", periods), hullmark.Parameter("d", periods)
    rows = [hullmark.Rows("most", y[t] <= d[t], hullmark.each(t, among=periods))]

    def pair(problem):
        own = hullmark.Problem(problem, [y], hullmark.Sum(y[t], t))
        names = {"a": "AGG", "b": "B"}
        return {k: formulation_json(hullmark.Formulation(v, own, rows)) for k, v in names.items()}

    shared = Certificate.make("shared-rows", pair("mine") | {"sample": {"T": 1, "d": [1]}})
    assert shared.claim.startswith("For all sizes and data, the projected relaxation of AGG (mine")
    assert verify(shared)["valid"].all() and pair("ATSP")["a"]["name"] == "user-AGG"
    proof = {"renamed": None, "map": {}, "derivations": []}
    cases = [{"parameters": {"T": 1, "d": [k]}} | proof for k in range(5)]
    many = Certificate.make("containment", pair("mine") | {"cases": cases})
    assert many.claim.startswith("At T = 1 with 5 sets of data (together #")
    assert records.guarded_problems() >= set(PROBLEMS)


def test_a_known_label_on_other_data(cli, tmp_path):
    instance = hullmark.read("seven")
    costs = instance.costs + 1
    (tmp_path / "seven.csv").write_text("\n".join(",".join(map(str, row)) for row in costs))
    out = tmp_path / "out"
    assert cli("bounds", tmp_path / "seven.csv", "-f", "AP", "--exact", "--out", out).code == 0
    (file,), (row,) = (out / "certificates").iterdir(), read(out / "bounds.csv")
    assert row["instance"] == "user-seven" and faults(out) == {}
    assert verify(out, instances=tmp_path / "seven.csv")["valid"].all()
    assert "other data: 'c'" in verify(out, instances=example_files()["seven"])["reason"][0]
    with pytest.raises(InputError, match="lee9"):
        verify(out, instances=example_files()["lee9"])
    write(out / "bounds.csv", [row | {"instance": "seven"}])
    assert list(faults(out)) == ["bounds.csv"]
    forge(file, instance="seven")
    assert "has other data: c" in faults(out)[file.name]
    forge(file, version=1)
    assert faults(out) == {} and "has other data: c" in verify(out)["reason"][0]


def test_the_verifier_reads_an_instance_in_json(study, tmp_path, capsys):
    costs = hullmark.read("seven").costs
    for change, code in (0.0, 0), (0.5, 1):
        (tmp_path / "seven.json").write_text(json.dumps({"c": (costs + change).tolist()}))
        assert main([str(study), "--instance", str(tmp_path / "seven.json")]) == code
    assert main([str(study), "--instance", str(study / "order.csv")]) == 2
    assert main([str(tmp_path / "absent")]) == 2
    assert capsys.readouterr().err.count("error: ") == 2


@pytest.mark.filterwarnings("ignore")
def test_the_record_holds_the_shipped_instances():
    for path in example_files().values():
        if path.parent.name not in ("points", "order"):
            instance = hullmark.read(path, "uclp" if path.stem[:3] in ("bal", "fen") else None)
            known = records.instances().get(f"{instance.problem} {records.folded(instance.name)}")
            assert instance_marks(instance) in (known or ()), "run tools/record_instances.py"


def test_one_name_with_two_declarations_fails(tmp_path):
    for k, rows in enumerate((MTZ, DL)):
        mine = hullmark.Formulation("MINE", AP.problem, rows.rows)
        found = hullmark.check("dl-not-gp1", [mine])["MINE"].certificate
        found.save(tmp_path / "one" / "certificates" / f"{k}.cert.json")
        found.save(tmp_path / "two" / str(k) / "certificates" / "0.cert.json")
    assert ["another declaration" in why for why in faults(tmp_path / "one").values()] == [True] * 2
    assert faults(tmp_path / "two") == {}
    (tmp_path / "two" / "order.csv").write_text(
        "a,b,within,evidence,n,certificate,note\nA,B,open,searched,,,"
    )
    assert "another declaration" in faults(tmp_path / "two")["0.cert.json"]


def test_a_users_formulation_loads_neither_the_catalogue_nor_numpy(tmp_path):
    mine = hullmark.Formulation("MINE", AP.problem, AP.rows)
    file = hullmark.check("dl-not-gp1", [mine])["MINE"].certificate.save(tmp_path / "a.cert.json")
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['numpy', 'hullmark.formulations']));"
        "from hullmark.certificates.verification import verify_one;"
        f"assert verify_one({str(file)!r}).valid"
    )
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


def test_several_processes_give_the_same_verdicts(study, monkeypatch):
    (study / "certificates" / "empty.cert.json").touch()
    monkeypatch.setattr(folders, "_WORTH_SHARING", 0)
    assert folders.check_paths([str(study)], jobs=2) == folders.check_paths([str(study)])


def test_a_rerun_after_an_edit_leaves_one_study(cli, tmp_path):
    source, out = tmp_path / "my.py", tmp_path / "out"

    def declare(rows):
        head = "from hullmark import Formulation\nfrom hullmark.formulations import atsp\n"
        source.write_text(f"{head}MINE = Formulation('MINE', atsp.ATSP, atsp.{rows}.rows)\n")
        return f"{source}:MINE"

    assert cli("check", "dl-not-gp1", "-f", declare("MTZ"), "--out", out).code == 0
    assert cli("compare", declare("MTZ"), "MTZ", "--max-n", 4, "--out", out).code == 0
    assert not (out / "superseded").exists()
    (out / "notes.txt").write_text("mine")
    (out / "proofs.tex").write_text("edited")
    assert cli("compare", declare("AP"), "MTZ", "--max-n", 4, "--out", out).code == 0
    assert faults(out) == {} and (out / "notes.txt").read_text() == "mine"
    aside = {path.name: path for path in (out / "superseded").rglob("*.old")}
    assert aside["proofs.tex.old"].read_text() == "edited"
    assert {"check-dl-not-gp1.csv.old", "dl-not-gp1-MINE.cert.json.old"} <= aside.keys()
    assert not list(out.rglob("MINE-in-MTZ*")) and "dl-not" not in (out / "report.html").read_text()
    assert run_verifier(out).returncode == 0


@pytest.mark.filterwarnings("ignore:what no longer")
def test_nothing_is_deleted_that_hullmark_did_not_write(study, tmp_path):
    before = {path.read_bytes() for path in study.rglob("*") if path.is_file()}
    (tmp_path / "outside.txt").write_text("mine")
    with replacing_part(study, "order", earlier=["gaps.csv", "../outside.txt"]) as scratch:
        (scratch / "order.csv").write_text("a,b\n")
    assert before <= {path.read_bytes() for path in study.rglob("*") if path.is_file()}
    assert (tmp_path / "outside.txt").exists() and not (study / "gaps.csv").exists()
