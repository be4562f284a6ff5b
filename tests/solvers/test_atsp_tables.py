"""The committed tables of bounds, against values computed apart from hullmark."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent


def bounds_in(*paths):
    rows = (row for path in paths for row in csv.DictReader(path.read_text().splitlines()))
    return {(row["instance"], row["formulation"]): float(row["bound"]) for row in rows}


def test_the_tables_agree_with_the_reference():
    ours = bounds_in(*(ROOT / "results" / "atsp").glob("*.csv"))
    reference = bounds_in(ROOT / "tests" / "reference" / "atsp-bounds.csv")
    shared = ours.keys() & reference.keys()
    assert len(shared) > 70
    assert {cell: ours[cell] for cell in shared} == pytest.approx(
        {cell: reference[cell] for cell in shared}, abs=2e-6
    )
