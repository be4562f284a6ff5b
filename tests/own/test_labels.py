"""Labels, headers and lists of edges: each form is read rightly, or refused."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import hullmark
from hullmark import (
    Formulation,
    Parameter,
    Problem,
    Range,
    Sum,
    Variables,
    distinct,
    each,
    increasing,
    indices,
)
from hullmark.algebra.scalars import Index
from hullmark.errors import InputError, InputNote

n, m = Parameter("n"), Parameter("m")
nodes, sites = Range("V", 1, n, sort="node"), Range("I", 1, m, sort="site")
i, j = indices("i j")
A = Parameter("a", distinct(i, j, among=nodes), binary=True)
W = Parameter("w", nodes)
D = Parameter("d", distinct(i, j, among=nodes))
C = Parameter("c", each(i, among=sites) & each(j, among=nodes))
PATH = [[0, 1, 0], [0, 0, 1], [0, 0, 0]]
SQUARE = [[5, 6], [7, 8]]


@pytest.fixture
def read(tmp_path):
    """The data of a problem with these parameters; text is a CSV file."""

    def data(*parameters, **given):
        x, (k,) = Variables("x", nodes), indices("k")
        terms = [
            Sum(p[tuple(map(Index, p.over.names))], over=p.over) if p.over.names else p
            for p in parameters
        ]
        empty = Formulation("F", Problem("p", [x], Sum(sum(terms) * x[k], k)), [])
        if all(isinstance(value, str) for value in given.values()):
            for name, text in given.items():
                (tmp_path / f"{name}.csv").write_text(text)
            given = tmp_path
        found = hullmark.read(given, empty).data
        return {name: np.asarray(value).tolist() for name, value in found.items()}

    return data


@pytest.mark.parametrize(
    "edges",
    [
        [(1, 2), (2, 3)],
        np.array([[0, 1], [1, 2]]),
        {"1,2": 1, "2,3": 1},
        {(1, 2): "any", (2, 3): "thing"}.keys(),
        sparse.csr_array(PATH),
        {"p,q": 1, "q,r": 1},
        pd.DataFrame({"to": [2, 3], "from": [1, 2]}),
        pd.DataFrame(PATH, [1, 2, 3], ["1", "2", "3"]),  # as read_csv gives it
        "1,2\n2,3",
        "u,v\n1,2\n2,3",
        "to,from\n2,1\n3,2",
        "node1,node2\np,q\nq,r",
        ",3,1,2\n1,0,0,1\n2,1,0,0\n3,0,0,0",
    ],
)
def test_forms_of_a_directed_graph(read, edges):
    assert read(A, a=edges)["a"] == PATH


def test_single_precision_stands_for_its_own_shortest_decimal(read):
    assert read(W, w=np.array([0.1], dtype=np.float32))["w"] == [Fraction(1, 10)]


def test_a_graph_with_no_edges(read):
    assert read(A, W, a=[], w=[1, 1])["a"] == [[0, 0], [0, 0]]


@pytest.mark.parametrize(
    "table",
    [
        "node,site,value\n1,1,5\n2,1,6\n1,2,7\n2,2,8",
        "Costs in euros\nc,remark,node,site\n5,new,1,1\n6,,2,1\n7,,1,2\n8,,2,2",
        "Costs\n\n5,6\n7,8",
        "site,2,1\nLyon,6,5\nKyiv,8,7",
        pd.DataFrame(SQUARE).rename_axis(index="site", columns="node").T,
        pd.DataFrame(SQUARE, [1, 2], [1, 2]).rename_axis(index="i", columns="j").T.stack(),
        pd.DataFrame({"j": [1, 2, 1, 2], "i": [1, 1, 2, 2], "c": [5, 6, 7, 8]}),
        {"2": {"2": 8, "1": 7}, "1": {"1": 5, "2": 6}},
    ],
)
def test_headers_say_which_subscript_is_which(read, table):
    assert read(C, c=table)["c"] == SQUARE


def test_names_follow_the_table_that_lists_them_all(read):
    found = read(A, W, a={("q", "p"), ("r", "q")}, w={"r": 7, "q": 8, "p": 9})
    assert (found["a"], found["w"]) == (PATH, [7, 8, 9])


def test_an_array_from_2_may_have_a_first_entry_whichever_comes_first(read):
    later = Parameter("f", Range("W", 2, n))
    assert read(later, W, f=[0, 5, 6], w=[1, 2, 3])["f"] == [5, 6]


@pytest.mark.parametrize(
    ("parameters", "given", "message"),
    [
        ([A, W], {"a": {("z", "p"), ("p", "q")}, "w": [1, 2, 3]}, "w has no labels for V"),
        ([W], {"w": pd.Series([1, 2, 3], ["p", "q", "Total"])}, "w takes no totals"),
        ([D], {"d": {(1, 2), (2, 1)}}, "d needs a value for each"),
        ([A], {"a": {1: {2: {}}, 2: {1: {}}}}, r"a\[1,2\] is {}, not a number"),
        ([W], {"w": "n/a\n2\n3"}, r"w\[1\] is 'n/a'"),
        ([W], {"w": "p,#DIV/0!\nq,2\nr,3"}, r"w\[p\] is '#DIV/0!'"),
        ([W], {"w": "p,\nq,2\nr,3"}, r"w\[p\] is missing"),
        ([W], {"w": "1\n2\n\n4"}, "line 4: the cell above is empty"),
        ([W], {"w": {1: 4, "1": 5}}, r"w\[1\] is given twice"),
        ([D], {"d": ",10,20\n10,0,4\n20,5,0"}, r"d\[1,2\] is missing"),
        ([C, W], {"c": {("s", "Kyiv"): 1}, "w": {"Kiev": 1}}, r"c\[s,Kiev\] is missing"),
        ([A], {"n": 3, "a": [(0, 1), (2, 3), (1, 2)]}, "all were raised by 1"),
        (
            [Parameter("a", increasing(i, j, among=nodes), binary=True)],
            {"a": {(1, 2), (3, 2)}},
            r"a\[3,2\] is 1, but lies off",
        ),
    ],
)
def test_what_could_be_misread_is_refused(read, parameters, given, message):
    with pytest.raises(InputError, match=message):
        read(*parameters, **given)


@pytest.mark.parametrize(
    ("parameters", "given", "note"),
    [
        ([A], {"a": "left,right\np,q"}, "took left and right for names"),
        ([A], {"a": "1,2\n2,3x\n3,1"}, "the label '3x' of V is no subscript"),
        ([C], {"c": "Lyon,1,2\nKyiv,7,8"}, "if Lyon is a row"),
        (
            [A, Parameter("root", lower=1, upper=n, integer=True)],
            {"a": {(0, 1), (1, 2)}, "root": 1},
            "the values of root were not",
        ),
    ],
)
def test_a_guess_is_said(read, parameters, given, note):
    with pytest.warns(InputNote, match=note):
        read(*parameters, **given)
