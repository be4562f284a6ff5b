"""Points as users give them: tables, JSON, dicts and arrays. Every number is read exactly."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from hullmark.certificates.checker.envelope import FORMAT
from hullmark.certificates.checker.labels import Column, column_label
from hullmark.certificates.checker.strict import MAX_N, MAX_RANGE, Number
from hullmark.errors import InputError
from hullmark.problems.examples import example_files
from hullmark.problems.reading import (
    Row,
    exact_number,
    instance_name,
    read_header,
    read_records,
    read_rows,
    read_text,
)
from hullmark.problems.reading.arrays import cell_text, is_frame
from hullmark.problems.reading.numbers import shown
from hullmark.problems.reading.rows import looks_numeric
from hullmark.problems.reading.text import read_bytes

Entry: TypeAlias = tuple[Column, Number, str | None]
"""A variable, its value, and its place in the source."""

_KEY = re.compile(r"([A-Za-z_]\w*)?\s*[\[(]?\s*(\d+(?:\s*[, ]\s*\d+)*)?[\s,]*[\])]?", re.ASCII)
_JSON = re.compile(r'\s*(?:\{|\[\s*\{|\[\s*\[[^\]]*")')
_SIZE, _SIZES = "n", "sizes"  # the format's keys for the only size, and for several by name
_VALUE = ("value", "val", "x", "weight")
_BACKWARDS = (("j", "i"), ("to", "from"), ("head", "tail"), ("target", "source"))
_VARIABLE = ("variable", "var", "name", "family")


@dataclass(frozen=True)
class Point:
    """Values by variable. The family "" stands for the problem's own variables.

    A family that is mentioned is fixed as a whole: its other variables are 0. `parameters` are
    the sizes, or the sizes and data, that the source gives with it.
    """

    name: str
    values: Mapping[Column, Number]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    source: str = "the point"
    places: Mapping[Column, str | None] = field(default_factory=dict, repr=False)

    def error(self, column: Column | None, cause: str) -> InputError:
        return InputError.at(self.source, self.places.get(column) if column else None, cause)


def example_points() -> dict[str, Path]:
    """The shipped points, by name."""
    return {name: path for name, path in example_files().items() if path.parent.name == "points"}


def read_point(source: Any) -> Point:
    """From a file, an example's name, a dict, a list of rows, a DataFrame or a dense array."""
    if isinstance(source, Point):
        return source
    if isinstance(source, str | os.PathLike):
        return _from_file(_locate(os.fspath(source)))
    return _from_object(source, "point", "the point")


def _locate(name: str) -> Path:
    path = Path(os.path.expanduser(name))
    if os.path.exists(path) or path.name != name:
        return path
    for stem, example in example_points().items():
        if name.casefold() in (stem.casefold(), example.name.casefold()):
            return example
    if path.suffix:
        return path
    hint = str(InputError.unknown("point", name, example_points())).rpartition("; ")[2]
    raise InputError.at(name, None, f"no such file or example; {hint}")


def _from_file(path: Path) -> Point:
    name = instance_name(path).removesuffix(".cert")
    text = "" if read_bytes(path).startswith(b"PK") else read_text(path)
    if path.suffix.casefold() != ".json" and not _JSON.match(text):
        return _collect(_table_file(path), name, str(path))

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(pairs)) < len(pairs):
            raise InputError.at(path, None, "an object gives one key twice")
        return dict(pairs)

    try:
        data = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError.at(path, place, f"not JSON: {error.msg}") from None
    except RecursionError:
        raise InputError.at(path, None, "the JSON is nested too deeply") from None
    return _from_object(data, name, str(path))


def _from_object(data: Any, name: str, source: str) -> Point:
    parameters: dict[str, Any] = {}
    if isinstance(data, Mapping) and data.get("format") == FORMAT:
        stated, point = data.get("parameters"), data.get("point")
        if not (isinstance(stated, Mapping) and isinstance(point, Mapping)):
            raise InputError.at(source, None, "this certificate holds no point")
        parameters = {key: _numbers(value, source, key) for key, value in stated.items()}
        data = point.get("values")
    elif isinstance(data, Mapping):
        data = dict(data)
        if str(data.pop("version", 1)) != "1":
            raise InputError.at(source, "version", "this release reads points of version 1")
        sizes = data.pop(_SIZES) if isinstance(data.get(_SIZES), Mapping) else {}
        if (size := data.pop(_SIZE, None)) is not None:
            sizes = {**sizes, _SIZE: size}
        parameters = {key: _index(size, source, key, MAX_N) for key, size in sizes.items()}
        data = data["values"] if list(data) == ["values"] else _with_arrays(data)
    return replace(_collect(_entries(data, "", source), name, source), parameters=parameters)


def _numbers(value: Any, source: str, place: str) -> Any:
    if isinstance(value, list):
        return [_numbers(entry, source, place) for entry in value]
    return _number(value, source, place)


def _with_arrays(families: dict[Any, Any]) -> dict[Any, Any]:
    """Lists under a family's name are rows of subscripts and a value, unless one cannot be.

    Then all of them are dense arrays, as in an instance.
    """
    lists = {name: value for name, value in families.items() if isinstance(value, list) and value}
    arrays = {name: np.array(value, dtype=object) for name, value in lists.items()}
    arrays = {name: array for name, array in arrays.items() if all(map(_is_number, array.flat))}
    for array in arrays.values():
        if array.ndim != 2 or any(exact_number(cell) % 1 for cell in array[:, :-1].flat):
            return families | arrays
    return families


def _is_number(cell: Any) -> bool:
    try:
        return not isinstance(cell, Mapping | list | tuple) and exact_number(cell) is not None
    except InputError:
        return False


def _entries(data: Any, family: str, source: str) -> Iterator[Entry]:
    if isinstance(data, Mapping):
        for key, value in data.items():
            place = f"entry {shown(str(key))}"
            name, subscripts = _column(key, source, place)
            if not (family or subscripts) and (np.iterable(value) and not isinstance(value, str)):
                yield from _entries(value, name, source) if name else ()
            elif family and name:
                raise InputError.at(source, place, f"under {family}, give the subscripts alone")
            else:
                yield (family or name, subscripts), _number(value, source, place), place
    elif isinstance(data, np.ndarray):
        for at in np.ndindex(data.shape):
            place = f"position {list(at)}"
            yield (family, tuple(k + 1 for k in at)), _number(data[at], source, place), place
    else:
        for (name, subscripts), value, where in _table(_rows_in_memory(data, source)):
            yield (name or family, subscripts), value, where


def _rows_in_memory(data: Any, source: str) -> list[Row]:
    if is_frame(data):
        data = [tuple(map(str, data.columns)), *data.itertuples(index=False, name=None)]
    listed = isinstance(data, list | tuple)
    if listed and data and all(isinstance(record, Mapping) for record in data):
        headings = list(dict.fromkeys(key for record in data for key in record))
        data = [headings, *([record.get(key, "") for key in headings] for record in data)]
    if not listed or not all(isinstance(row, list | tuple) for row in data):
        raise InputError.at(source, None, 'expected entries such as {"x[1,2]": "1/3"}, or rows')
    if any(isinstance(cell, Mapping | list | tuple | bool) for row in data for cell in row):
        raise InputError.at(source, None, "a row holds subscripts and then a number")
    cells = (tuple(map(cell_text, row)) for row in data if row)
    return [Row(source, k, row, unit="row") for k, row in enumerate(cells, 1)]


def _table_file(path: Path) -> Iterator[Entry]:
    header = read_header(path, ["i", "j", "value"])
    if header is None or sum(map(bool, header)) != 3:
        yield from _table(read_rows(path))
        return
    for record in read_records(path, ["i", "j", "value"]):
        ends = tuple(record.integer(end, lowest=0, highest=MAX_RANGE) for end in "ij")
        yield ("", ends), record.number("value"), record.row.place()


def _table(rows: Sequence[Row]) -> Iterator[Entry]:
    """Rows of a variable's name (or label) if any, its subscripts, and its value."""
    named, valued, indexed = None, None, None
    if rows and not any(map(looks_numeric, rows[0].cells)):
        header, rows = rows[0], rows[1:]
        headings = [cell.casefold() for cell in header.cells]
        valued = next((headings.index(word) for word in _VALUE if word in headings), None)
        if valued is None:
            raise header.error("the header has no column value; the usual columns are i, j, value")
        named = next((headings.index(word) for word in _VARIABLE if word in headings), None)
        indexed = [k for k, word in enumerate(headings) if word and k not in (named, valued)]
        # A further column without a number holds remarks.
        indexed[2:] = [k for k in indexed[2:] if any(looks_numeric(row.cell(k)) for row in rows)]
        if tuple(headings[k] for k in indexed) in _BACKWARDS:
            indexed.reverse()
    for row in rows:
        labelled = re.match(r"\w+\[", row.cells[0])
        end, bracket, value = row.cells[-1].partition("] ")
        if labelled and bracket:
            # A label's commas were taken for the separator, which is the space after it.
            row = replace(row, cells=(*row.cells[:-1], f"{end}]", value.strip()))
        cells, last = row.cells, len(row.cells) - 1
        if labelled and last > 0:
            # The commas of an unquoted label split it.
            yield (
                _column(",".join(cells[:-1]), row.source, row.place()),
                row.number(last),
                row.place(),
            )
            continue
        if indexed is None:
            named, valued = None if looks_numeric(cells[0]) else 0, last
        elif last >= len(headings):
            raise row.error(f"this row has {len(cells)} cells, but the header has {len(headings)}")
        places = range(named is not None, last) if indexed is None else indexed
        name, subscripts = (
            ("", ()) if named is None else _column(row.cell(named), row.source, row.place(named))
        )
        subscripts += tuple(
            _index(row.number(k), row.source, row.place(k))
            for k in places
            if row.cell(k) or not name
        )
        yield (name, subscripts), row.number(valued or 0), row.place()


def _column(key: Any, source: str, place: str) -> Column:
    """`x[1,2]`, `1,2`, `x`, `(1, 2)`, `("x", 1, 2)`, `("x", (1, 2))` or `2`."""
    if isinstance(key, str):
        match = _KEY.fullmatch(key.strip()) if len(key) <= 200 else None
        if not (match and (match[1] or match[2])):
            raise InputError.at(source, place, f"{shown(key)} is no variable; write it as x[1,2]")
        name, parts = match[1] or "", re.findall(r"\d+", match[2] or "")
    else:
        parts = list(key) if isinstance(key, tuple) else [key]
        name = parts.pop(0) if parts and isinstance(parts[0], str) else ""
        parts = list(parts[0]) if len(parts) == 1 and isinstance(parts[0], tuple) else parts
    return name, tuple(_index(part, source, place) for part in parts)


def _number(value: Any, source: str, place: str) -> Number:
    try:
        if isinstance(value, Mapping | list | bool):
            raise InputError("expected a number")
        return exact_number(value)
    except InputError as error:
        raise InputError.at(source, place, str(error)) from None


def _index(value: Any, source: str, place: str, highest: int = MAX_RANGE) -> int:
    index = _number(value, source, place)
    if not (isinstance(index, int) and 0 <= index <= highest):
        cause = f"{shown(str(index))} is not a whole number from 0 to the limit of {highest:,}"
        raise InputError.at(source, place, cause)
    return index


def _collect(entries: Iterator[Entry], name: str, source: str) -> Point:
    values: dict[Column, Number] = {}
    places: dict[Column, str | None] = {}
    for column, value, place in entries:
        if column in values:
            cause = f"{column_label(column)} is given twice; see {places[column]}"
            raise InputError.at(source, place, cause)
        values[column], places[column] = value, place
    if not values:
        raise InputError.at(source, None, "it gives no value")
    return Point(name, values, {}, source, places)
