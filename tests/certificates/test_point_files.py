import json
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from hullmark.certificates.placing import model_for
from hullmark.certificates.points import read_point
from hullmark.errors import HullmarkError, InputError
from hullmark.formulations.atsp import AP
from hullmark.projections.membership import decide, membership

EXPECTED = {("x", (1, 2)): Fraction(1, 3), ("x", (3, 1)): Fraction(2, 5)}

TEXTS = [
    "i,j,value\n1,2,1/3\n3,1,0.4\n",
    "\ufeffValue;To;From\r\n1/3;2;1\r\n0,4;1;3\r\n",
    "i,j,value,remark\n1,2,1/3,checked\n3,1,0.4,\n",
    "i,j,value,remark\n1,2,1/3,see [4] above\n3,1,0.4,\n",
    "1 2 1/3\n3 1 4e-1\n2 2 0\n",
    "variable,i,j,value\nx,1,2,1/3\nx,3,1,.4\n",
    'variable,value\n"x[1,2]",1/3\n"x[3,1]",0.4\n',
    "variable,value\nx[1,2],1/3\nx[3,1],0.4\n",
    "# Objective value = 3\nx[1,2] 1/3\nx[3,1] 0.4\n",
    "x,1,2,1/3\nx,3,1,0.4\n",
    '{"x[1,2]": "1/3", "x[3, 1]": 0.4}',
    '{"version": 1, "n": 3, "x": {"1,2": "1/3", "(3, 1)": 0.4}}',
    '{"x": [[1, 2, "1/3"], [3, 1, 0.4]]}',
    '{"values": {"1,2": "1/3", "3,1": "2/5"}}',
    '[[1, 2, "1/3"], [3, 1, 0.4]]',
    '[{"i": 1, "j": 2, "value": "1/3"}, {"value": 0.4, "j": 1, "i": 3}]',
]


@pytest.mark.parametrize("text", TEXTS)
def test_files(tmp_path, text):
    (tmp_path / "p.txt").write_bytes(text.encode())
    assert membership(AP, tmp_path / "p.txt").point == EXPECTED


@pytest.mark.parametrize(
    "given",
    [
        {(1, 2): Fraction(1, 3), (np.int64(3), 1): 0.4},
        {("x", 1, 2): "1/3", ("x", (3, 1)): np.float64(0.4)},
        [(1, 2, Fraction(1, 3)), (3, 1, 0.4)],
        pd.DataFrame({"i": [1, 3], "j": [2, 1], "value": ["1/3", 0.4]}),
        pd.DataFrame({"to": [2, 1], "from": [1, 3], "value": ["1/3", 0.4]}),
        np.array([[0, Fraction(1, 3), 0], [0, 0, 0], [0.4, 0, 0]]),
    ],
)
def test_objects(given):
    assert membership(AP, given).point == EXPECTED


@pytest.mark.parametrize(
    "text", ["y[1,2,1] 1/2\ny[2,3,2] 1\n", "i,j,t,value,by\n1,2,1,1/2,Ada\n2,3,2,1,Ada\n"]
)
def test_three_subscripts(tmp_path, text):
    (tmp_path / "p.txt").write_text(text)
    values = read_point(tmp_path / "p.txt").values
    assert {at: v for (_, at), v in values.items()} == {(1, 2, 1): Fraction(1, 2), (2, 3, 2): 1}


def test_labels_of_unequal_lengths(tmp_path):
    (tmp_path / "p.txt").write_text("y[1,2,1] 1\nu[2]  3\nx[1,2] 0.5\ny[2,3,2] 1\n")
    assert list(read_point(tmp_path / "p.txt").values.values()) == [1, 3, Fraction(1, 2), 1]


def test_a_certificate_gives_its_point(tmp_path):
    path = membership(AP, EXPECTED, 5).certificate.save(tmp_path / "a.cert.json")
    assert (read_point(path).values, read_point(path).parameters) == (EXPECTED, {"n": 5})


def test_json_decimals_are_not_floats(tmp_path):
    (tmp_path / "p.json").write_text('{"x[1,2]": 0.5000000000000000000001}')
    assert read_point(tmp_path / "p.json").values["x", (1, 2)] == Fraction(1, 2) + Fraction(
        1, 10**22
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("i,j,value\n1,2,1\n1,2,1\n", "line 3.*given twice"),
        ("i,j,value\n1,2,1/0\n", "line 2.*divides by zero"),
        ("i,j,value\n1,2,nan\n", "line 2.*not a number"),
        ("i,j,value\n1,2,1\n2,2,1\n", r"line 3.*no variable x\[2,2\]"),
        ("i,j,value\n0,2,1\n", "count from 1"),
        ("i,j,value\n1.5,2,1\n", "whole number"),
        ("i,j,t,value\n1,2,1,1\n", "3 subscripts, not 2"),
        ("i,j,flow\n1,2,1\n", "no column value"),
        ("", "empty"),
        ("{}", "no value"),
        ('{"x[1,2]": 1, "x[1,2]": 0}', "twice"),
        ('{"x[1,2]": 1e999999999}', "exponent"),
        ('{"x[1,2]": true}', "expected a number"),
        ('{"x[1,2]": 1, "version": 2}', "version 1"),
        ('{"x[1,2]": 1, "n": 1000000000}', "limit of 2,000"),
        ('{"x[1,2]": 1,}', "line 1.*not JSON"),
        ('{"print(1)!": 1}', "is no variable"),
        ('{"x":' * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_point_names_file_place_and_cause(tmp_path, text, message):
    (tmp_path / "p.txt").write_text(text)
    with pytest.raises(InputError, match=f"p.txt: .*{message}"):
        membership(AP, tmp_path / "p.txt")


def test_damaged_files_end_in_a_point_or_one_message(tmp_path):
    rng, path, outcomes = random.Random(0), tmp_path / "p.txt", set()
    pieces = [
        *'{}[](),:;"/-.e0 \n\t\x00xu\u00e9',
        "null",
        "NaN",
        "[]",
        "{}",
        "9" * 5000,
        "1e99",
        "n",
    ]
    for _ in range(300):
        text = list(rng.choice(TEXTS))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text))
            text[at : at + rng.randint(0, 3)] = [rng.choice(pieces)]
        path.write_text("".join(text), encoding="utf-8")
        try:
            point = read_point(path)
            if max([point.parameters.get("n", 0), *(k for _, at in point.values for k in at)]) < 12:
                outcomes.add(decide(model_for(point, AP), point).member)
        except HullmarkError:
            outcomes.add("refused")
    assert {False, "refused"} <= outcomes


def test_odd_json_values_end_in_a_point_or_one_message(tmp_path):
    rng, path, refused = random.Random(1), tmp_path / "p.json", 0

    def value(depth):
        if depth and rng.random() < 0.7:
            keys = rng.sample(
                ["x", "n", "values", "1,2", "x[1,2]", "i", "value", ""], rng.randint(0, 2)
            )
            entries = [value(depth - 1) for _ in keys]
            return dict(zip(keys, entries, strict=True)) if rng.random() < 0.5 else entries
        return rng.choice([None, True, 1, 0.5, "", "x", "x[", "1/3", float("inf")])

    for _ in range(400):
        path.write_text(json.dumps(value(3)))
        try:
            assert read_point(path).values
        except InputError:
            refused += 1
    assert 0 < refused < 400
