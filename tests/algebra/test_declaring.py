import dataclasses
import pickle
from fractions import Fraction

import pytest

from hullmark import (
    DeclarationError,
    Formulation,
    InputError,
    Rows,
    Subset,
    Sum,
    Variables,
    distinct,
    each,
    size,
)
from hullmark.formulations.atsp import (
    AP,
    ATSP,
    GP2,
    GP4,
    MTZ,
    T52,
    cities,
    customers,
    i,
    j,
    k,
    n,
    u,
    x,
)

pairs = distinct(i, j, among=customers)
S = Subset("S", of=customers)

MISTAKES = {
    "x\\[i, i\\] does not exist": lambda: x[i, i],
    "takes 2 subscripts": lambda: x[i],
    "rows r: the index k is bound by neither": lambda: Rows("r", x[i, k] <= 1, over=pairs),
    "two row families": lambda: 0 <= x[i, j] <= 1,
    "product of variables": lambda: x[i, j] * u[i],
    r"Fraction\(1, 10\)": lambda: 0.1 * x[i, j],
    r"Fraction\(1, 2\)": lambda: x[i, j] <= n - 0.5,
    r"u\[i\] reaches u\[1\]": lambda: Rows("r", u[i] >= 1, over=each(i, among=cities)),
    r"reaches x\[2,2\]": lambda: Rows("r", x[i, j] <= 1, over=each(i, j, among=customers)),
    "bound by `over` and by a sum": lambda: Rows("r", Sum(x[i, j], j) <= 1, over=pairs),
    "bound twice": lambda: pairs & each(i, among=cities),
    "never <": lambda: x[i, j] < 1,
    "no constraint on variables": lambda: Rows("r", n >= 3),
    "no truth value": lambda: pairs.where(i != 2 and j != 2),
    "outside the sum over j": lambda: j * Sum(x[i, j], j),
    "no subscript": lambda: Sum(u[i], j),
    "takes a domain": lambda: Rows("r", u[i] >= 1, over=customers),
    "is a symbol": lambda: range(n),
    "S.holds": lambda: i in S,
    "the index S is bound by neither": lambda: Rows("r", x[1, 2] <= size(S)),
    "cannot name": lambda: Variables("a b", over=customers),
    "two different row families": lambda: MTZ.extend(Rows("order", x[1, 2] <= 1)),
    "two different variable families": lambda: MTZ.extend(
        Rows("r", Variables("u", over=cities)[1] == 0)
    ),
    "expected Rows": lambda: Formulation("F", ATSP, rows=[x[1, 2] <= 1]),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_raises_at_once_and_says_what(message):
    with pytest.raises(DeclarationError, match=message):
        MISTAKES[message]()


def test_a_formulation_is_a_value():
    with pytest.raises(dataclasses.FrozenInstanceError):
        MTZ.name = "other"
    assert MTZ.relax().instantiate(5).integer.sum() == 0
    assert MTZ.instantiate(5).integer.sum() == 20
    assert pickle.loads(pickle.dumps(GP4)) == GP4
    assert len({GP4, GP4.relax(), GP2.extend(T52, name="GP4")}) == 2


def test_extending_and_stripping_are_inverse():
    assert GP2.extend(T52).fingerprint == GP4.fingerprint != GP2.fingerprint
    assert GP4.without("t52").fingerprint == GP2.fingerprint
    assert MTZ.without("order").fingerprint == AP.fingerprint
    assert GP4.without(T52).source == ""
    with pytest.raises(InputError, match="did you mean order"):
        MTZ.without("ordre")


def test_the_fingerprint_sees_mathematics_and_no_prose():
    def with_bound(bound, **prose):
        return Formulation("F", ATSP, [Rows("r", x[i, j] <= bound, over=pairs)], **prose)

    assert (
        with_bound(Fraction(1, 2), source="A").fingerprint == with_bound(Fraction(2, 4)).fingerprint
    )
    assert with_bound(Fraction(1, 2)).fingerprint != with_bound(Fraction(1, 3)).fingerprint
