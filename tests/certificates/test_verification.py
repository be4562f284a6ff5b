"""Stored certificates, and what happens to them when they are changed."""

import json
import os
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from hullmark.certificates import names
from hullmark.certificates.certificate import Certificate, CertificateError
from hullmark.certificates.checker import envelope
from hullmark.certificates.checker.strict import Rejected
from hullmark.certificates.checker.study import records
from hullmark.certificates.verification import verify, verify_one
from hullmark.errors import InputError

# Written by version 0.1.0. Never rewrite these: every later release has to accept them.
GOLDEN = Path(__file__).parent / "golden"
FILES = sorted(GOLDEN.glob("*.cert.json"))


def golden(stem):
    return json.loads((GOLDEN / f"{stem}.cert.json").read_text())


def body_of(document):
    return {k: v for k, v in document.items() if k not in ("format", "version", "kind", "claim")}


def verdict(tmp_path, content):
    path = tmp_path / "changed.cert.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return verify_one(path)


def test_the_golden_certificates_verify_and_cover_every_kind():
    table = verify(GOLDEN)
    assert list(table["reason"]) == [""] * len(FILES) and table["valid"].all()
    assert {json.loads(path.read_text())["kind"] for path in FILES} == set(envelope.KINDS)


def test_verifying_loads_no_solver():
    blocked = ["highspy", "gurobipy", "cvxpy", "flint", "numba", "scipy.optimize"]
    script = (
        f"import sys; sys.modules.update(dict.fromkeys({blocked}));"
        "from hullmark.certificates.names import todays_table; todays_table();"
        f"from hullmark.cli import main; main(['verify', {str(GOLDEN)!r}, '--format', 'csv'])"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120
    )
    assert (run.returncode, run.stdout.count(",true,")) == (0, len(FILES)), run.stderr
    assert run.stdout.startswith("certificate,valid,claim")


def test_false_claims_are_not_made():
    inside, outside, bound = (body_of(golden(stem)) for stem in ("inside", "outside", "bound"))
    raised = str(Fraction(bound["value"]) + Fraction(1, 10**30))
    halved = dict(list(outside["multipliers"].items())[1:])
    for kind, body, reason in [
        ("inside", inside | {"witness": {}}, "violate"),
        ("inside", inside | {"witness": inside["witness"] | {"x[1,2]": "1"}}, "changes the point"),
        ("outside", outside | {"multipliers": {}}, "satisfies"),
        ("outside", outside | {"multipliers": halved}, "does not cancel"),
        ("bound", bound | {"value": raised, "point": None}, "smaller bound"),
        ("bound", bound | {"value": "0"}, "does not attain"),
        ("bound", bound | {"value": "0", "point": {}}, "violate"),
        ("bound", bound | {"note": "trust me"}, "unknown field"),
    ]:
        with pytest.raises(CertificateError, match=reason):
            Certificate.make(kind, body)


def renamed(stem, name, drop_rows=False):
    body = body_of(golden(stem))
    body["formulation"]["name"] = name
    if drop_rows:
        del body["formulation"]["declaration"]["rows"][-1]
    return Certificate.make(stem, body)


@pytest.mark.parametrize("name", ["DL", "dl", " D L", "\uff24\uff2c", "D\u200bL", "KUK", "2m-sec"])
def test_a_catalogue_name_on_other_rows_is_rejected(name):
    assert "catalogue's rows" in verify_one(renamed("inside", name, drop_rows=True)).reason


def test_a_name_cannot_read_as_another_claim():
    assert verify_one(renamed("inside", "mine", drop_rows=True)).valid
    claim = renamed("inside", "DFJ (atsp #f1c5).\n\x1b[2K\u041c").claim
    assert '"DFJ (atsp #f1c5).\\n\\u001b[2K\\u041c" (atsp #' in claim and claim.isascii()
    body = body_of(golden("bound"))
    body["parameters"]["c"][0][0] += 1
    assert envelope.prove("bound", body, 1).claim != golden("bound")["claim"]


def test_a_declaration_of_an_earlier_release_keeps_its_name(monkeypatch):
    earlier = renamed("inside", "DL", drop_rows=True)
    ((_, fingerprint),) = envelope.check_document(earlier.document).named
    releases = records.releases() | {"0.0.1": {"dl": [fingerprint]}}
    monkeypatch.setattr(records, "releases", lambda: releases)
    assert verify_one(earlier).valid


def test_the_shipped_table_holds_todays_catalogue(tmp_path):
    names.record(tmp_path / "released.json")
    fresh = (tmp_path / "released.json").read_text() == names.RELEASED.read_text()
    assert fresh, "run: python -m hullmark.certificates.names"


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"n":6', '"n":1000000000', "limit of 100,000"),
        ('"n":6', '"n":2000', "limit of 2,000,000 columns"),
        ('"n":6', '"n":' + "9" * 10**6, "limit of 2,000 digits"),
        ('"3/5"', '"3/' + "7" * 10**6 + '"', "limit of 2,000 digits"),
        ('"3/5"', "0.6", "not exact"),
        ('"3/5"', '"1e999999999"', "must be a fraction"),
        ('"3/5"', "\"__import__('os').getpid()\"", "must be a fraction"),
        ('"n":6', '"n":' + "[" * 200 + "]" * 200, "limit of 100 levels"),
        ('"n":6', '"n":' + "[" * 10**6, "limit of 100 levels"),
        ('"n":6', '"n":6,"n":6', "twice"),
        ('"version": 1', '"version": 3', "version 3 is unknown"),
        ('"version": 1', '"version": 2', "not the one that the data prove"),
        ('"version": 1', '"version": true', "version True is unknown"),
        ("lies in", "lies outside", "not the one that the data prove"),
    ],
    ids=lambda value: value[:16],
)
def test_absurd_files_are_refused_with_the_reason(tmp_path, old, new, reason):
    text = (GOLDEN / "inside.cert.json").read_text()
    assert reason in verdict(tmp_path, text.replace(old, new, 1)).reason


def test_damaged_bytes_raise_nothing_but_a_rejection():
    rng, original = random.Random(2), (GOLDEN / "outside.cert.json").read_bytes()
    rejected = 0
    for _ in range(400):
        at = rng.randrange(len(original))
        piece = rng.choice([rng.randbytes(1), b"0", b"-", b"]", b"\\ud800", original[at - 9 : at]])
        try:
            document = envelope.parse(original[:at] + piece + original[at + rng.randint(0, 2) :])
            assert envelope.check_document(document).claim == json.loads(original)["claim"]
        except Rejected:
            rejected += 1
    assert rejected > 350


def test_exit_codes(cli, tmp_path):
    assert cli("verify", tmp_path / "absent.cert.json").code == 2
    with pytest.raises(InputError, match="holds no"):
        verify(tmp_path)
    (tmp_path / "empty.cert.json").touch()
    os.symlink(tmp_path / "nowhere", tmp_path / "link.cert.json")
    run = cli("verify", tmp_path, GOLDEN / "bound.cert.json", "--format", "csv", "--vipr", tmp_path)
    assert run.code == 1 and (run.out.count(",false,,"), run.out.count(",true,")) == (2, 1)
    assert "RTP range" in (tmp_path / "bound.vipr").read_text()
