"""ATSP instances from and to files."""

from collections.abc import Collection
from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.atsp.instance import AtspInstance
from hullmark.problems.reading import (
    NO_CHOICES,
    Choices,
    Matrix,
    Purpose,
    TsplibFile,
    format_number,
    instance_name,
    looks_like_tsplib,
    network_from,
    network_of_rows,
    read_rows,
    read_tsplib,
    review_keys,
)
from hullmark.problems.reading.doubts import doubt_placeholders
from hullmark.problems.settings import take_choices

PERIOD_SECTIONS = ("EVERY_DAY_SECTION", "EVERY_THIRD_DAY_SECTION")

_ATSP = Purpose("atsp")
_TOUR_TYPES = ("ATSP", "TSP")
_FLEET_TYPES = ("CVRP", "ACVRP")


def read_atsp(path: PathLike, **settings: Any) -> list[AtspInstance]:
    """The instance in a TSPLIB file, a matrix, a list of arcs or a list of points."""
    choices = take_choices(settings)
    _refuse(settings)
    if looks_like_tsplib(path):
        return [atsp_from_tsplib(read_tsplib(path), choices)]
    return [cities_in_table(path, _ATSP, choices)]


def cities_in_table(path: PathLike, purpose: Purpose, choices: Choices) -> AtspInstance:
    """The cities and costs in a table, for any problem that is about tours."""
    network = network_of_rows(read_rows(path, choices.sheet), purpose, choices)
    return _instance(instance_name(path), network.matrix, network.coordinates)


def atsp_from_tsplib(
    file: TsplibFile,
    choices: Choices = NO_CHOICES,
    problem: str = "atsp",
    honoured: Collection[str] = (),
) -> AtspInstance:
    """The cities and costs in a TSPLIB file, for `problem`, which reads `honoured` itself."""
    if file.type not in _FLEET_TYPES:
        file.require_type(problem, _TOUR_TYPES)
    # A file that states another of our problems comes here only at the user's request.
    fleet = () if file.type in _TOUR_TYPES else ("DEMAND_SECTION", "VEHICLES")
    review_keys(file, problem, choices, honoured, ("CAPACITY", *fleet, *PERIOD_SECTIONS))
    # Only a plain tour costs the same from any start.
    if not choices.ignores("DEPOT_SECTION") and file.depot() != 1 and problem != "atsp":
        raise file.section("DEPOT_SECTION").error("DEPOT_SECTION: the depot must be node 1")
    matrix = file.matrix(choices.rounded is not False)
    if "EDGE_WEIGHT_SECTION" in file.sections:
        doubt_placeholders(matrix)
    return _instance(file.name, matrix, file.coordinates, file.geographic)


def atsp_from_table(table: Any, name: str = "matrix", **settings: Any) -> AtspInstance:
    """The instance in an array, a DataFrame or a list of lists."""
    choices = take_choices(settings)
    _refuse(settings)
    return cities_from(table, name, _ATSP, choices)


def cities_from(table: Any, name: str, purpose: Purpose, choices: Choices) -> AtspInstance:
    """Like `cities_in_table`, for a table in memory."""
    network = network_from(table, name, purpose, choices)
    return _instance(name, network.matrix, network.coordinates)


def write_atsp(instance: AtspInstance) -> str:
    """The instance in TSPLIB's format, which has no place for labels. Forbidden arcs are `inf`."""
    cells = [[format_number(cost) for cost in row] for row in instance.costs.tolist()]
    for i, j in instance.forbidden_arcs:
        cells[i - 1][j - 1] = "inf"
    width = max(len(cell) for row in cells for cell in row)
    points = [] if instance.map_points is None else instance.map_points.tolist()
    lines = [
        f"NAME: {' '.join(instance.name.split())}",
        "TYPE: ATSP",
        f"DIMENSION: {instance.n}",
        "EDGE_WEIGHT_TYPE: EXPLICIT",
        "EDGE_WEIGHT_FORMAT: FULL_MATRIX",
        *(["DISPLAY_DATA_TYPE: TWOD_DISPLAY"] if points else []),
        "EDGE_WEIGHT_SECTION",
        *(" ".join(cell.rjust(width) for cell in row) for row in cells),
        *(["DISPLAY_DATA_SECTION"] if points else []),
        *(f"{k} {format_number(x)} {format_number(y)}" for k, (x, y) in enumerate(points, 1)),
        "EOF",
    ]
    return "\n".join(lines) + "\n"


def _instance(
    name: str, matrix: Matrix, coordinates: Any = None, geographic: bool = False
) -> AtspInstance:
    # Given the Matrix rather than its values, the instance names the file's cells in its errors.
    costs: Any = matrix
    return AtspInstance(name, costs, coordinates=coordinates, geographic=geographic)


def _refuse(settings: dict[str, Any]) -> None:
    for key in settings:
        raise InputError(f"the setting {key} is for generating atsp instances, not for reading one")
