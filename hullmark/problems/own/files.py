"""Parameters from a JSON object, a workbook with a sheet for each, or a folder of CSV files."""

import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from hullmark.algebra import Parameter
from hullmark.errors import HullmarkError, InputError
from hullmark.problems.reading.numbers import format_number, parse_number
from hullmark.problems.reading.rows import Row, read_rows
from hullmark.problems.reading.text import decode, instance_name, read_bytes
from hullmark.problems.reading.workbook import sheet_names

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_SUBSCRIPTS = re.compile(r"[(\[]?\s*(\d{1,9}(?:\s*,\s*\d{1,9})*),?\s*[)\]]?", re.ASCII)


def read_parameters(
    path: Path, wanted: Mapping[str, Parameter], read: Callable[[Path], Any] | None = None
) -> dict[str, Any]:
    """The parameters in a file, not yet checked. `read` serves any file but these three forms."""
    if path.is_dir() and read is None:
        return _from_tables(path, _folder(path), wanted)
    if read is not None and path.suffix.casefold() != ".json":
        return _by_users_reader(path, read)
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        sheets = {name: _sheet(path, name) for name in sheet_names(content, path)}
        return _from_tables(path, sheets, wanted)
    given = _from_json(decode(content, path), path) if read is None else _either(path, content)
    if given is None or (read is not None and not set(given) >= _arrays(wanted)):
        return _by_users_reader(path, read)  # type: ignore[arg-type]
    return given


def to_json_text(parameters: Mapping[str, Any]) -> str:
    """Text that `read_parameters` takes back exactly."""

    def written(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        text = format_number(value)
        return f'"{text}"' if "/" in text else text

    lines = [f' "{name}": {written(np.asarray(v).tolist())}' for name, v in parameters.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _arrays(wanted: Mapping[str, Parameter]) -> set[str]:
    return {name for name, parameter in wanted.items() if parameter.domain.binders}


def _either(path: Path, content: bytes) -> dict[str, Any] | None:
    """A JSON file may be an object of parameters, as `generate` writes, or the user's own form."""
    try:
        return _from_json(decode(content, path), path)
    except InputError:
        return None


def _by_users_reader(path: Path, read: Callable[[Path], Any]) -> dict[str, Any]:
    if not path.exists():
        raise InputError.at(path, None, "no such file")
    try:
        given = read(path)
    except Exception as error:
        cause = error if isinstance(error, HullmarkError) else f"{type(error).__name__}: {error}"
        raise InputError.at(path, None, f"the problem's `read` failed: {cause}") from error
    if not isinstance(given, Mapping):
        cause = f"the problem's `read` must return a dict, not a {type(given).__name__}"
        raise InputError.at(path, None, cause)
    return dict(given)


def _from_json(text: str, path: Path) -> dict[str, Any]:
    def entries(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(
                f"the key {next(k for k in keys if keys.count(k) > 1)!r} is there twice"
            )
        return found

    try:
        given = json.loads(
            text, object_pairs_hook=entries, parse_float=parse_number, parse_int=parse_number
        )
        if not isinstance(given, dict):
            raise InputError("an instance is a JSON object, with a key for each parameter")
        return {name: _with_subscripts(value) for name, value in given.items()}
    except json.JSONDecodeError as error:
        forms = "an instance is a JSON object, a workbook, or a folder of CSV files"
        cause = f"not JSON: {error.msg}" if text.lstrip().startswith("{") else forms
        raise InputError.at(path, f"line {error.lineno}, column {error.colno}", cause) from None
    except RecursionError:
        raise InputError.at(path, None, "the lists are nested too deeply") from None
    except InputError as error:
        raise InputError.at(path, None, str(error)) from None


def _with_subscripts(value: Any) -> Any:
    """Keys such as "2,5" as subscripts, and fractions such as "1/3" as numbers."""
    if isinstance(value, list):
        return [entry if type(entry) is int else _with_subscripts(entry) for entry in value]
    if isinstance(value, dict):
        keyed = {_key(key): _with_subscripts(entry) for key, entry in value.items()}
        if len(keyed) < len(value):
            raise InputError("two keys of one object name the same entry")
        return keyed
    if isinstance(value, str) and re.fullmatch(r"-?\d+/\d+", value, re.ASCII):
        return parse_number(value)
    return value


def _key(text: str) -> Any:
    match = _SUBSCRIPTS.fullmatch(text)
    return tuple(map(int, match[1].split(","))) if match else text


def _sheet(path: Path, name: str) -> Callable[[], list[Row]]:
    return lambda: read_rows(path, name)


def _folder(path: Path) -> dict[str, Callable[[], list[Row]]]:
    tables: dict[str, Callable[[], list[Row]]] = {}
    for file in sorted(path.iterdir()):
        suffix = Path(file.name.casefold().removesuffix(".gz")).suffix
        if suffix in _TABLE_SUFFIXES and not file.name.startswith((".", "~")):
            if instance_name(file) in tables:
                raise InputError.at(path, None, f"two files are named {instance_name(file)}")
            tables[instance_name(file)] = lambda file=file: read_rows(file)  # type: ignore[misc]
    if not tables:
        raise InputError.at(path, None, "this folder has no CSV file; give one for each parameter")
    return tables


def _from_tables(
    path: Path, tables: Mapping[str, Callable[[], list[Row]]], wanted: Mapping[str, Parameter]
) -> dict[str, Any]:
    """A table that no parameter is named after may list numbers by name; else it is left unread."""
    from hullmark.problems.own.tables import named_numbers, parameter_from

    given: dict[str, Any] = {}
    for title, rows in tables.items():
        alike = [name for name in wanted if name.casefold() == title.strip().casefold()]
        name = title if title in wanted or len(alike) != 1 else alike[0]
        try:
            if name in wanted:
                found = {name: parameter_from(rows(), wanted[name])}
            else:
                numbers = named_numbers(rows())
                found = numbers if numbers.keys() & wanted.keys() else {name: None}
        except InputError as error:
            if name not in wanted:
                continue
            place = f"{path}: " if path.is_dir() else f"{path}: sheet {title}: "
            cause = str(error).removeprefix(f"{path}: ")
            raise InputError(cause if path.is_dir() else place + cause) from None
        if twice := found.keys() & given.keys():
            raise InputError.at(path, None, f"the parameter {min(twice)} is given twice")
        given |= found
    return given
