from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

import hullmark

GEO = """DIMENSION: 4
EDGE_WEIGHT_TYPE: GEO
NODE_COORD_SECTION
1 59.54 10.45
2 38.42 -9.09
3 37.59 23.44
4 41.54 12.30
"""


def test_longitude_runs_across(tmp_path):
    (tmp_path / "capitals.tsp").write_text(GEO)
    instance = hullmark.read(tmp_path / "capitals.tsp")
    (axes,) = instance.draw((1, 2, 4, 3)).axes
    places = {text.get_text(): tuple(text.xy) for text in axes.texts}
    assert places["1"] == pytest.approx((10.75, 59.9))
    assert places["2"] == pytest.approx((-9.15, 38.7))
    assert axes.get_aspect() == pytest.approx(1.52, abs=0.01)
    assert instance.coordinates[0].tolist() == [59.54, 10.45]


@pytest.mark.filterwarnings("ignore::hullmark.errors.InputNote")
def test_labels_of_a_cluster_do_not_overlap():
    points = np.random.default_rng(0).normal(size=(20, 2)) * np.repeat([[1], [30]], 10, axis=0)
    places = [(f"$town {k}", x, y) for k, (x, y) in enumerate(points)]
    figure = hullmark.read(places, form="points").draw(tuple(range(1, 21)))
    figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in figure.axes[0].texts]
    assert len(boxes) == 20 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))
