"""A list of points, and the distances between them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.maps import map_aspect
from hullmark.problems.reading.arc_lists import node_label
from hullmark.problems.reading.arrays import matrix_from
from hullmark.problems.reading.choices import Choices, note, plain_name
from hullmark.problems.reading.distances import distance_matrix, great_circle_distances
from hullmark.problems.reading.extras import review_columns
from hullmark.problems.reading.matrix import MAX_DIMENSION, Matrix
from hullmark.problems.reading.records import Aliases, Record
from hullmark.problems.reading.totals import names_total
from hullmark.problems.reading.tsplib import MAX_COORDINATE, doubt_rounding

_AXIS = ("{}", "{} coord", "{} coordinate", "coord {}", "{} pos", "pos {}", "{} position", "{} km")
PLANE: Aliases = {
    "x": (*(form.format("x") for form in _AXIS), "easting"),
    "y": (*(form.format("y") for form in _AXIS), "northing"),
}
GLOBE: Aliases = {"x": ("longitude", "lon", "long", "lng"), "y": ("latitude", "lat")}

# In each, an earlier heading wins over a later one.
_OPTIONAL = {
    "z": tuple(form.format("z") for form in _AXIS),
    "name": (
        *("name", "id", "label", "node", "customer", "city", "town", "place", "location", "site"),
        *("point", "stop", "cust no", "customer id", "node id", "city id", "city name"),
    ),
    "demand": ("demand", "demands", "load", "weight", "q", "quantity"),
}


def with_point_columns(
    records: Sequence[Record], choices: Choices, wanted: Sequence[str]
) -> list[Record]:
    """The records with those of the `wanted` columns z, name and demand that the list has."""
    columns, others = dict(records[0].columns), dict(records[0].others)
    for name in wanted:
        headings = {
            plain_name(re.split(r"[(\[]", h)[0]): h for h in others if not choices.ignores(h)
        }
        if found := [headings[alias] for alias in _OPTIONAL[name] if alias in headings]:
            columns[name] = others.pop(found[0])
    for heading, column in list(others.items()):
        cells = [record.row.cell(column) for record in records]
        if not heading and "name" not in columns and all(cell[:1].isalpha() for cell in cells):
            columns["name"] = others.pop(heading)
    return [replace(record, columns=columns, others=others) for record in records]


def distances_of_points(
    records: Sequence[Record], problem: str, choices: Choices, on_globe: bool
) -> tuple[Matrix, np.ndarray]:
    """The distances, and the points on a map. `on_globe`, x and y are longitude and latitude."""
    source = records[0].row.source
    review_columns(records, choices)
    if len(records) > MAX_DIMENSION:
        raise InputError.at(source, None, f"more than the limit of {MAX_DIMENSION} points")
    if names_total(records[-1].text("name", "")) and choices.totals is not False:
        cause = "this seems to be a row of totals; remove it, or give --set totals=false"
        raise records[-1].error(cause, "name")
    axes = [axis for axis in "xyz" if axis in records[0].columns]
    points = np.array([[float(record.number(axis)) for axis in axes] for record in records])
    limits = np.array([360, 90]) if on_globe else np.full(len(axes), MAX_COORDINATE)
    for at, axis in np.argwhere(np.abs(points) > limits)[:1]:
        raise records[at].error(f"a coordinate is beyond the limit of {limits[axis]:g}", axes[axis])

    rounded = bool(choices.rounded)
    if on_globe:
        distances, kind = great_circle_distances(points, rounded), "great-circle distances in km"
    else:
        distances = distance_matrix(points, f"EUC_{len(axes)}D", rounded)
        kind = "Euclidean distances"
    if choices.form is None:
        how = f"{'' if rounded else 'un'}rounded {kind}"
        read = f"read as the coordinates of {len(points)} points, with {how}"
        note(source, f"{read}, for the problem {problem}")
    if rounded:
        doubt_rounding(source, points, distances)
    matrix = matrix_from(distances, source)
    if any(record.has("name") for record in records):
        names = tuple(node_label(record.text("name")) for record in records)
        matrix = replace(matrix, labels=names)
    return matrix, points / [map_aspect(points[:, 1]), 1] if on_globe else points
