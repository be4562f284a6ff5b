"""Whatever is done to a file, a reader returns or raises an InputError that names the file."""

import os
import random

import pytest

from hullmark.errors import InputError
from hullmark.problems.atsp import read_atsp
from hullmark.problems.reading import read_records

ROUNDS = int(os.environ.get("HULLMARK_FUZZ_ROUNDS", 200))
SAMPLES = {
    "labelled": "Costs\n;A;B;C\nA;;2,5;3\nB;4;-;inf\nC;7;8;0\n",
    "numbered": ",1,2,3\n1,0,2.5,3\n2,4,0,6\n3,7,8,0\n",
    "sized": "3\n0\t2\t3\n4\t0\t6\n7\t8\t0\n",
    "r": " [,1] [,2]\n[1,] 0 2\n[2,] 4 0\n[3,] 7 8\n [,3]\n[1,] 3\n[2,] 6\n[3,] 0\n",
    "matlab": "C = [0 2 3; 4 0 6\n7 8 0];",
    "point": "i,j,value\n1,2,3/5\n2,3,1\n",
    "totals": ",A,B,C,Total\nA,0,2,3,5\nB,4,0,6,10\nC,7,8,0,15\nTotal,11,10,9,30\n",
    "arcs": "from,to,km\nA,B,1\nB,C,2\nC,A,3\nB,A,4\nTotal,,10\n",
    "bare-arcs": "3 4\n1 2 1\n2 3 2\n3 1 3\n2 1 4\n",
    "places": "name,lat,lon\nA,0,0\nB,3,4\nC,1.5,1\n",
    "bare-points": "4\n1 0 0\n2 3 4\n3 1.5 1\n4 9 9\n",
    "python": 'd["c"] = [\n[0, 2, 3],  # a\n[4, 0, 6], [7, 8, 0]]\nd["depot"] = 0\n',
    "explicit": "DIMENSION: 3\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n1 2 3\nEOF",
    "planar": "DIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1.5 1",
}
PIECES = [
    *",;\t \n\r\"'#[]:/-.|0123\x00\u00b2\u0663\ufeff",
    *["nan", "inf", "1e99", "1e-320", "9" * 30, "1/3", "EOF", "sep=\n", '""', "Column 1\n", "A"],
]


def damaged(text, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randrange(len(text) + 1)
        end = start + rng.choice([0, 0, 1, 1, 3, 12, 200])
        text = text[:start] + rng.choice(["", text[start:end] * 2, *PIECES]) + text[end:]
    return text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "utf-16-be"]))


def read_point(path):
    records = read_records(path, ["i", "j"], optional=["value"])
    return [(r.integer("i"), r.integer("j"), r.number("value", 1)) for r in records]


@pytest.mark.filterwarnings("error", "ignore::UserWarning")
@pytest.mark.parametrize("sample", SAMPLES)
def test_only_input_errors_come_out(saved, sample):
    rng = random.Random(sample)
    for _ in range(ROUNDS):
        path = saved(damaged(SAMPLES[sample], rng))
        for reader in (read_atsp, read_point):
            try:
                assert reader(path), path.read_bytes()
            except InputError as error:
                assert str(error).startswith(f"{path}: "), path.read_bytes()
