"""Integer arithmetic, and sums of data and edges: the algebra and the checker against Python."""

import math
from fractions import Fraction

import pytest

from hullmark import (
    DeclarationError,
    Formulation,
    Parameter,
    Problem,
    Range,
    Rows,
    Subset,
    Sum,
    Variables,
    ceil,
    distinct,
    each,
    floor,
    increasing,
    indices,
    log2,
)
from hullmark.certificates.certificate import declaration_of
from hullmark.certificates.checker.declaration import Declaration
from hullmark.certificates.checker.strict import Rejected

n, (i, j) = Parameter("n"), indices("i j")
V = Range("V", 1, n)
d = Parameter("d", V, lower=1, upper=n, integer=True)
x = Variables("x", V)
DATA = {"n": 70, "d": [1 + k * k % 7 for k in range(70)]}


def with_row(row, over, family=x):
    return Formulation("F", Problem("p", [family], 0), [Rows("r", row, over)])


@pytest.mark.parametrize(
    ("symbolic", "plain"),
    [
        (i // 3 - (n - 5 * i) // 4, lambda k: k // 3 - (70 - 5 * k) // 4),
        ((2 - i) % 3 + n % i + i % -4, lambda k: (2 - k) % 3 + 70 % k + k % -4),
        (2**i + i**10 + (-1) ** i, lambda k: 2**k + k**10 + (-1) ** k),
        (3 ** (2 - i), lambda k: Fraction(3) ** (2 - k)),
        (
            ceil(log2(i)) + 10 * floor(log2(i)),
            lambda k: math.ceil(math.log2(k)) + 10 * int(math.log2(k)),
        ),
        (floor(log2(3 / i)) + log2(2**i), lambda k: math.floor(math.log2(3 / k)) + k),
        (abs(i - 9), lambda k: abs(k - 9)),
        (
            Sum(d[j], over=each(j, among=V.between(i, i + 2))),
            lambda k: sum(DATA["d"][k - 1 : k + 2]),
        ),
        (Sum(d[j] * i, j), lambda k: k * sum(DATA["d"])),
    ],
)
def test_both_routes_agree_with_python(symbolic, plain):
    formulation = with_row(x[i] <= symbolic, each(i, among=V))
    model, expected = formulation.instantiate(DATA), [plain(k) for k in range(1, 71)]
    assert [rhs for _, rhs in model.exact_rows(formulation.rows[0])] == expected
    assert model.matrix()[2] == pytest.approx([float(value) for value in expected])
    checked = declaration_of(model)
    assert [checked.row(f"r[{k}]").rhs for k in range(1, 71)] == expected


def test_an_irrational_logarithm_is_refused_by_both():
    formulation = with_row(x[i] <= log2(d[i]), each(i, among=V))
    with pytest.raises(DeclarationError, match="irrational"):
        formulation.instantiate(DATA).matrix()
    with pytest.raises(Rejected, match="irrational"):
        list(Declaration(formulation.to_json(), DATA).rows())


EDGES = {
    "increasing": increasing(i, j, among=V),
    "distinct": distinct(i, j, among=V),
    "each": each(i, j, among=V),
    "downward": each(i, j, among=V).where(i > j),
    "two ranges": (each(i, among=Range("A", 1, n - 1)) & each(j, among=Range("B", 2, n))).where(
        i < j
    ),
}


@pytest.mark.parametrize("declared", EDGES)
def test_a_sum_over_edges_has_one_meaning(declared):
    e = Variables("e", EDGES[declared], unordered=True)
    degree = with_row(Sum(e[i, j], j) == 2, each(i, among=V), e).instantiate(5)
    assert degree.matrix()[0].sum(axis=1).tolist() == [4] * 5
    assert len(declaration_of(degree).row("r[5]").terms) == 4
    for whole in (Sum(e[i, j], over=e.over), Sum(e[i, j], i, j)):
        matrix = with_row(whole == 1, each(), e).instantiate(5).matrix()[0]
        assert matrix.toarray().tolist() == [[1] * 10]


def test_a_one_sided_condition_holds_for_the_edge_both_ways():
    e = Variables("e", increasing(i, j, among=V).where(j <= i + 1), unordered=True)
    path = with_row(Sum(e[i, j], j) == 2, each(i, among=V), e).instantiate(4)
    assert path.matrix()[0].sum(axis=1).tolist() == [1, 2, 2, 1]


@pytest.mark.parametrize(
    ("habit", "spelling"),
    [
        (lambda: sum(x[k] for k in V), r"Sum\(x\[i, j\], j\)"),
        (lambda: len(Subset("S", of=V)), r"size\(S\)"),
        (lambda: x[i] if i != j else 0, r"only_if"),
        (lambda: i != j & i > 1, r"\(i != j\) & \(i > 1\)"),
        (lambda: min(i, j), r"minimum"),
        (lambda: math.log2(n), r"log2"),
        (lambda: Range("U", i, n), r"between"),
        (lambda: Sum(x[k] for k in (1, 2)), r"Sum\(x\[i, j\], j\)"),
        (lambda: max(d), r"upper=M"),
        (lambda: V * V, r"each\(i, among=V\) &"),
        (lambda: abs(x[i]), r"a row for each sign"),
    ],
)
def test_python_habits_get_the_right_spelling(habit, spelling):
    with pytest.raises(DeclarationError, match=spelling):
        habit()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"d": [0, 1]}, "below its lower bound"),
        ({"d": [1, 3]}, "above its upper bound"),
        ({"d": [1, "3/2"]}, "not whole"),
        ({"d": [1, 1, 1]}, "another shape"),
        ({"d": [[1], [1]]}, "too many subscripts"),
        ({"a": [[0, 1], [0, 0]]}, "not symmetric"),
        ({"a": [[1, 1], [1, 0]]}, "off its domain"),
    ],
)
def test_the_checker_refuses_data_that_are_no_instance(given, cause):
    a = Parameter("a", distinct(i, j, among=V), binary=True, unordered=True)
    form = with_row(x[i] <= d[i] + a[i, j], distinct(i, j, among=V)).to_json()
    sound = {"n": 2, "d": [1, 2], "a": [[0, 1], [1, 0]]}
    assert Declaration(form, sound).row("r[2,1]").rhs == 3
    with pytest.raises(Rejected, match=cause):
        Declaration(form, sound | given)
