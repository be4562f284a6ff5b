import pytest

from hullmark.papers import layout_study, oncan_layout
from hullmark.papers.items import DataFolder
from hullmark.papers.reproduction import judge


@pytest.mark.slow
def test_no_short_item_differs():
    rows = [judge(item) for item in oncan_layout.items(DataFolder()) if not item.full]
    assert not [row for row in rows if row["verdict"] in ("differs", "skipped")]


def test_a_small_study_ranks_an_improvement_above_its_start():
    runs = layout_study.run(layout_study.instances([14], each=1), ["KK3", "OI", "MR"])
    ranking = layout_study.ranking(runs)
    assert len(runs) == 3 * 2 + 3 * 3
    assert runs["deviation"].min() >= 0
    assert (ranking.index[0], ranking["published"]["MR"]) == ("MR", 2.67)
