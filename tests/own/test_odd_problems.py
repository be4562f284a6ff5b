"""Problems with no size, no columns, a single variable, or formulations that disagree."""

import math
from fractions import Fraction

import pytest

import hullmark
from hullmark import (
    Formulation,
    Parameter,
    Problem,
    Range,
    Rows,
    Sum,
    Variables,
    distinct,
    each,
    indices,
)
from hullmark.compare.diagram.sizes import caption, degree
from hullmark.errors import DeclarationError, InputError
from hullmark.problems.registry import problem_kind

x, y = (Variables(name, integer=True, upper=10) for name in "xy")
TOY = Problem("toy", [x, y], 5 * x + 4 * y, sense="max")
PLAIN = Formulation("PLAIN", TOY, [Rows("wood", 6 * x + 4 * y <= 24), Rows("work", x + 2 * y <= 6)])
CUT = PLAIN.extend(Rows("cut", x <= 4 - y), name="CUT")
WRONG = PLAIN.extend(Rows("fix", x == 2), name="WRONG")

n, m = Parameter("n", lower=2), Parameter("m")
nodes, (i, j, k) = Range("V", 1, n), indices("i j k")
a = Parameter("a", distinct(i, j, among=nodes), binary=True)
p = Parameter("p", lower=1, upper=n, integer=True)
arcs = distinct(i, j, among=nodes).where(a[i, j])
z = Variables("z", arcs, binary=True)
ARCS = Problem("arcs", [z], Sum(z[i, j], i, j), sense="max")
LEAVE = Formulation("LEAVE", ARCS, [Rows("out", Sum(z[i, j], j) <= 1, each(i, among=nodes))])
FEW = Formulation("FEW", ARCS, [Rows("few", Sum(z[i, j], i, j) <= p)])


def test_a_single_variable_needs_no_subscript():
    assert (x - y / 2).to_json() == (x[()] - y[()] / 2).to_json()
    assert [y, x].index(x) == 1
    table = hullmark.bounds({}, [PLAIN, CUT], exact=True)
    assert (table["exact"].tolist(), table["optimum"].tolist()) == (["21", "20"], [20, 20])
    with pytest.raises(DeclarationError, match="product of variables"):
        x * y
    with pytest.raises(DeclarationError, match="z is a family of variables"):
        2 * z


def test_a_binary_entry_is_a_condition():
    assert arcs.to_json() == distinct(i, j, among=nodes).where(a[i, j] == 1).to_json()


@pytest.mark.filterwarnings("error")
def test_a_graph_with_no_arcs_leaves_no_columns():
    within = Formulation(
        "BOTH", ARCS, [Rows("out", 2 * Sum(z[i, j], j) <= 1, each(i, among=nodes))]
    )
    order = hullmark.compare_formulations([LEAVE, within], max_n=3)
    assert (order["BOTH", "LEAVE"].within, order["LEAVE", "BOTH"].within) == ("yes", "no")


def test_sentences_end_where_there_is_no_size():
    found = hullmark.ablate(CUT)
    assert found.table["note"][1].endswith("is an integer point")
    assert "(certified)" in found.summary
    assert hullmark.bounds({}, [PLAIN, WRONG])["note"][1].split(";")[0].endswith("of PLAIN")


def test_solve_says_when_formulations_disagree():
    table = hullmark.solve_table({}, [PLAIN, WRONG])
    assert (table["cost"].tolist(), table["gap_percent"].tolist()) == ([20, 18], [0, 0])
    assert all("disagree" in note for note in table["note"])


def test_an_empty_relaxation_is_certified(tmp_path):
    empty = PLAIN.extend(Rows("much", x + y >= Fraction(46, 10)), name="EMPTY")
    table = hullmark.bounds({}, empty, exact=True, out=tmp_path)
    assert table.loc[0, ["status", "proved"]].tolist() == ["infeasible", "infeasible"]
    assert hullmark.verify(tmp_path)["valid"].tolist() == [True]


def test_generate_keeps_a_number_that_is_given():
    assert [hullmark.generate(9, FEW, p=p).data["p"] for p in (2, "7")] == [2, 7]
    for setting, message in [({"p": 10}, "above its upper bound 9"), ({"q": 1}, "choose from: p")]:
        with pytest.raises(InputError, match=message):
            hullmark.generate(9, FEW, **setting)


def test_a_drawn_number_is_named():
    few = Formulation("FEW", TOY, [Rows("few", x + y <= Parameter("p", lower=3, upper=3))])
    assert hullmark.project(few).instance == "p = 3 drawn with seed 0"


def test_growth_keeps_each_size():
    pairs = each(i, among=nodes) & each(k, among=Range("K", 1, m))
    w = [Variables("w", pairs), Variables("v", each(i, j, among=nodes)), Variables("u", nodes)]
    assert Formulation("F", Problem("p", w, 0), []).size.columns.growth == "m n + n^2"
    assert (degree("m n + n^2"), caption("m n + n^2")[0]) == (2, "O(m n + n²)")


@pytest.mark.parametrize("large", [2**16, 2**32, 2**63 + 5, 10**30])
def test_large_data_do_not_overflow_in_bounds_and_conditions(large):
    room = Parameter("room", lower=1)
    w = Parameter("w", nodes, upper=room)
    v = Variables("v", nodes, upper=1)
    heavy = each(i, among=nodes).where(w[i] * w[i] * w[i] * w[i] * w[i] > 1)
    light = Formulation(
        "LIGHT", Problem("p", [v], Sum(v[i], i), sense="max"), [Rows("out", v[i] <= 0, heavy)]
    )
    assert light.instantiate({"room": large, "w": [1, large, 0]}).matrix()[
        0
    ].toarray().tolist() == [[0, 1, 0]]


def test_small_instances_try_a_number_between_its_ends():
    for size in range(3, 8):
        assert (size + 1) // 2 in {one.data["p"] for one in problem_kind(FEW).small({"n": size})}


def test_an_infinite_bound_is_no_bound():
    assert Variables("w", lower=-math.inf, upper=math.inf).bounds == []
    with pytest.raises(DeclarationError, match="inf"):
        Variables("w", lower=math.inf)


def test_a_minimum_and_a_maximum_share_no_table():
    stale = Formulation("STALE", Problem("toy", [x, y], 5 * x + 4 * y), PLAIN.rows)
    with pytest.raises(InputError, match="declare STALE again"):
        hullmark.bounds({}, [PLAIN, stale])
