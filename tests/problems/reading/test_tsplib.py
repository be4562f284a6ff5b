import numpy as np
import pytest

from hullmark.errors import InputError
from hullmark.problems.reading import looks_like_tsplib, read_tsplib

SYMMETRIC = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
EXPLICIT = (
    "NAME: t\nTYPE: ATSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    "EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1 2\n3 0 4\n5 6 0\nEOF\n"
)
PLANAR = (
    "DIMENSION : 3\nCAPACITY : 10\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n"
    "1 0 0\n3 1 1\n2 3 4\nDEMAND_SECTION\n2 7\n1 0\n3 2\nDEPOT_SECTION\n1\n-1\n"
)


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9 1 2 3 1 9 4 5 2 4 9 6 3 5 6 9"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_ROW", "1 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "9 1 2 3 9 4 5 9 6 9"),
        ("LOWER_DIAG_ROW", "9 1 9 2 4 9 3 5 6 9"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1.0 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "9 1 9 2 4 9 3 5 6 9"),
        ("LOWER_DIAG_COL", "nan 1 2 3 - 4 5 inf 6 1e999"),
    ],
)
def test_every_format(saved, layout, numbers):
    content = f"EDGE_WEIGHT_SECTION\n{numbers}\nDIMENSION: 4\nEDGE_WEIGHT_FORMAT: {layout}"
    assert read_tsplib(saved(content)).weights().tolist() == SYMMETRIC


@pytest.mark.parametrize(
    ("kind", "point", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),  # 2.5 goes up, not to the even side.
        ("EUC_3D", "2 3 -6", 7),
        ("MAN_2D", "1.25 -1.25", 3),
        ("MAN_3D", "1 2 3", 6),
        ("MAX_2D", "1 -4.5", 5),
        ("MAX_3D", "1 2 3", 3),
        ("CEIL_2D", "1 1", 2),
        ("ATT", "10 0", 4),
        ("GEO", "0 -0.59", 110),  # 59 minutes; rounded degrees would make it 19.
        ("XRAY1", "350 3 4", 1000),
        ("XRAY2", "350 3 4", 800),
    ],
)
def test_every_distance(saved, kind, point, distance):
    origin = " 0" * len(point.split())
    content = f"DIMENSION: 2\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1{origin}\n2 {point}"
    assert read_tsplib(saved(content)).weights().tolist() == [[0, distance], [distance, 0]]


def test_other_sections(saved):
    file = read_tsplib(saved(PLANAR, "planar.vrp"))
    assert (file.name, file.type, file.number("CAPACITY")) == ("planar", "", 10)
    assert file.coordinates.tolist() == [[0, 0], [3, 4], [1, 1]]
    assert file.node_values("DEMAND_SECTION").tolist() == [0, 7, 2]
    assert file.nodes("DEPOT_SECTION") == (1,)
    assert file.weights(rounded=False)[0, 2] == np.sqrt(2)


def test_loose_spelling(saved):
    content = (
        "name=t.tsp\nCOMMENT: a\nCOMMENT: b\nType : tsp (M.~Hofmeister)\ndimension 3\n"
        "edge_weight_type: explicit\nEdge_Weight_Section: 0 1\n2 3 0 4 5 6 0 EOF\nrubbish"
    )
    file = read_tsplib(saved(content))
    assert (file.name, file.type, file.header["COMMENT"]) == ("t", "TSP", "a\nb")
    assert file.weights().tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_recognition_goes_by_content(saved):
    assert looks_like_tsplib(saved(EXPLICIT, "a.csv"))
    assert not looks_like_tsplib(saved("Name: costs\n0 1\n1 0\n", "a.tsp"))
    assert not looks_like_tsplib(saved(b"PK\x03\x04", "a.xlsx"))


@pytest.mark.parametrize(
    ("good", "old", "new", "cause"),
    [
        (EXPLICIT, EXPLICIT, "1 2 3", "not a TSPLIB file"),
        (EXPLICIT, "DIMENSION: 3\n", "", "DIMENSION is missing"),
        (EXPLICIT, ": 3", ": 999999999", "line 3: DIMENSION must be .* to 5000"),
        (EXPLICIT, ": 3", ": three", "line 3: DIMENSION: 'three' is not a number"),
        (EXPLICIT, "EOF", "DIMENSION: 4", "line 10: DIMENSION was given another value on line 3"),
        (EXPLICIT, "EOF", "EDGE_WEIGHT_SECTION", "line 10: EDGE_WEIGHT_SECTION comes twice"),
        (EXPLICIT, "ATSP", "SOP", "line 2: TYPE SOP holds a sequential ordering"),
        (EXPLICIT, "ATSP", "HCP", "line 2: TYPE HCP holds a graph"),
        (EXPLICIT, "ATSP", "TOUR", "line 2: TYPE TOUR holds a tour"),
        (EXPLICIT, "5 6 0", "5", "line 6: .* has 7 numbers, .* needs 9; is the file cut short"),
        (EXPLICIT, "5 6 0", "5 6 0 7", "line 6: .* has 10 numbers"),
        (EXPLICIT, "3 0 4", "3 0 NaN", "line 8, entry 3: 'NaN' is not a number"),
        (EXPLICIT, "3 0 4", "inf 0 4", "line 8, entry 1: a finite number"),
        (EXPLICIT, "FULL_MATRIX", "FULL_MATRX", "line 5: .*did you mean FULL_MATRIX"),
        (EXPLICIT, "EXPLICIT", "SPECIAL", "line 4: .*SPECIAL"),
        (EXPLICIT, "EXPLICIT", "GEO", "line 4: the weights are listed"),
        (EXPLICIT, "EDGE_WEIGHT_SECTION\n", "", "line 6: '0 1 2' is neither"),
        (PLANAR, "EDGE_WEIGHT_TYPE : EUC_2D\n", "", "EDGE_WEIGHT_TYPE is missing"),
        (PLANAR, "NODE_COORD", "OTHER", "NODE_COORD_SECTION is missing"),
        (PLANAR, "3 1 1\n", "", "line 4: NODE_COORD_SECTION has 6 numbers"),
        (PLANAR, "3 1 1", "1 1 1", "line 6, entry 1: node 1 comes twice"),
        (PLANAR, "3 1 1", "4 1 1", "line 6, entry 1: '4' is no node from 1 to 3"),
        (PLANAR, "3 1 1", "3 1 1e30", "line 4: a coordinate is beyond the limit"),
    ],
    ids=lambda text: text[:12],
)
def test_malformed(saved, good, old, new, cause):
    with pytest.raises(InputError, match=f"bad.tsp: {cause}"):
        read_tsplib(saved(good.replace(old, new), "bad.tsp")).weights()
