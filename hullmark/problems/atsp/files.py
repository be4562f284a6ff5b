"""ATSP instances from and to files."""

from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.atsp.instance import AtspInstance
from hullmark.problems.reading import (
    Matrix,
    TsplibFile,
    format_number,
    instance_name,
    looks_like_tsplib,
    matrix_from,
    read_matrix,
    read_tsplib,
)

_TYPES = ("", "ATSP", "TSP", "CVRP", "ACVRP")
# Passing over these would solve another problem than the file states.
_UNSUPPORTED = {
    "FIXED_EDGES_SECTION": "edges that every tour must use are not supported",
    "EDGE_DATA_SECTION": "a list of edges is not supported; give a matrix with inf for absent arcs",
}


def read_atsp(path: PathLike, **settings: Any) -> list[AtspInstance]:
    """The instance in a TSPLIB file or a bare matrix."""
    _refuse(settings)
    if looks_like_tsplib(path):
        return [atsp_from_tsplib(read_tsplib(path))]
    return [_instance(instance_name(path), read_matrix(path))]


def atsp_from_tsplib(file: TsplibFile) -> AtspInstance:
    """The tour problem on the weights of a TSPLIB file."""
    if file.type not in _TYPES:
        raise file.error(f"TYPE must be ATSP or TSP, not {file.type[:40]}", "TYPE")
    for name, cause in _UNSUPPORTED.items():
        if name in file.sections and file.sections[name].tokens not in ([], ["-1"]):
            raise file.sections[name].error(f"{name}: {cause}")
    return _instance(file.name, file.matrix(), file.coordinates)


def atsp_from_table(table: Any, name: str = "matrix", **settings: Any) -> AtspInstance:
    """The instance with the costs in an array, a DataFrame or a list of lists."""
    _refuse(settings)
    return _instance(name, matrix_from(table, name))


def write_atsp(instance: AtspInstance) -> str:
    """The instance in TSPLIB's format, which has no place for labels. Forbidden arcs are `inf`."""
    cells = [[format_number(cost) for cost in row] for row in instance.costs.tolist()]
    for i, j in instance.forbidden_arcs:
        cells[i - 1][j - 1] = "inf"
    width = max(len(cell) for row in cells for cell in row)
    points = [] if instance.coordinates is None else instance.coordinates[:, :2].tolist()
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


def _instance(name: str, matrix: Matrix, coordinates: Any = None) -> AtspInstance:
    # Given the Matrix rather than its values, the instance names the file's cells in its errors.
    costs: Any = matrix
    return AtspInstance(name, costs, coordinates=coordinates)


def _refuse(settings: dict[str, Any]) -> None:
    for key in settings:
        raise InputError(f"the setting {key} is for generating atsp instances, not for reading one")
