from fractions import Fraction

import numpy as np
import pytest

from hullmark.errors import InputError
from hullmark.problems.reading import exact_array, format_number, parse_integer, parse_number


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("7", 7),
        (" -7.0 ", -7),
        ("1e3", 1000),
        ("1/3", Fraction(1, 3)),
        ("0.4", Fraction(2, 5)),
        (".5E-1", Fraction(1, 20)),
        ("\u22122", -2),
        ("\uff11\uff0e\uff15", Fraction(3, 2)),
        ("1,234.5", Fraction(2469, 2)),
        ("1'234", 1234),
    ],
)
def test_numbers_are_exact(text, value):
    assert parse_number(text) == value
    assert type(parse_number(text)) is type(value)
    assert parse_number(format_number(value)) == value


def test_decimal_commas():
    assert parse_number("1,234", decimal_comma=True) == Fraction("1.234")
    assert parse_number("1.234,5", decimal_comma=True) == Fraction("1234.5")
    with pytest.raises(InputError, match="ambiguous"):
        parse_number("1.234", decimal_comma=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing"),
        ("NaN", "not a number"),
        ("1_000", "not a number"),
        ("-inf", "not a finite number"),
        ("1/0", "divides by zero"),
        ("1e999999999", "exponent"),
        ("1e-999999999", "exponent"),
        ("1e308", "beyond the limit"),
        ("9" * 200, "beyond the limit"),
        ("9" * 5000, "longer than"),
        ("1,234", "decimals or thousands"),
        ("2.5", "not a whole number"),
    ],
    ids=lambda text: text[:12],
)
def test_what_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_integer(text)


@pytest.mark.parametrize(
    ("numbers", "dtype"),
    [
        ([1, 2.0, Fraction(6, 2)], np.int64),
        (np.array([[1.0, 2.0]]), np.int64),
        ([1, Fraction(1, 10)], np.float64),
        (np.array([0.1], dtype=np.float32), np.float64),
        ([1, Fraction(1, 3)], object),
        ([Fraction("0.1000000000000000001")], object),
        ([2**63], object),
        ([2**53 + 1, 0.5], object),
    ],
)
def test_arrays_take_the_plainest_exact_type(numbers, dtype):
    array = exact_array(numbers)
    assert array.dtype == dtype
    assert not array.flags.writeable
    given = np.ravel(numbers if isinstance(numbers, np.ndarray) else np.array(numbers, object))
    assert [Fraction(str(x)) for x in array.flat] == [Fraction(str(x)) for x in given]


def test_arrays_refuse_nan():
    with pytest.raises(InputError, match="not a number"):
        exact_array(np.array([1.0, np.nan]))
