"""TSPLIB 95 files, and those of other libraries that borrow the format."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading.choices import note, warn
from hullmark.problems.reading.distances import (
    FORMATS,
    METRICS,
    distance_matrix,
    entry_count,
    entry_positions,
)
from hullmark.problems.reading.matrix import MAX_DIMENSION, Matrix, matrix_of_cells, zero_diagonal
from hullmark.problems.reading.numbers import Number, exact_array, parse_number, shown
from hullmark.problems.reading.sections import SIGNATURE, Section, split_tsplib
from hullmark.problems.reading.text import instance_name, read_text

MAX_COORDINATE = 10**12
# Below this, rounding changes a distance by several percent.
_COARSE_DISTANCE = 10

# The sections that name nodes, with the numbers that follow each node; None for coordinates.
_NODE_SECTIONS = {"NODE_COORD_SECTION": None, "DEMAND_SECTION": 1, "DISPLAY_DATA_SECTION": 2}
_NODE_SECTIONS |= {"DEPOT_SECTION": 0, "EVERY_DAY_SECTION": 0}
_OTHER_TYPES = {
    "SOP": "a sequential ordering problem, which hullmark does not handle",
    "HCP": "a graph without costs, for the Hamiltonian cycle problem",
    "TOUR": "a tour, not an instance",
}


@dataclass(frozen=True, eq=False)
class TsplibFile:
    """A parsed file. The keys of `header` and `sections` are in upper case."""

    source: str
    header: Mapping[str, str]
    header_lines: Mapping[str, int]
    sections: Mapping[str, Section]

    @property
    def name(self) -> str:
        """`NAME` without a suffix such as `.tsp`, or else the file's name."""
        stated = re.sub(r"(?i)\.(a?tsp|vrp)$", "", self.header.get("NAME", ""))
        return stated or instance_name(self.source)

    @property
    def type(self) -> str:
        """`TYPE` in upper case, without any remark after it; empty if there is none."""
        return self._keyword("TYPE")

    @cached_property
    def dimension(self) -> int:
        n = self.number("DIMENSION")
        if n is None:
            raise self.error("DIMENSION is missing")
        if not isinstance(n, int) or not 2 <= n <= MAX_DIMENSION:
            cause = f"DIMENSION must be a whole number from 2 to {MAX_DIMENSION}, not {n}"
            raise self.error(cause, "DIMENSION")
        return n

    @cached_property
    def first_node(self) -> int:
        """1, or 0 if the first section that names nodes counts from 0."""
        name = next((name for name in _NODE_SECTIONS if name in self.sections), None)
        if name is None:
            return 1
        width = _NODE_SECTIONS[name]
        nodes = self.sections[name].tokens[:: (self._axes if width is None else width) + 1]
        if "0" not in nodes or str(self.dimension) in nodes:
            return 1
        note(self.source, "the nodes are numbered from 0; hullmark shows and takes them from 1")
        return 0

    @property
    def _axes(self) -> int:
        metric = METRICS.get(self._keyword("EDGE_WEIGHT_TYPE"))
        stated = 3 if self._keyword("NODE_COORD_TYPE") == "THREED_COORDS" else 2
        return metric.axes if metric else stated

    def require_type(self, problem: str, types: Collection[str]) -> None:
        """Raise unless the file states no `TYPE`, or one of these."""
        if self.type and self.type not in types:
            cause = (
                f"TYPE must be {' or '.join(types)}, not {self.type[:40]}, to be read as {problem}"
            )
            raise self.error(cause, "TYPE")

    def depot(self) -> int:
        """The one node in `DEPOT_SECTION`, or else node 1."""
        depots = self.nodes("DEPOT_SECTION") if "DEPOT_SECTION" in self.sections else ()
        if len(depots) > 1:
            cause = f"DEPOT_SECTION: one depot is supported, not {len(depots)}"
            raise self.sections["DEPOT_SECTION"].error(cause)
        return depots[0] if depots else 1

    def error(self, cause: str, key: str | None = None) -> InputError:
        """The error for a fault in the file, or in the header entry `key`."""
        line = self.header_lines.get(key or "")
        return InputError.at(self.source, f"line {line}" if line else None, cause)

    def number(self, key: str) -> Number | None:
        """The value of a header entry such as `CAPACITY`, or None if there is none."""
        try:
            return parse_number(self.header[key]) if key in self.header else None
        except InputError as error:
            raise self.error(f"{key}: {error}", key) from None

    def section(self, name: str) -> Section:
        """A section that must be there."""
        if name not in self.sections:
            raise self.error(f"{name} is missing")
        return self.sections[name]

    def nodes(self, name: str) -> tuple[int, ...]:
        """The distinct nodes, from 1, that a section such as `DEPOT_SECTION` lists before -1."""
        section = self.section(name)
        length = len(section.tokens)
        if length and section.number(length - 1) == -1:
            length -= 1
        return tuple(self._distinct_nodes(section, range(length)))

    def node_values(self, name: str) -> np.ndarray:
        """The number that a section such as `DEMAND_SECTION` gives each node, in node order."""
        return self._node_table(self.section(name), 1)[:, 0]

    @cached_property
    def coordinates(self) -> np.ndarray | None:
        """A row of floats for each node, from its coordinates or else the display data."""
        section = self.sections.get("NODE_COORD_SECTION")
        if section is not None:
            points = self._node_table(section, self._axes)
        elif (section := self.sections.get("DISPLAY_DATA_SECTION")) is not None:
            points = self._node_table(section, 2)
        else:
            return None
        if np.any(np.abs(points) > MAX_COORDINATE):
            raise section.error(f"a coordinate is beyond the limit of {MAX_COORDINATE:.0e}")
        points = points.astype(np.float64)
        points.flags.writeable = False
        return points

    @property
    def geographic(self) -> bool:
        """Whether the coordinates are latitudes and longitudes."""
        return self._keyword("EDGE_WEIGHT_TYPE") == "GEO"

    def weights(self, rounded: bool = True) -> np.ndarray:
        """The full matrix, with a zero diagonal. Distances are rounded as TSPLIB says, or not."""
        matrix = self.matrix(rounded)
        matrix.require_complete()
        return matrix.values

    def matrix(self, rounded: bool = True) -> Matrix:
        """Like `weights`, but cells may be `inf`, and each knows its place in the file."""
        kind = self._keyword("EDGE_WEIGHT_TYPE")
        if kind == "EXPLICIT" or (not kind and "EDGE_WEIGHT_SECTION" in self.sections):
            return self._explicit()
        if kind not in METRICS:
            raise self._bad_keyword("EDGE_WEIGHT_TYPE", ["EXPLICIT", *METRICS])
        if "EDGE_WEIGHT_SECTION" in self.sections:
            cause = f"the weights are listed, so EDGE_WEIGHT_TYPE must be EXPLICIT, not {kind}"
            raise self.error(cause, "EDGE_WEIGHT_TYPE")
        self.section("NODE_COORD_SECTION")
        points = np.asarray(self.coordinates)
        values = exact_array(distance_matrix(points, kind, rounded))
        if rounded:
            doubt_rounding(self.source, points, values)
        # A few of TSPLIB's own files have 60 minutes or more; decimal degrees have them in 40 %.
        if kind == "GEO" and np.mean(np.abs(points) % 1 > 0.605) > 0.2:
            warn(self.source, "GEO reads 1.30 as 1 degree 30 minutes, but these look like decimals")
        nowhere = np.zeros(values.shape, dtype=bool)
        return Matrix(
            self.source, values, None, nowhere, nowhere, lambda i, j: f"nodes {i + 1} and {j + 1}"
        )

    def _explicit(self) -> Matrix:
        n, section = self.dimension, self.section("EDGE_WEIGHT_SECTION")
        layout = self._keyword("EDGE_WEIGHT_FORMAT")
        if not layout and len(section.tokens) == n * n:
            layout = "FULL_MATRIX"
        if layout not in FORMATS:
            raise self._bad_keyword("EDGE_WEIGHT_FORMAT", list(FORMATS))
        section.require_length(entry_count(layout, n), f"{layout} with DIMENSION {n}")
        positions = entry_positions(layout, n)

        def place(i: int, j: int) -> str:
            return section.place(int(positions[i, j]))

        digits = "".join(section.tokens)
        if digits.isascii() and digits.isdigit() and max(map(len, section.tokens)) <= 18:
            values = zero_diagonal(np.array(section.tokens, dtype=np.int64)[positions])
            nowhere = np.zeros((n, n), dtype=bool)
            return Matrix(self.source, values, None, nowhere, nowhere, place)
        cells = np.array(section.tokens, dtype=object)[positions]
        np.fill_diagonal(cells, "0")
        return matrix_of_cells(self.source, cells.tolist(), place)

    def _keyword(self, key: str) -> str:
        return next(iter(self.header.get(key, "").upper().split()), "")

    def _bad_keyword(self, key: str, known: list[str]) -> InputError:
        value = self._keyword(key)
        if not value:
            return self.error(f"{key} is missing", key)
        if value == "SPECIAL":
            return self.error("the file does not define SPECIAL distances; list the weights", key)
        return self.error(str(InputError.unknown(key, value[:40], known)), key)

    def _distinct_nodes(self, section: Section, positions: range) -> list[int]:
        nodes: dict[int, None] = {}
        first, last = self.first_node, self.first_node + self.dimension - 1
        for position in positions:
            node = section.number(position)
            if not isinstance(node, int) or not first <= node <= last:
                cause = f"{shown(section.tokens[position])} is no node from {first} to {last}"
                raise section.error(cause, position)
            if node in nodes:
                raise section.error(f"node {node} comes twice in {section.name}", position)
            nodes[node] = None
        return [node + 1 - first for node in nodes]

    def _node_table(self, section: Section, width: int) -> np.ndarray:
        """Rows of a node and `width` numbers, sorted by node."""
        n, step = self.dimension, width + 1
        if section.tokens[n * step :] != ["-1"]:
            section.require_length(n * step, f"DIMENSION {n} at {step} numbers a node")
        starts = range(0, n * step, step)
        by_node = sorted(zip(self._distinct_nodes(section, starts), starts, strict=True))
        return exact_array([[section.number(at + k) for k in range(1, step)] for _, at in by_node])


def doubt_rounding(source: str, points: np.ndarray, distances: np.ndarray) -> None:
    """Warn where rounding distorts the distances, as it does in the unit square."""
    cure = "scale the coordinates, or give --set rounded=false"
    tails, heads = np.nonzero(np.triu(distances == 0, 1))
    if lost := int(np.any(points[tails] != points[heads], axis=1).sum()):
        pairs = len(points) * (len(points) - 1) // 2
        warn(source, f"{lost} of {pairs} distances round to 0; {cure}")
    elif distances.mean() < _COARSE_DISTANCE and np.any(points % 1):
        warn(source, f"the distances are small, and are rounded to whole numbers; {cure}")


def looks_like_tsplib(path: PathLike) -> bool:
    """Whether the file has TSPLIB's keywords, whatever its suffix. False if it is not text."""
    try:
        return SIGNATURE.search(read_text(path)) is not None
    except InputError:
        return False


def read_tsplib(path: PathLike) -> TsplibFile:
    """The header and sections of an instance. Numbers are parsed when they are asked for."""
    return parse_tsplib(read_text(path), str(path))


def parse_tsplib(text: str, source: str) -> TsplibFile:
    """Like `read_tsplib`, for text that came from `source`."""
    if not SIGNATURE.search(text):
        raise InputError.at(source, None, "not a TSPLIB file: it has no DIMENSION and no section")
    file = TsplibFile(source, *split_tsplib(text, source))
    if file.type in _OTHER_TYPES:
        raise file.error(f"TYPE {file.type} holds {_OTHER_TYPES[file.type]}", "TYPE")
    _ = file.dimension  # Refuse an absurd size before anything is built for it.
    return file
