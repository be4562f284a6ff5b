"""Dropping row families, against LP bounds from SciPy and against `validate`."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import hullmark
from hullmark.algebra import Rows
from hullmark.formulations.atsp import DL, MTZ, TWO_CYCLE, arcs, i, j, x

EXAMPLES = Path(__file__).parents[2] / "examples"
AGAIN = Rows("again", 2 * x[i, j] + 2 * x[j, i] <= 2, TWO_CYCLE.over)
PADDED = MTZ.extend(TWO_CYCLE, AGAIN, Rows("cap", x[i, j] <= 3, arcs), name="PADDED")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("ablate")


@pytest.fixture(scope="module")
def padded(folder):
    return hullmark.ablate(PADDED, "seven", max_n=5, out=folder)


def lp_bound(formulation):
    model = formulation.instantiate(hullmark.read("seven"))
    rows = LinearConstraint(*model.matrix())
    return milp(model.objective[0], constraints=rows, bounds=(model.lower, model.upper)).fun


def test_only_one_of_two_equal_families_can_go(padded):
    table = padded.table.set_index("family")
    assert list(padded.table.columns[:6]) == [
        *("family", "needed", "evidence", "n", "certificate", "seven")
    ]
    spare = {TWO_CYCLE.name, "again", "cap"}
    assert set(table.index[table["needed"] == "no"]) == spare
    assert set(table.index[table["needed"] == "yes"]) == {"leave", "enter", "order"}
    assert len(spare & set(padded.smallest)) == 1
    assert "cap" not in padded.smallest
    assert padded.smallest_relation.within == "yes"


def test_losses_and_validity_agree_with_other_routes(padded):
    for row in padded.table.itertuples():
        lighter = PADDED.without(row.family)
        assert row.seven == pytest.approx(lp_bound(PADDED) - lp_bound(lighter), abs=1e-6)
        assert row.valid == hullmark.validate(lighter, max_n=5)["valid"][1:].all()
    assert set(padded.table["valid"]) == {True, False}
    assert np.any(padded.table["seven"] > 1)


@pytest.mark.parametrize(("column", "value"), [("needed", "no"), ("family", "other"), ("n", "9")])
def test_verify_checks_the_table(padded, folder, column, value):
    assert hullmark.verify(folder)["valid"].all()
    path = folder / "ablate.csv"
    text = path.read_text()
    rows = list(csv.DictReader(text.splitlines()))
    rows[0][column] = value
    try:
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        assert not hullmark.verify(folder)["valid"].all()
    finally:
        path.write_text(text)


def test_a_maximum_over_data(cli):
    data, name = EXAMPLES / "data" / "stable-set.json", f"{EXAMPLES / 'stable_set.py'}:CYCLE"
    ran = cli("ablate", name, data, "--max-n", 4, "--format", "csv")
    assert [(r["family"], r["needed"], r["valid"]) for r in ran.rows] == [
        ("edge", "yes", "false"),
        ("odd_cycle", "yes", "true"),
    ]
    assert float(ran.rows[1]["stable-set"]) == 27 - 23
    assert "No family" in ran.err


def test_a_formulation_without_rows_is_refused():
    with pytest.raises(hullmark.InputError, match="no row families"):
        hullmark.ablate(DL.without(*DL.rows))


def test_an_array_is_an_instance():
    found = hullmark.ablate("AP", np.array(hullmark.read("seven").data["c"]), max_n=4)
    assert found.table["matrix"].max() > 0
