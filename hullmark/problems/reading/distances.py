"""The distance functions and the matrix formats of TSPLIB 95 (Reinelt, sections 1.1 and 2)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

MEAN_EARTH_RADIUS = 6371.0088

_Formula = Callable[[np.ndarray], np.ndarray]


class Metric(NamedTuple):
    axes: int
    distances: _Formula
    rounding: _Formula


def _nearest(distances: np.ndarray) -> np.ndarray:
    """Halves go up, as TSPLIB's `nint` has it; NumPy's `rint` takes them to the even side."""
    return np.floor(distances + 0.5)


def _gaps(axis: np.ndarray) -> np.ndarray:
    return np.abs(axis[:, None] - axis[None, :])


def _squared(points: np.ndarray) -> np.ndarray:
    return np.sum([_gaps(axis) ** 2 for axis in points.T], axis=0)


def _euclidean(points: np.ndarray) -> np.ndarray:
    return np.sqrt(_squared(points))


def _manhattan(points: np.ndarray) -> np.ndarray:
    return np.sum([_gaps(axis) for axis in points.T], axis=0)


def _maximum(points: np.ndarray) -> np.ndarray:
    return np.max([_gaps(axis) for axis in points.T], axis=0)


def _decimal_degrees(points: np.ndarray) -> np.ndarray:
    """From DDD.MM, degrees and minutes."""
    degrees = np.trunc(points)
    return degrees + 5.0 * (points - degrees) / 3.0


def longitude_first(points: np.ndarray) -> np.ndarray:
    """`GEO`'s latitudes and longitudes as a map shows them: east across, and north up."""
    return _decimal_degrees(points)[:, 1::-1]


def _geographical(points: np.ndarray) -> np.ndarray:
    """Coordinates are DDD.MM. The published optima need truncated degrees and this short pi."""
    latitude, longitude = (3.141592 * _decimal_degrees(points) / 180.0).T
    q1, q2 = np.cos(_gaps(longitude)), np.cos(_gaps(latitude))
    q3 = np.cos(latitude[:, None] + latitude[None, :])
    return 6378.388 * np.arccos(np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0, 1.0))


def _diffractometer(*speeds: float) -> _Formula:
    """The time of the slowest of three motors; the first turns full circle."""

    def distances(points: np.ndarray) -> np.ndarray:
        phi, chi, theta = (_gaps(axis) for axis in points.T)
        turns = (np.minimum(phi, np.abs(phi - 360.0)), chi, theta)
        return 100.0 * np.max([a / speed for a, speed in zip(turns, speeds, strict=True)], axis=0)

    return distances


METRICS = {
    "EUC_2D": Metric(2, _euclidean, _nearest),
    "EUC_3D": Metric(3, _euclidean, _nearest),
    "MAN_2D": Metric(2, _manhattan, _nearest),
    "MAN_3D": Metric(3, _manhattan, _nearest),
    "MAX_2D": Metric(2, _maximum, _nearest),
    "MAX_3D": Metric(3, _maximum, _nearest),
    "CEIL_2D": Metric(2, _euclidean, np.ceil),
    "GEO": Metric(2, _geographical, lambda distances: np.floor(distances + 1.0)),
    "ATT": Metric(2, lambda points: np.sqrt(_squared(points) / 10.0), np.ceil),
    "XRAY1": Metric(3, _diffractometer(1.0, 1.0, 1.0), _nearest),
    "XRAY2": Metric(3, _diffractometer(1.25, 1.5, 1.15), _nearest),
}


def distance_matrix(points: np.ndarray, weight_type: str, rounded: bool = True) -> np.ndarray:
    """The distances between the rows of `points`: integers if `rounded`, else floats."""
    metric = METRICS[weight_type]
    distances = metric.distances(np.asarray(points, dtype=np.float64))
    if rounded:
        distances = metric.rounding(distances).astype(np.int64)
    np.fill_diagonal(distances, 0)
    return distances


def great_circle_distances(points: np.ndarray, rounded: bool) -> np.ndarray:
    """Kilometres between rows of longitude and latitude in degrees, by the haversine formula."""
    longitude, latitude = np.radians(points).T
    widths = np.outer(np.cos(latitude), np.cos(latitude))
    haversine = np.sin(_gaps(latitude) / 2) ** 2 + widths * np.sin(_gaps(longitude) / 2) ** 2
    distances = 2 * MEAN_EARTH_RADIUS * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
    return _nearest(distances) if rounded else distances


# Whether the triangle is the upper one when read by rows, and whether it has the diagonal.
# In a symmetric matrix, one triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}
FORMATS = ("FULL_MATRIX", *_TRIANGLES)


def entry_count(weight_format: str, n: int) -> int:
    """How many numbers a matrix has in this format."""
    if weight_format == "FULL_MATRIX":
        return n * n
    return n * (n - 1) // 2 + n * _TRIANGLES[weight_format][1]


def entry_positions(weight_format: str, n: int) -> np.ndarray:
    """For each cell, the position of its number in the file; 0 on a diagonal that is left out."""
    if weight_format == "FULL_MATRIX":
        return np.arange(n * n).reshape(n, n)
    upper, diagonal = _TRIANGLES[weight_format]
    rows, columns = np.triu_indices(n, 1 - diagonal) if upper else np.tril_indices(n, diagonal - 1)
    positions = np.zeros((n, n), dtype=np.int64)
    positions[rows, columns] = positions[columns, rows] = np.arange(len(rows))
    return positions
