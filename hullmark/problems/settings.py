"""Settings are text on the command line and values in Python. These functions take either."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from hullmark.errors import InputError
from hullmark.problems.reading.choices import FORMS, Choices
from hullmark.problems.reading.numbers import Number, exact_number, shown

_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}

LIST_SETTINGS = {
    "ignore": "keys, sections or columns of the file to leave out, with commas",
    "sheet": "the sheet of a workbook to read",
}
TABLE_SETTINGS = {
    "form": f"what a table holds, where it is in doubt: {', '.join(FORMS)}",
    "totals": "whether the last row and column of a matrix are totals",
    **LIST_SETTINGS,
}
NETWORK_SETTINGS = {
    "rounded": "whether distances between points are rounded to whole numbers",
    **TABLE_SETTINGS,
}


def take_choices(settings: dict[str, Any]) -> Choices:
    """Remove the settings that concern reading from `settings`, and return them."""
    given = {key: v for key in NETWORK_SETTINGS if (v := settings.pop(key, None)) is not None}
    ignore = given.get("ignore", ())
    return Choices(
        form=as_choice("form", given["form"], FORMS) if "form" in given else None,
        totals=as_bool("totals", given["totals"]) if "totals" in given else None,
        rounded=as_bool("rounded", given["rounded"]) if "rounded" in given else None,
        sheet=str(given["sheet"]) if "sheet" in given else None,
        ignore=tuple(
            map(str, ignore if isinstance(ignore, list | tuple) else str(ignore).split(","))
        ),
    )


def as_int(name: str, value: Any, lowest: int | None = None, highest: int | None = None) -> int:
    """The setting `name` as a whole number within the limits."""
    return int(_number(name, value, lowest, highest, whole=True))


def as_fraction(
    name: str, value: Any, lowest: Number | None = None, highest: Number | None = None
) -> Fraction:
    """The setting `name` as an exact number within the limits: `0.1` is 1/10."""
    return Fraction(_number(name, value, lowest, highest, whole=False))


def as_bool(name: str, value: Any) -> bool:
    """The setting `name` as true or false; also yes or no, on or off, 1 or 0."""
    text = str(value).strip().casefold()
    if text not in _TRUTH:
        raise InputError(f"{name} must be true or false, not {shown(str(value))}")
    return _TRUTH[text]


def as_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    """The one of `choices` that the setting `name` spells, in any case and with `_` for `-`."""
    spelled = {_key(choice): choice for choice in choices}
    if _key(str(value)) not in spelled:
        raise InputError.unknown(name, str(value), spelled.values())
    return spelled[_key(str(value))]


def _key(text: str) -> str:
    return text.strip().casefold().replace("_", "-")


def _number(
    name: str, value: Any, lowest: Number | None, highest: Number | None, whole: bool
) -> Number:
    try:
        number = None if isinstance(value, bool) else exact_number(value)
    except InputError:
        number = None
    if number is None or (whole and not isinstance(number, int)):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} must be {kind}, not {shown(str(value))}")
    if lowest is not None and number < lowest:
        raise InputError(f"{name} must be at least {lowest}, not {number}")
    if highest is not None and number > highest:
        raise InputError(f"{name} must be at most {highest}, not {number}")
    return number
