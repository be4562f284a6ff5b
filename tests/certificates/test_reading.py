"""Certificates printed as mathematics."""

import json
from pathlib import Path

import pytest

import hullmark
from hullmark.certificates.certificate import Certificate
from hullmark.certificates.reading import certificate_text

GOLDEN = Path(__file__).parent / "golden"


def test_show_prints_the_claim_the_rows_and_the_data(cli):
    file = GOLDEN / "bound.cert.json"
    document, run = json.loads(file.read_text()), cli("show", file)
    lines = [" ".join(line.split()) for line in run.out.splitlines()]
    assert run.code == 0 and document["claim"] in " ".join(lines)
    assert "order u[i] + (n - 1) x[i,j] <= u[j] + n - 2 for i,j in {2..n}, i != j" in lines
    assert "auxiliary 1 <= u[i] <= n - 1 for i in {2..n}" in lines
    (second,) = (line for line in lines if line.startswith("c, row 2 "))
    assert second[10:-1].split() == list(map(str, document["parameters"]["c"][1]))


def test_show_prints_the_mark_that_claims_use(cli):
    mark = "#" + hullmark.formulation("MTZ").fingerprint[:32]
    assert mark in hullmark.check("dl-not-gp1", "MTZ")["MTZ"].certificate.claim
    for form in "text", "latex", "markdown", "json":
        assert mark in cli("show", "MTZ", "--format", form).out


def test_nothing_in_a_declaration_is_hidden():
    document = json.loads((GOLDEN / "inside.cert.json").read_text())
    body = {k: v for k, v in document.items() if k not in ("format", "version", "kind", "claim")}
    body["formulation"]["name"] = "mine"
    hidden = ["implicit", ["lt", ["index", "i"], 3]]
    body["formulation"]["declaration"]["rows"][-1]["over"]["where"].append(hidden)
    assert "i < 3" in certificate_text(Certificate.make("inside", body))


def test_an_invalid_certificate_is_not_shown(cli, tmp_path):
    text = (GOLDEN / "inside.cert.json").read_text()
    (tmp_path / "a.cert.json").write_text(text.replace("lies in", "lies outside"))
    run = cli("show", "a.cert.json")
    assert (run.code, run.out) == (1, "") and "not a valid certificate" in run.err
    assert cli("show", "absent.cert.json").code == 2


@pytest.mark.parametrize("file", sorted(GOLDEN.glob("*.cert.json")), ids=lambda file: file.name)
def test_every_kind_is_printed_with_all_its_rows(file):
    text = certificate_text(file)
    for side in ("formulation", "a", "b"):
        form = json.loads(file.read_text()).get(side, {}).get("declaration", {})
        assert all(f"\n  {family['name']} " in text for family in form.get("rows", ()))
    assert " ".join(text.split()).startswith(json.loads(file.read_text())["claim"])


def test_the_latex_compiles(compile_latex):
    stems = "bound", "containment-circuits", "counterexample"
    texts = (certificate_text(GOLDEN / f"{stem}.cert.json", latex=True) for stem in stems)
    compile_latex("\n\n".join(texts))
