"""The strength order as a Hasse diagram, and as a matrix of all pairs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from hullmark.compare.diagram.dot import to_dot
from hullmark.compare.diagram.hasse import Hasse
from hullmark.compare.diagram.marks import Traits
from hullmark.compare.diagram.matrix import relation_matrix
from hullmark.compare.diagram.sizes import size_classes
from hullmark.errors import InputError
from hullmark.files import PathLike, write_atomically
from hullmark.pictures import formats
from hullmark.pictures.shapes import Picture

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

__all__ = ["Diagram", "relation_matrix", "size_classes"]


class Diagram:
    """A Hasse diagram, strongest at the top, with equivalent formulations in one frame.

    Args:
        table: A row for each ordered pair, with the columns `a`, `b`, `within` and `evidence`.
        growth: Each name's size class, as `size_classes` gives it.
        warnings: By name, what is wrong with a formulation, such as `cuts off the tour 1-2-3-4`.
        own: The names that are not in the catalogue. They are marked, unless all are.

    Raises:
        InputError: If the table is malformed.

    >>> import pandas as pd
    >>> rows = [("DL", "MTZ", "yes", "proved"), ("MTZ", "DL", "no", "counterexample")]
    >>> Diagram(pd.DataFrame(rows, columns=["a", "b", "within", "evidence"]))
    <Diagram of 2 formulations: 2 nodes, 1 edges>
    """

    def __init__(
        self,
        table: DataFrame,
        growth: Mapping[str, str] | None = None,
        warnings: Mapping[str, str] | None = None,
        own: Iterable[str] = (),
    ) -> None:
        growth, warnings, own = growth or {}, warnings or {}, set(own)
        self._hasse = Hasse(table, growth)
        names = self._hasse.names
        self._traits = Traits(
            {name: growth.get(name, "unknown") for name in names},
            {name: warnings[name] for name in names if warnings.get(name)},
            () if own.issuperset(names) else own.intersection(names),
        )

    @cached_property
    def _picture(self) -> Picture:
        from hullmark.compare.diagram.drawing import draw

        return draw(self._hasse, self._traits)

    def svg(self) -> str:
        """An `<svg>` element whose groups tell a script what they show.

        `g.formulation` has `data-name`, and `data-own` and `data-warning` where they apply.
        `g.edge` has `data-a` and `data-b`, a name from its upper and one from its lower end, all of
        them as JSON in `data-stronger` and `data-weaker`, `data-evidence` and `data-converse`.
        `g.equivalence` has `data-names` and `data-evidence`.
        """
        return formats.to_svg(self._picture)

    def tikz(self) -> str:
        """A `tikzpicture`, to `\\input` into a document that loads TikZ."""
        return formats.to_tikz(self._picture)

    def figure(self) -> Figure:
        """The diagram as a Matplotlib figure."""
        return formats.to_figure(self._picture)

    def dot(self) -> str:
        """The graph in Graphviz's language, without positions."""
        return to_dot(self._hasse, self._traits)

    def save(self, path: PathLike) -> Path:
        """Write `.svg`, `.pdf`, `.png`, `.dot`, `.tikz` or `.tex` (a whole TikZ document)."""
        form = Path(path).suffix[1:].lower()
        if form == "dot":
            return write_atomically(path, self.dot())
        if form not in formats.FORMS:
            known = ", ".join(f".{form}" for form in (*formats.FORMS, "dot"))
            raise InputError.at(path, None, f"a diagram's file must end in one of {known}")
        return write_atomically(path, formats.to_bytes(self._picture, form))

    def _repr_svg_(self) -> str:
        return self.svg()

    def __repr__(self) -> str:
        hasse = self._hasse
        return (
            f"<Diagram of {len(hasse.names)} formulations: "
            f"{len(hasse.nodes)} nodes, {len(hasse.edges)} edges>"
        )
