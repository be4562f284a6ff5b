"""TSPLIB 95 files, and those of other libraries that borrow the format."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hullmark.errors import InputError
from hullmark.files import PathLike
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
            metric = METRICS.get(self._keyword("EDGE_WEIGHT_TYPE"))
            stated = 3 if self._keyword("NODE_COORD_TYPE") == "THREED_COORDS" else 2
            points = self._node_table(section, metric.axes if metric else stated)
        elif (section := self.sections.get("DISPLAY_DATA_SECTION")) is not None:
            points = self._node_table(section, 2)
        else:
            return None
        if np.any(np.abs(points) > MAX_COORDINATE):
            raise section.error(f"a coordinate is beyond the limit of {MAX_COORDINATE:.0e}")
        points = points.astype(np.float64)
        points.flags.writeable = False
        return points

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
        values = exact_array(distance_matrix(np.asarray(self.coordinates), kind, rounded))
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
        for position in positions:
            node = section.number(position)
            if not isinstance(node, int) or not 1 <= node <= self.dimension:
                cause = f"{shown(section.tokens[position])} is no node from 1 to {self.dimension}"
                raise section.error(cause, position)
            if node in nodes:
                raise section.error(f"node {node} comes twice in {section.name}", position)
            nodes[node] = None
        return list(nodes)

    def _node_table(self, section: Section, width: int) -> np.ndarray:
        """Rows of a node and `width` numbers, sorted by node."""
        n, step = self.dimension, width + 1
        if section.tokens[n * step :] != ["-1"]:
            section.require_length(n * step, f"DIMENSION {n} at {step} numbers a node")
        starts = range(0, n * step, step)
        by_node = sorted(zip(self._distinct_nodes(section, starts), starts, strict=True))
        return exact_array([[section.number(at + k) for k in range(1, step)] for _, at in by_node])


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
