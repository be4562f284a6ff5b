"""`compare` on models: files of every library, models in memory, and random ones."""

import random
import runpy
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import hullmark
from hullmark.certificates.certificate import Certificate, CertificateError
from hullmark.models import Listing, read_listing
from hullmark.models.formulation import ListedFormulation

ROOT = Path(__file__).parents[2]
FILES = Path(__file__).parent / "files"
BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "models.py"))


def compared(a, b, **options):
    models = {name: ListedFormulation.of(name, model) for name, model in (("a", a), ("b", b))}
    return hullmark.compare_formulations(models, **options)


def lp(tmp_path, name, rows, bounds=""):
    path = tmp_path / f"{name}.lp"
    path.write_text(f"min\n x + y\nst\n{rows}\nbounds\n{bounds}\nend\n")
    return path


def test_every_strong_file_is_strictly_within_every_weak_one():
    order = hullmark.compare_formulations(sorted(FILES.iterdir()))
    assert len(order) == 14 * 13
    for (a, b), relation in order.items():
        refuted = a.startswith("weak") and b.startswith("strong")
        expected = ("no", "counterexample") if refuted else ("yes", "certified")
        assert (relation.within, relation.evidence) == expected
    assert hullmark.verify(order.certificates.values())["valid"].all()


def test_live_models_against_each_other_and_against_files(live):
    models = {"old": live(False), "new": live(True), "file": FILES / "weak-pyomo.mps"}
    order = hullmark.compare_formulations(models, on=["x", "y"])
    refuted = {pair for pair, relation in order.items() if relation.within != "yes"}
    assert refuted == {("old", "new"), ("file", "new")}
    assert order["old", "new"].within == "no" and "matched: " in repr(order)
    assert order["new", "file"].note.endswith("the objectives agree")


def test_the_command_prints_the_match_and_the_rows(cli):
    ran = cli("compare", FILES / "weak-gurobi.lp", FILES / "strong-gurobi.mps", "--proof")
    assert "matched: y (3), x (12)\nauxiliary in weak-gurobi: none" in ran.err
    assert "link[2] <= link[2,1] + link[2,2] + link[2,3] + link[2,4]" in " ".join(ran.out.split())
    assert "It lies outside strong-gurobi; it violates link[" in ran.out


def test_what_is_projected_out_decides():
    """On y alone, both models only ask that one site be open in all."""
    pair = [FILES / "weak-pulp.lp", FILES / "strong-linopy.lp"]
    order = hullmark.compare_formulations(pair, on="y")
    assert list(order.table["within"]) == ["yes", "yes"]
    assert "auxiliary in weak-pulp: x (12)" in order.matching


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * (name in ("dcmulti", "gesa2", "p0548")))
        for name in BENCHMARK["MIPLIB"]
    ],
)
def test_copies_of_the_miplib_models(benchmark_file, name):
    listing = read_listing(benchmark_file("mps", f"{name}.mps"))
    looser, label = BENCHMARK["loosened"](listing)
    order = compared(listing, looser)
    assert list(order.table["within"]) == ["yes", "no"]
    assert order["b", "a"].note.endswith(f"it violates {label}")
    order = compared(listing, BENCHMARK["disguised"](listing, random.Random(1)))
    assert list(order.table["within"]) == ["yes", "yes"]
    documents = [certificate.document for certificate in order.certificates.values()]
    assert [document["cases"][0]["derivations"] for document in documents] == [[], []]


def random_model(rng, auxiliary):
    listing = Listing()
    for name in ["x", "y", "z", *auxiliary]:
        listing.add_column(name, rng.choice([0, -1, -np.inf]), rng.choice([1, 2, np.inf]))
    for k in range(rng.randint(0, 3)):
        terms = {name: Fraction(rng.randint(-9, 9), rng.choice([1, 7])) for name in listing.columns}
        rhs = rng.randint(-2, 9)
        listing.add_row(f"r{k}", terms, rng.choice([-np.inf, -np.inf, rhs - 5, rhs]), rhs)
    return listing


def highest(listing, direction):
    """By SciPy; -inf if there is no point."""
    names = list(listing.columns)
    rows, sides = [np.zeros(len(names))], [0.0]
    for terms, sense, rhs in listing.rows.values():
        for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[sense]:
            rows.append([sign * float(terms.get(name, 0)) for name in names])
            sides.append(sign * float(rhs))
    bounds = [(column.lower, column.upper) for column in listing.columns.values()]
    if not linprog(np.zeros(len(names)), rows, sides, bounds=bounds).success:
        return -np.inf
    solved = linprog([-float(direction.get(name, 0)) for name in names], rows, sides, bounds=bounds)
    return -solved.fun if solved.success else np.inf


def test_verdicts_on_random_models_agree_with_floating_point():
    verdicts = []
    for seed in range(40):
        rng = random.Random(seed)
        a, b = random_model(rng, ["u"][: seed % 2]), random_model(rng, ["u"][: seed % 4 // 3])
        if seed % 3:  # Containments are rare otherwise.
            b.columns |= {name: a.columns[name] for name in "xyz"}
        relation = compared(a, b, on="x,y,z")["a", "b"]
        verdicts.append(relation.within)
        assert relation.proof and relation.latex
        if relation.within == "no":
            normal = {at[0]: v for (_, at), v in relation.separation.inequality.terms.items()}
            assert highest(a, normal) > highest(b, normal), seed
        else:
            sides = [
                {n: s * v for n, v in r.terms.items()} for r in b.rows.values() for s in (1, -1)
            ]
            sides += [{name: rng.gauss() for name in "xyz"} for _ in range(3)]
            for side in ({name: side.get(name, 0) for name in "xyz"} for side in sides):
                assert highest(a, side) <= highest(b, side) + 1e-7, seed
    assert "open" not in verdicts and min(map(verdicts.count, ("yes", "no"))) >= 10


def test_a_difference_below_any_tolerance_is_found_and_called_a_hair(tmp_path):
    exact = lp(tmp_path, "exact", "c: 0.797 x + y <= 1")
    printed = lp(tmp_path, "printed", "c: 0.79700000000000004 x + y <= 1")
    order = hullmark.compare_formulations([exact, printed])
    assert list(order.table["within"]) == ["no", "yes"]
    assert "violates c, but only by 5e-17" in order["exact", "printed"].note


def test_a_model_without_a_point_is_within_any_other(tmp_path):
    empty = lp(tmp_path, "empty", "low: x >= 3\nhigh: x <= 2", "y free")
    order = hullmark.compare_formulations([empty, lp(tmp_path, "other", "c: y <= 1")])
    assert list(order.table["within"]) == ["yes", "no"]
    assert "because it has no point" in order["empty", "other"].proof
    assert all("empty: empty relaxation" in note for note in order.table["note"])
    assert order.warnings == {"empty": "empty relaxation"}


def test_exports_meet_declared_formulations(tmp_path):
    instance = hullmark.generate(5, "atsp")
    files = [
        hullmark.formulation(name).instantiate(instance).write(tmp_path / file)
        for name, file in (("MTZ", "mtz.lp"), ("GG", "flow.mps"))
    ]
    order = hullmark.compare_formulations([*files, "MTZ", "DFJ"])
    chain = [["DFJ"], ["flow"], ["mtz.lp", "MTZ"]]
    rank = {name: k for k, names in enumerate(chain) for name in names}
    assert {pair: r.within == "yes" for pair, r in order.items()} == {
        (a, b): rank[a] <= rank[b] for a, b in order
    }
    assert "open" not in set(order.table["within"])
    claims = " ".join(certificate.claim for certificate in order.certificates.values())
    assert f"DFJ (atsp #{hullmark.formulation('DFJ').fingerprint[:32]} at n = 5)" in claims


def test_the_checker_matches_the_names_itself(tmp_path):
    a, b = lp(tmp_path, "a", "c: x <= 1"), lp(tmp_path, "b", "c: y <= 1")
    named = {
        side: {"name": side, "declaration": dict(hullmark.read_model(path).to_json())}
        for side, path in (("a", a), ("b", b))
    }
    case = {"parameters": {}, "renamed": None, "map": {}, "derivations": []}
    for first, second in [(None, None), (["x", "y"], ["y", "x"]), (["x"], ["y"]), (["w"], ["w"])]:
        named["a"]["declaration"]["own"], named["b"]["declaration"]["own"] = first, second
        for kind, body in ("containment", {"cases": [case]}), ("shared-rows", {"sample": {}}):
            with pytest.raises(CertificateError):
                Certificate.make(kind, named | body)


def test_names_stay_text_in_every_output(cli, tmp_path, compile_latex):
    row, column = "<script>&%$#_{}~^\\input", '=cmd|"<b>&%$'
    for name, rhs in ("a&<i>", 1), ("b%_$", 2):
        (tmp_path / f"{name}.mps").write_text(
            f"NAME\nROWS\n N obj\n L {row}\nCOLUMNS\n {column} obj -1 {row} {rhs}\n y {row} 1\n"
            f"RHS\n RHS {row} 1\nENDATA\n"
        )
    assert cli("compare", "a&<i>.mps", "b%_$.mps", "--out", "study").code == 0
    (point,) = (tmp_path / "study" / "points").iterdir()
    assert "'=cmd" in point.read_text()
    assert cli("check", point, "-f", "a&<i>.mps,b%_$.mps", "--out", "study").code == 0
    assert cli("verify", "study", "--instance", "a&<i>.mps").code == 0
    page = (tmp_path / "study" / "report.html").read_text()
    assert not any(raw in page for raw in ("<script>&", "<b>&", "a&<i>"))
    proofs = (tmp_path / "study" / "proofs.tex").read_text()
    compile_latex(proofs.partition(r"\begin{document}")[2].partition(r"\end{document}")[0])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([FILES / "weak-pulp.lp"], "name another model"),
        ([FILES / "weak-pulp.lp"] * 2, "is named twice"),
        ([FILES / "weak-pulp.lp", FILES / "weak-pulp.mps", "--on", "z"], "unknown family"),
        ([FILES / "weak-pulp.lp", FILES / "weak-pulp.mps", "--max-n", "5"], "its own size"),
        ([FILES / "weak-pulp.lp", f"{ROOT}/examples/facility.py:WEIGHTED"], "needs d"),
        (["MTZ", "DL", "--on", "x"], "--on is for"),
    ],
)
def test_misuse_gets_one_message(cli, arguments, cause):
    ran = cli("compare", *arguments)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err and ran.err.count("\n") == 1
