"""Costs and demands from CVRPLIB's format, from a matrix, or from a list of points."""

import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.capacitated.instance import CapacitatedInstance
from hullmark.problems.reading import (
    MAX_DIMENSION,
    Matrix,
    Number,
    Row,
    TsplibFile,
    exact_number,
    format_number,
    instance_name,
    matrix_from,
    matrix_of_rows,
    read_header,
    read_records,
    read_rows,
    read_text,
)
from hullmark.problems.reading.distances import distance_matrix
from hullmark.problems.reading.rows import looks_numeric
from hullmark.problems.settings import as_bool, as_fraction

SETTINGS = {
    "demands": "for a bare matrix: a list such as 3,1,2, a file of them, or `diagonal`",
    "depot": "the label or number of the depot or root, if it is not the first node",
    "rounded": "whether distances between points are rounded to whole numbers",
}

_DEMAND = ("demand", "demands", "load", "weight", "q")
_POINT_ALIASES = {"demand": _DEMAND, "name": ("id", "label", "node", "customer", "city")}
# Passing over these would solve another problem than the file states.
_SIDE_CONSTRAINTS = re.compile("DISTANCE|SERVICE_TIME|TIME_WINDOW|PICKUP|BACKHAUL|FIXED_EDGES")


@dataclass(frozen=True)
class Site:
    """What a file says, in its own order of nodes; None where it is silent."""

    name: str
    matrix: Matrix
    demands: Sequence[Number] | None = None
    capacity: Number | None = None
    centre: int = 0
    coordinates: np.ndarray | None = None

    def arguments(self, capacity: Any, demands: Any, depot: Any) -> dict[str, Any]:
        """The fields of an instance, with the user's settings applied and the centre first."""
        matrix, n = self.matrix, self.matrix.n
        labels = matrix.labels or tuple(str(node) for node in range(1, n + 1))
        centre = self.centre if depot is None else _node(str(depot).strip(), labels)
        amounts = self.demands if demands is None else _given_demands(demands, matrix, labels)
        if amounts is None:
            cause = "the demands are missing: add a column `demand`, or give --set demands=..."
            raise InputError.at(matrix.source, None, cause)
        if capacity is None and self.capacity is None:
            raise InputError.at(matrix.source, None, "the capacity is missing: give --capacity")
        order = [centre, *(node for node in range(n) if node != centre)]
        cells = np.ix_(order, order)
        moved = Matrix(
            matrix.source,
            matrix.values[cells],
            tuple(labels[node] for node in order) if centre else matrix.labels,
            matrix.infinite[cells],
            matrix.missing[cells],
            lambda i, j: matrix.place(order[i], order[j]),
        )
        return {
            "name": self.name,
            "costs": moved,
            "demands": [amounts[node] for node in order] if len(amounts) == n else amounts,
            "capacity": self.capacity if capacity is None else capacity,
            "coordinates": None if self.coordinates is None else self.coordinates[order],
        }


def stated_type(path: PathLike) -> str:
    """The `TYPE` of a file in TSPLIB's format; CVRP if it only has demands; or else nothing."""
    try:
        text = read_text(path)
    except InputError:
        return ""
    if match := re.search(r"(?im)^[ \t]*TYPE[ \t]*[:=][ \t]*(\w+)", text):
        return match[1].upper()
    return "CVRP" if re.search(r"(?im)^[ \t]*DEMAND_SECTION", text) else ""


def site_of_tsplib(file: TsplibFile, rounded: bool) -> Site:
    for key in (*file.header, *file.sections):
        if _SIDE_CONSTRAINTS.match(key) and file.header.get(key) != "0":
            raise file.error(f"{key} is not supported: the only limit is the capacity", key)
    depots = file.nodes("DEPOT_SECTION") if "DEPOT_SECTION" in file.sections else ()
    if len(depots) > 1:
        raise file.section("DEPOT_SECTION").error(f"one depot is supported, not {len(depots)}")
    demands = (
        list(file.node_values("DEMAND_SECTION")) if "DEMAND_SECTION" in file.sections else None
    )
    centre = depots[0] - 1 if depots else 0
    matrix = file.matrix(rounded)
    return Site(file.name, matrix, demands, file.number("CAPACITY"), centre, file.coordinates)


def site_of_table(path: PathLike, rounded: Any) -> Site:
    """Points with the columns x, y and demand; or a matrix, perhaps with a column `demand`."""
    if read_header(path, ["x", "y", "demand"], _POINT_ALIASES) is not None:
        return _site_of_points(path, rounded is not None and as_bool("rounded", rounded))
    rows, demands = _take_demands(read_rows(path))
    return Site(instance_name(path), matrix_of_rows(rows), demands)


def _site_of_points(path: PathLike, rounded: bool) -> Site:
    records = read_records(path, ["x", "y", "demand"], ["name"], _POINT_ALIASES)
    if len(records) > MAX_DIMENSION:
        raise InputError.at(path, None, f"more than the limit of {MAX_DIMENSION} points")
    if records[-1].text("name", "").casefold() in ("total", "sum"):
        raise records[-1].error("this seems to be a row of totals; remove it", "name")
    points = np.array([[float(record.number(axis)) for axis in "xy"] for record in records])
    if np.abs(points).max() > 1e12:
        raise InputError.at(path, None, "a coordinate is beyond the limit of 1e+12")
    matrix = matrix_from(distance_matrix(points, "EUC_2D", rounded), str(path))
    if any(record.has("name") for record in records):
        matrix = replace(matrix, labels=tuple(record.text("name") for record in records))
    demands = [record.number("demand") for record in records]
    return Site(instance_name(path), matrix, demands, coordinates=points)


def _take_demands(rows: list[Row]) -> tuple[list[Row], list[Number] | None]:
    """The rows without the column that is headed `demand`, and that column, if there is one."""
    for at, header in enumerate(rows[:-1]):
        named = [k for k, cell in enumerate(header.cells) if cell.casefold() in _DEMAND[:2]]
        if named and len(header.cells) > 2:
            body = [row for row in rows[at + 1 :] if any(map(looks_numeric, row.cells[1:]))]
            # R gives the column of labels no heading.
            shift = any(len(row.cells) > len(header.cells) for row in body)
            demands = [row.number(named[0] + shift) for row in body]
            kept = [_without(row, named[0] + shift) for row in body]
            return [_without(header, named[0]), *kept], demands
    return rows, None


def _without(row: Row, column: int) -> Row:
    return replace(row, cells=row.cells[:column] + row.cells[column + 1 :])


def _node(label: str, labels: Sequence[str]) -> int:
    if label in labels:
        return labels.index(label)
    if label in map(str, range(1, len(labels) + 1)):
        return int(label) - 1
    raise InputError(f"the depot must be a label, or a node from 1 to {len(labels)}, not {label!r}")


def _given_demands(given: Any, matrix: Matrix, labels: Sequence[str]) -> list[Number]:
    if isinstance(given, str) and given.strip().casefold() == "diagonal":
        return [exact_number(entry) for entry in matrix.values.diagonal()]
    if isinstance(given, str) and re.fullmatch(r"[\d\s.,;/+-]+", given):
        given = re.split(r"[\s,;]+", given.strip())
    elif isinstance(given, str | os.PathLike):
        return _demands_in_file(given, labels)
    if not isinstance(given, Iterable):
        raise InputError(f"demands must be a list of numbers, not {given!r}")
    return [exact_number(as_fraction("a demand", entry)) for entry in given]


def _demands_in_file(path: PathLike, labels: Sequence[str]) -> list[Number]:
    """One row or column of numbers; or two columns, the node and its demand."""
    rows = read_rows(path)
    while len(rows) > 1 and not any(map(looks_numeric, rows[0].cells)):
        rows = rows[1:]
    if len(rows) == 1 or any(len(row.cells) != 2 for row in rows):
        return [row.number(column) for row in rows for column in range(len(row.cells))]
    by_label: dict[str, Number] = {}
    for row in rows:
        if row.cells[0] not in labels or row.cells[0] in by_label:
            raise row.error(f"{row.cells[0]!r} is no node of the matrix, or comes twice", 0)
        by_label[row.cells[0]] = row.number(1)
    return [by_label[label] for label in labels if label in by_label]


def write_tsplib(instance: CapacitatedInstance[Any], *header: str) -> str:
    """The instance in CVRPLIB's format, which has no place for labels."""
    cells = np.vectorize(format_number, otypes=[object])(instance.costs)
    cells[~instance.allowed & ~np.eye(instance.n, dtype=bool)] = "inf"
    points = () if instance.coordinates is None else np.asarray(instance.coordinates)[:, :2]
    sections = {
        "EDGE_WEIGHT_SECTION": [" ".join(row) for row in cells],
        "DISPLAY_DATA_SECTION": _numbered(points),
        "DEMAND_SECTION": _numbered(instance.demands[:, None]),
        "DEPOT_SECTION": ["1", "-1"],
    }
    lines = [
        f"NAME: {' '.join(instance.name.split())}",
        f"TYPE: {instance.problem.upper()}",
        f"DIMENSION: {instance.n}",
        f"CAPACITY: {format_number(instance.capacity)}",
        *header,
        "EDGE_WEIGHT_TYPE: EXPLICIT",
        "EDGE_WEIGHT_FORMAT: FULL_MATRIX",
        *(line for name, body in sections.items() if body for line in (name, *body)),
    ]
    return "\n".join([*lines, "EOF", ""])


def _numbered(rows: Iterable[Iterable[Any]]) -> list[str]:
    return [" ".join(map(format_number, [node, *row])) for node, row in enumerate(rows, 1)]


def refuse_settings(others: dict[str, Any]) -> None:
    """Raise for settings that are left over once an instance has been read or generated."""
    for key in others:
        raise InputError(f"the setting {key} does not apply to this source of instances")
