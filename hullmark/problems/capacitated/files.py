"""Costs and demands from CVRPLIB's format, or from a table."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.atsp.files import PERIOD_SECTIONS
from hullmark.problems.capacitated.instance import CapacitatedInstance
from hullmark.problems.reading import (
    Choices,
    Matrix,
    Network,
    Number,
    Purpose,
    TsplibFile,
    exact_number,
    format_number,
    instance_name,
    network_of_rows,
    read_rows,
    read_text,
    review_keys,
)
from hullmark.problems.reading.distances import longitude_first
from hullmark.problems.reading.doubts import doubt_placeholders
from hullmark.problems.reading.rows import looks_numeric
from hullmark.problems.settings import NETWORK_SETTINGS, as_fraction

SETTINGS = {
    "demands": "for a bare matrix: a list such as 3,1,2, a file of them, or `diagonal`",
    "depot": "the label or number of the depot or root, if it is not the first node",
    **NETWORK_SETTINGS,
}

_TYPES = ("CVRP", "ACVRP", "VRP", "CMST", "TSP", "ATSP")


@dataclass(frozen=True)
class Site:
    """What a file says, in its own order of nodes; None where it is silent."""

    name: str
    matrix: Matrix
    demands: Sequence[Number] | None = None
    capacity: Number | None = None
    centre: int = 0
    coordinates: np.ndarray | None = None

    @classmethod
    def of(cls, name: str, network: Network) -> "Site":
        return cls(name, network.matrix, network.demands, coordinates=network.coordinates)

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
        moved = (replace(matrix, labels=labels) if centre else matrix).among(order)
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


def site_of_tsplib(
    file: TsplibFile, problem: str, choices: Choices, honoured: Collection[str] = ()
) -> Site:
    """The site in CVRPLIB's format, for `problem`, which reads the keys `honoured` itself."""
    file.require_type(problem, _TYPES)
    honoured = ("CAPACITY", "DEMAND_SECTION", *honoured)
    fleet = ("VEHICLES",) if file.type != "CMST" else ()
    review_keys(file, problem, choices, honoured, (*fleet, *PERIOD_SECTIONS))
    demands = (
        list(file.node_values("DEMAND_SECTION")) if "DEMAND_SECTION" in file.sections else None
    )
    matrix = file.matrix(choices.rounded is not False)
    if "EDGE_WEIGHT_SECTION" in file.sections:
        doubt_placeholders(matrix)
    capacity, points = file.number("CAPACITY"), file.coordinates
    if file.geographic and points is not None:
        points = longitude_first(points)
    return Site(file.name, matrix, demands, capacity, file.depot() - 1, points)


def site_of_table(path: PathLike, purpose: Purpose, choices: Choices) -> Site:
    """A list of points or of arcs, or a matrix; points and matrices may have a column `demand`."""
    network = network_of_rows(read_rows(path, choices.sheet), purpose, choices)
    return Site.of(instance_name(path), network)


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
