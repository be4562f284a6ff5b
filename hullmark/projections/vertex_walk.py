"""All facets of a projection, by a walk along the edges of an outer approximation.

The facets found so far enclose the projection. Each neighbour of a vertex either lifts, and is then
a vertex of the projection too, or is cut off by a new facet. A vertex whose neighbours all lift
keeps its edges whatever is found later. When only such vertices are left, the two polyhedra are
equal, because the graph of the outer one is connected. A vertex stands for all its renamings.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable

import numpy as np

from hullmark.errors import NotApplicableError, TooLargeError
from hullmark.projections import cones, integers
from hullmark.projections.faces import Faces
from hullmark.projections.integers import Vector
from hullmark.projections.symmetry import Symmetry

_PATIENCE = 8
_MOST_VERTICES = 500_000


class Enclosure:
    """The classes of facets found so far. `on_facet` hears of each, with its whole class."""

    def __init__(
        self, faces: Faces, symmetry: Symmetry, on_facet: Callable[[np.ndarray], None]
    ) -> None:
        self.faces, self.symmetry, self._on_facet = faces, symmetry, on_facet
        self.rows = np.eye(1, faces.width, dtype=np.int64)  # t >= 0, which is no facet
        self._seen = set(faces.keys(self.rows))

    def offer(self, inequality: Vector) -> None:
        """Add the class of a valid inequality, if it is new and a facet."""
        if self.faces.keys(self.faces.matrix([inequality]))[0] in self._seen:
            return
        if self.faces.is_facet(inequality):
            self.add(inequality)
        else:
            self._seen.update(self.faces.keys(self.symmetry.images(inequality)))

    def add(self, facet: Vector) -> None:
        """Add the class of a new facet."""
        images = self.symmetry.images(facet)
        distinct = dict(zip(self.faces.keys(images), range(len(images)), strict=True))
        images = images[list(distinct.values())]
        self._on_facet(images)
        self._seen.update(distinct)
        self.rows = np.vstack([self.rows, images])

    def slack(self, point: Vector) -> np.ndarray:
        """The slack of each row."""
        return integers.product(self.rows, self.faces.matrix([point])[0])


class VertexWalk:
    """`liftings` has one lifted vertex or direction for each class; `run` completes it."""

    def __init__(self, enclosure: Enclosure) -> None:
        self._enclosure, self._faces = enclosure, enclosure.faces
        self._deadline = self._faces.oracle.deadline
        self.liftings: dict[Vector, Vector] = {}
        self.edge_pairs = 0  # a measure of the work that the degenerate vertices took
        self._waiting: list[tuple[int, Vector]] = []

    def run(self, progress: Callable[[int, int, str], None]) -> None:
        """Return when the enclosure is the projection; raises `OutOfTime` or `TooLargeError`."""
        self._remove_lines()
        # Vertices far apart find most facets sooner than neighbours do.
        in_a_row = 0
        while in_a_row < _PATIENCE:
            (vertex,) = self._enclosure.symmetry.greatest(self._random_vertex())
            in_a_row = in_a_row + 1 if self._lifts(vertex) else 0
            self._report(progress)
        while self._waiting:
            # Vertices on many facets cost most, so they wait until the facets are known.
            count, vertex = heapq.heappop(self._waiting)
            if (now := int((self._enclosure.slack(vertex) == 0).sum())) > count:
                heapq.heappush(self._waiting, (now, vertex))
            else:
                self._visit(vertex)
            self._report(progress)

    def _report(self, progress: Callable[[int, int, str], None]) -> None:
        found, facets = len(self.liftings), len(self._enclosure.rows) - 1
        progress(
            found - len(self._waiting), found, f"classes of vertices; {facets:,} facets so far"
        )

    def _remove_lines(self) -> None:
        while len(lines := self._along(self._enclosure.rows)):
            for direction in integers.vectors(np.array([lines[0], -lines[0]])):
                inside, facet = self._faces.separate(direction)
                if not inside:
                    self._enclosure.add(facet)
                    break
            else:
                name = self._faces.oracle.model.formulation.name
                raise NotApplicableError(
                    f"the projection of {name} holds a whole line, so it has no vertices: "
                    "use the method fourier-motzkin"
                )

    def _along(self, rows: np.ndarray) -> np.ndarray:
        """A basis of the vectors that keep these rows and the equations tight."""
        return integers.orthogonal(np.vstack([self._faces.equations, rows]))

    def _random_vertex(self) -> np.ndarray:
        rows, point = self._enclosure.rows, self._faces.matrix([self._faces.centre()])
        while len(free := self._along(rows[integers.product(rows, point[0]) == 0])) > 1:
            cones.check_time(self._deadline)
            weights = np.array([[self._faces.random.randint(-9, 9) for _ in free]])
            moved = cones.neighbours(rows, point[0], integers.product(weights, free))
            point = moved if moved.any() else point
        return point

    def _lifts(self, vertex: Vector) -> bool:
        """Whether a vertex of the enclosure lies in the projection; if not, it is cut off."""
        if vertex in self.liftings:
            return True
        cones.check_time(self._deadline)
        slack = self._enclosure.slack(vertex)
        if (slack < 0).any():
            return False
        inside, found = self._faces.separate(vertex)
        if not inside:
            self._enclosure.add(found)
            return False
        if len(self.liftings) >= _MOST_VERTICES:
            raise TooLargeError(f"there are more than {_MOST_VERTICES:,} classes of vertices")
        self.liftings[vertex] = found
        heapq.heappush(self._waiting, (int((slack == 0).sum()), vertex))
        return True

    def _visit(self, vertex: Vector) -> None:
        here = self._faces.matrix([vertex])[0]
        # The edges are rays of the tangent cone, in a section that leaves the vertex itself out.
        section = self._along(np.eye(len(here), dtype=np.int64)[np.flatnonzero(here)[:1]])
        known, edges = -1, section
        while True:
            cones.check_time(self._deadline)
            rows = self._enclosure.rows
            tight = rows[self._enclosure.slack(vertex) == 0]
            if len(tight) != known:
                rays = cones.extreme_rays(integers.product(tight, section.T), self._deadline)
                known, edges = len(tight), integers.product(rays, section)
            ends = self._enclosure.symmetry.greatest(cones.neighbours(rows, here, edges))
            if all([self._lifts(end) for end in dict.fromkeys(ends)]):  # noqa: C419 - try them all
                self.edge_pairs += len(edges) ** 2
                return
