from fractions import Fraction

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
    assert {row["verdict"] for row in ran.rows} == {"matches", "erratum", "new", "skipped"}
    assert ran.code == 0
    monkeypatch.setattr(oncan_atsp, "POINTS", {"dl-not-gp1": ("GP1", "DL")})
    assert cli("reproduce", "oncan-2004").code == 1
    assert cli("reproduce", "oncan-2005").code == 2


@pytest.mark.slow
@pytest.mark.parametrize("paper", reproduction.PAPERS)
def test_no_paper_differs(paper, benchmark_file):
    table = reproduction.reproduce(paper, data=benchmark_file())
    assert table.loc[table["verdict"].isin(["differs", "skipped"]), "item"].tolist() == []
