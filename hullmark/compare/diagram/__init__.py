"""The strength order as a Hasse diagram, and as a matrix of all pairs."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from hullmark.compare.diagram import formats, sizes
from hullmark.compare.diagram.hasse import Hasse, Node
from hullmark.compare.diagram.matrix import relation_matrix
from hullmark.compare.diagram.shapes import Picture, printable
from hullmark.compare.diagram.sizes import size_classes
from hullmark.errors import InputError
from hullmark.files import PathLike, replacing, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

__all__ = ["Diagram", "relation_matrix", "size_classes"]

_DOT_STYLES = {"proved": "solid", "certified": "dashed", "cited": "dotted"}


class Diagram:
    """A Hasse diagram, strongest at the top, with equivalent formulations in one node.

    `table` has a row for each ordered pair, with the columns `a`, `b`, `within` and `evidence`.
    `growth` gives each name's size class, as `size_classes` does. A line or a frame shows the
    weakest evidence among all the pairs that it stands for.
    """

    def __init__(self, table: DataFrame, growth: Mapping[str, str] | None = None) -> None:
        growth = growth or {}
        self._hasse = Hasse(table, growth)
        self._growth = {name: growth.get(name, "unknown") for name in self._hasse.names}

    @cached_property
    def _picture(self) -> Picture:
        from hullmark.compare.diagram.layout import lay_out

        return lay_out(self._hasse, self._growth)

    def svg(self) -> str:
        """An `<svg>` element whose groups tell a script what they show.

        `g.formulation` has `data-name`. `g.edge` has `data-a` and `data-b`, one name from its upper
        and one from its lower end, all of them as JSON in `data-stronger` and `data-weaker`,
        `data-evidence` and `data-converse`. `g.equivalence` has `data-names` and `data-evidence`.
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
        from hullmark.compare.diagram.layout import notes_on

        hasse, colours = self._hasse, sizes.colours(self._growth.values())
        number = {node: at for at, node in enumerate(hasse.nodes)}
        swatches = "".join(_cell(sizes.caption(g)[0], colour) for g, colour in colours.items())
        key = [
            "The upper end is at least as strong; a frame holds equivalent formulations.",
            "Solid: proved. Dashed: certified at some sizes. Dotted: cited. ?: converse open.",
            *notes_on(hasse),
        ]
        legend = "".join(
            f'<tr><td colspan="{len(colours)}">{_text(line)}</td></tr>' for line in key
        )
        lines = [
            "digraph strength {",
            "  graph [fontname=Helvetica]",
            f'  label=<<table border="0"><tr>{swatches}</tr>{legend}</table>>',
            "  node [shape=box, margin=0.03, width=0, height=0, fontname=Helvetica]",
            "  edge [dir=none, fontname=Helvetica]",
            *(f"  n{at} [{self._dot_node(node, colours)}]" for node, at in number.items()),
        ]
        for edge in hasse.edges:
            style = _DOT_STYLES[edge.grade] + ("" if edge.strict else ', label=" ?"')
            lines.append(f"  n{number[edge.upper]} -> n{number[edge.lower]} [style={style}]")
        return "\n".join([*lines, "}\n"])

    def _dot_node(self, node: Node, colours: Mapping[str, str]) -> str:
        rows = "".join(
            f"<tr>{_cell(name, colours[self._growth[name]])}</tr>" for name in node.names
        )
        frame = f'style="rounded,{_DOT_STYLES[node.grade]}"' if node.grade else "shape=plain"
        return f'{frame}, label=<<table border="0">{rows}</table>>'

    def save(self, path: PathLike) -> Path:
        """Write `.svg`, `.pdf`, `.png`, `.dot`, `.tikz` or `.tex` (a whole TikZ document)."""
        texts = {
            ".svg": self.svg,
            ".dot": self.dot,
            ".tikz": self.tikz,
            ".tex": lambda: formats.to_tex(self._picture),
        }
        suffix = Path(path).suffix.lower()
        if suffix in texts:
            return write_atomically(path, texts[suffix]())
        if suffix not in (".pdf", ".png"):
            known = ", ".join([*texts, ".pdf", ".png"])
            raise InputError.at(path, None, f"a diagram's file must end in one of {known}")
        import matplotlib

        # Publishers refuse Type 3 fonts, and a date would make equal diagrams differ.
        undated = {"CreationDate": None} if suffix == ".pdf" else None
        with matplotlib.rc_context({"pdf.fonttype": 42}), replacing(path) as scratch:
            self.figure().savefig(scratch, dpi=300, facecolor="white", metadata=undated)
        return Path(path)

    def _repr_svg_(self) -> str:
        return self.svg()

    def __repr__(self) -> str:
        hasse = self._hasse
        return (
            f"<Diagram of {len(hasse.names)} formulations: "
            f"{len(hasse.nodes)} nodes, {len(hasse.edges)} edges>"
        )


def _cell(text: str, colour: str) -> str:
    return f'<td bgcolor="{colour}">{_text(text)}</td>'


def _text(text: str) -> str:
    # Graphviz expands \N and its like even in an HTML label.
    return escape(printable(text)).replace("\\", "\\\\").replace("]", "&#93;")
