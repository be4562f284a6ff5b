import re
from decimal import Decimal
from fractions import Fraction
from importlib import import_module

import pytest

from hullmark.papers import reproduction
from hullmark.papers.items import DataFolder, Item
from hullmark.papers.reproduction import judge


@pytest.mark.parametrize(
    ("published", "corrected", "computed", "verdict"),
    [
        (2.5, None, Fraction(5, 2), "matches"),
        ((1, 2), None, [1, 2.0000001], "matches"),
        ((1, 2), None, [1, 2, 3], "differs"),
        (2.5, None, 2.6, "differs"),
        (2.5, None, float("nan"), "differs"),
        (2.5, 2.6, 2.6, "erratum"),
        (2.5, 2.6, 2.7, "differs"),
        (2.5, 2.6, 2.5, "differs"),
        (True, False, False, "erratum"),
        (None, None, 7, "new"),
        (None, 8, 7, "differs"),
    ],
)
def test_verdicts(published, corrected, computed, verdict):
    assert (
        judge(Item("item", published, lambda: computed, corrected=corrected))["verdict"] == verdict
    )


@pytest.mark.parametrize(
    ("settings", "computed", "verdict"),
    [
        ({}, 9.604, "matches"),
        ({}, 9.606, "differs"),
        ({"pinned": Decimal("9.54")}, 9.5412, "unexplained"),
        ({"pinned": Decimal("9.54")}, 9.55, "differs"),
        ({"pinned": 9.5, "tolerance": 0.2}, 9.5, "unexplained"),
        ({"pinned": 9.69, "scan": True}, 9.69, "scan"),
        ({"pinned": 9.69, "scan": True}, 9.6, "differs"),
        ({"corrected": 9.5, "unexplained": True}, 9.5, "unexplained"),
    ],
)
def test_a_printed_decimal_is_held_to_its_last_digit(settings, computed, verdict):
    row = judge(Item("item", Decimal("9.60"), lambda: computed, **settings))
    assert (row["published"], row["verdict"]) == ("9.60", verdict)


def test_a_wider_tolerance_is_shown_where_it_is_needed():
    notes = [judge(Item("item", Decimal("9.6"), v.__float__, 0.1))["note"] for v in (9.62, 9.69)]
    assert notes == ["", "within 0.1, not to the printed digit"]


def test_only_a_difference_from_the_pin_fails_the_command(cli, monkeypatch):
    from hullmark.papers import godinho_2014

    listed = [Item("a", 1, lambda: 2, pinned=2), Item("b", 1, lambda: 7, pinned=7, scan=True)]
    monkeypatch.setattr(godinho_2014, "items", lambda data: listed)
    ran = cli("reproduce", "godinho-2014")
    assert ran.code == 0
    assert "0 matches, 0 erratum, 1 unexplained, 1 scan, 0 new" in ran.err
    listed.append(Item("c", 1, lambda: 3, pinned=2))
    assert cli("reproduce", "godinho-2014").code == 1


@pytest.mark.parametrize("paper", reproduction.PAPERS)
def test_each_discrepancy_has_a_place_and_a_reason(paper):
    modules = [import_module(f"hullmark.papers.{name}") for name in reproduction.PAPERS[paper]]
    listed = [item for module in modules for item in module.items(DataFolder())]
    assert len({item.name for item in listed}) == len(listed)
    for item in listed:
        if item.discrepancy:
            assert re.match(r"(Section|Table|Appendix)s? \d", item.name) and item.note, item.name


def test_absent_data_is_skipped_with_the_way_to_get_it():
    row = judge(Item("item", 1, lambda: DataFolder().file("tsplib", "ftv35.atsp")))
    assert row["verdict"] == "skipped" and "hullmark fetch" in row["note"]


def test_a_computation_that_fails_differs():
    assert judge(Item("item", None, lambda: 1 / 0))["verdict"] == "differs"


def test_the_command_runs_without_data_and_fails_on_a_regression(cli, monkeypatch, tmp_path):
    from hullmark.papers import oncan_atsp

    monkeypatch.setenv("HULLMARK_CACHE", str(tmp_path))
    monkeypatch.setitem(reproduction.PAPERS, "oncan-2004", ("oncan_atsp",))
    ran = cli("reproduce", "oncan-2004", "--format", "csv")
    assert ran.out.startswith("paper,item,published,computed,verdict,note\n")
    assert {row["verdict"] for row in ran.rows} >= {"matches", "new", "skipped"}
    assert ran.code == 0
    monkeypatch.setattr(oncan_atsp, "POINTS", {"dl-not-gp1": ("GP1", "DL")})
    assert cli("reproduce", "oncan-2004").code == 1
    assert cli("reproduce", "oncan-2005").code == 2


@pytest.mark.slow
@pytest.mark.parametrize("paper", reproduction.PAPERS)
def test_no_paper_differs(paper, benchmark_file):
    table = reproduction.reproduce(paper, data=benchmark_file())
    assert table.loc[table["verdict"].isin(["differs", "skipped"]), "item"].tolist() == []
