"""A point in a model's own names, such as `x(1_3)` or `X01`, however it spells them."""

import csv
import json
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from hullmark.certificates.checker.envelope import FORMAT
from hullmark.certificates.checker.labels import column_label
from hullmark.certificates.checker.listed import SHARED
from hullmark.certificates.checker.spelling import name_parts
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.points import Point, read_point
from hullmark.errors import InputError, InputNote, NotApplicableError
from hullmark.models.formulation import ListedFormulation
from hullmark.models.listing import shown
from hullmark.models.matching import family_of
from hullmark.problems.reading import exact_number, instance_name, read_text

Entry = tuple[str, Any, str]
"""A name, its value, and its place in the source."""

_HEADER = ["variable", "value"]
# A table's writer puts an apostrophe before text that a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?=\s*[=+@-])")


def read_named_point(source: Any) -> Point:
    """Values by name from JSON, a dict, `variable,value` in CSV or a `.sol` file; or any point."""
    name, where, entries = "point", "the point", None
    if isinstance(source, str | os.PathLike) and os.path.isfile(source):
        name, where = instance_name(Path(source)).removesuffix(".cert"), os.fspath(source)
        entries = _in_file(Path(source))
    elif isinstance(source, Mapping):
        entries = _in_object(source)
    if not entries:
        return read_point(source)
    values, places = {}, {}
    for label, value, place in entries:
        if (label, ()) in values:
            raise InputError.at(where, place, f"{shown(label)} is given twice")
        try:
            values[label, ()], places[label, ()] = exact_number(value), place
        except InputError as error:
            raise InputError.at(where, place, str(error)) from None
    return Point(name, values, source=where, places=places)


def _in_file(path: Path) -> list[Entry] | None:
    if path.suffix.casefold() not in (".json", ".csv", ".sol"):
        return None
    text = read_text(path)
    lines = [(line, f"line {k}") for k, line in enumerate(text.split("\n"), 1) if line.strip()]
    if path.suffix.casefold() == ".sol":
        pairs = [(line.rsplit(None, 1), place) for line, place in lines if line[0] != "#"]
        return [(words[0].strip(), words[-1], place) for words, place in pairs]
    with suppress(ValueError, RecursionError, csv.Error):  # The general reader has the message.
        if path.suffix.casefold() == ".json":
            data = json.loads(text, parse_float=str, parse_int=str, object_pairs_hook=_Object)
            return _in_object(data) if isinstance(data, Mapping) else None
        header, *rows = csv.reader(line for line, _ in lines)
        if [cell.casefold() for cell in header] == _HEADER and all(len(row) == 2 for row in rows):
            cells = zip(rows, lines[1:], strict=True)
            return [(_GUARD.sub("", label), value, place) for (label, value), (_, place) in cells]
    return None


class _Object(dict[str, Any]):
    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        if len(self) < len(pairs):
            raise ValueError("a key is there twice")


def _in_object(data: Mapping[Any, Any]) -> list[Entry] | None:
    """None if it holds lists or arrays, or only subscripts."""
    if data.get("format") == FORMAT and isinstance(data.get("point"), Mapping):
        data = data["point"].get("values", data["point"])
    elif isinstance(data.get("values"), Mapping):
        data = data["values"]
    entries = list(_flattened(data, ()))
    plain = all(isinstance(value, str) or not hasattr(value, "__len__") for _, value, _ in entries)
    return entries if plain and all(isinstance(key, str) for key in data) else None


def _flattened(data: Mapping[Any, Any], path: tuple[Any, ...]) -> Iterator[Entry]:
    for key, value in data.items():
        name, *at = parts = (*path, *(key if isinstance(key, tuple) else [key]))
        if isinstance(value, Mapping):
            yield from _flattened(value, parts)
        else:
            label = f"{name}[{','.join(map(str, at))}]" if at else str(name)
            yield label, value, f"entry {shown(label)}"


def in_model(point: Point, model: ListedFormulation) -> tuple[ListedFormulation, Point]:
    """The model projected onto the families that the point mentions, and the point there."""
    columns = model.listing.columns
    families = {name: family_of(name) for name in columns}
    known, spelled = set(families.values()), dict[tuple[str, ...], list[str]]()
    for name in columns:
        spelled.setdefault(name_parts(name), []).append(name)
    from_zero = {families[name] for name in columns if "0" in name_parts(name)}
    values: dict[str, Number] = {}
    foreign: dict[str, None] = {}
    for column, value in point.values.items():
        label = column_label(column)
        if not column[0] or (label[0].isdigit() and label not in columns):
            raise point.error(column, f"name the variable of {model.name} that this entry is for")
        names = [label] if label in columns else spelled.get(name_parts(label), [])
        family = family_of(label)
        if names[1:]:
            raise point.error(column, f"it may be {shown(names[0])} or {shown(names[1])}")
        if names and values.setdefault(names[0], value) != value:
            raise point.error(column, f"{shown(names[0])} is given two values")
        if not names and family not in known:
            foreign[family] = None
        # A 0 may fill a gap in an array, unless the array counts from 1 and the model from 0.
        elif not names and (value or family in from_zero):
            raise point.error(column, f"{model.name} has no variable {shown(label)}")
    if not values:
        raise NotApplicableError(f"{model.name} has none of the point's variables")
    if foreign:
        warnings.warn(f"{model.name} has no {', '.join(foreign)}", InputNote, stacklevel=2)
    given = {families[name] for name in values}
    shared = {name: name for name in columns if families[name] in given}
    placed = {(SHARED, (name,)): value for name, value in values.items()}
    return model.projected(shared), Point(point.name, placed, source=point.source)
