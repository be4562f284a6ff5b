"""One picture as SVG, as TikZ and as a Matplotlib figure."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from hullmark.algebra.notation import latex_text
from hullmark.compare.diagram.shapes import INK, Box, Curve, Picture, Point, Shape, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def to_svg(picture: Picture) -> str:
    """An `<svg>` element that stands alone or inside HTML. It has no ids to clash with others."""
    width, height = f"{picture.width:.1f}", f"{picture.height:.1f}"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="strength-diagram" role="img" '
        f'aria-label="Strength diagram, strongest at the top" width="{width}pt" '
        f'height="{height}pt" viewBox="0 0 {width} {height}" stroke-width="{picture.line_width}" '
        f'font-family="DejaVu Sans, Verdana, Helvetica, Arial, sans-serif">',
        f'<rect width="{width}" height="{height}" fill="#ffffff"/>',
    ]
    for part in picture.parts:
        data = "".join(f' data-{key}="{escape(printable(v))}"' for key, v in part.data.items())
        title = f"<title>{escape(part.tooltip)}</title>" if part.tooltip else ""
        shapes = "".join(_svg_shape(shape, picture.height) for shape in part.shapes)
        lines.append(f'<g class="{part.kind}"{data}>{title}{shapes}</g>')
    return "\n".join([*lines, "</svg>\n"])


def _svg_shape(shape: Shape, top: float) -> str:
    if isinstance(shape, Box):
        x, y = shape.corner
        return (
            f'<rect x="{x:.1f}" y="{top - y - shape.height:.1f}" width="{shape.width:.1f}" '
            f'height="{shape.height:.1f}" rx="{shape.radius}" fill="{shape.fill or "none"}" '
            f"{_svg_stroke(shape.outline, shape.dashes)}/>"
        )
    if isinstance(shape, Curve):
        start, *rest = (f"{x:.1f},{top - y:.1f}" for x, y in shape.points)
        return (
            f'<path d="M{start} C{" ".join(rest)}" fill="none" {_svg_stroke(INK, shape.dashes)}/>'
        )
    return (
        f'<text x="{shape.at[0]:.1f}" y="{top - shape.at[1]:.1f}" font-size="{shape.size}" '
        f'text-anchor="{"middle" if shape.centred else "start"}" fill="{INK}">'
        f"{escape(shape.text)}</text>"
    )


def _svg_stroke(colour: str | None, dashes: Sequence[float]) -> str:
    pattern = f' stroke-dasharray="{" ".join(map(str, dashes))}"' if dashes else ""
    return f'stroke="{colour or "none"}"{pattern}'


def to_tikz(picture: Picture) -> str:
    """A `tikzpicture` that needs no TikZ library."""
    lines = [
        rf"\begin{{tikzpicture}}[x=1bp, y=1bp, line width={picture.line_width}bp, inner sep=0]",
        rf"\useasboundingbox (0,0) rectangle {_tikz_point((picture.width, picture.height))};",
        *map(_tikz_shape, picture.shapes),
        "\\end{tikzpicture}\n",
    ]
    return "\n".join(lines)


def to_tex(picture: Picture) -> str:
    """A whole document. pdfLaTeX prints the code of a character that it has no glyph for."""
    body = to_tikz(picture)
    fallbacks = [
        rf"  \ifcsname u8:\detokenize{{{c}}}\endcsname\else"
        rf"\DeclareUnicodeCharacter{{{ord(c):04X}}}{{{{\tiny U+{ord(c):04X}}}}}\fi"
        for c in sorted(set(body))
        if not c.isascii()
    ]
    if fallbacks:
        fallbacks = [r"\ifdefined\pdftexversion", r"  \usepackage[T1]{fontenc}", *fallbacks, r"\fi"]
    # A page of the picture's size without the standalone class, which small installations lack.
    lines = [
        r"\documentclass{article}",
        r"\usepackage{tikz}",
        r"\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}",
        *fallbacks,
        r"\ifdefined\pagewidth\let\pdfpagewidth\pagewidth\let\pdfpageheight\pageheight\fi",
        r"\begin{document}",
        rf"\pdfpagewidth={picture.width:.1f}bp \pdfpageheight={picture.height:.1f}bp",
        r"\hoffset=-1in \voffset=-1in",
        r"\shipout\hbox{%",
        body.rstrip() + "}",
        "\\end{document}\n",
    ]
    return "\n".join(lines)


def _tikz_shape(shape: Shape) -> str:
    if isinstance(shape, Box):
        x, y = shape.corner
        options = [f"rounded corners={shape.radius}bp", *_tikz_stroke(shape.outline, shape.dashes)]
        options += [f"fill={_tikz_colour(shape.fill)}"] if shape.fill else []
        far = _tikz_point((x + shape.width, y + shape.height))
        return rf"\path[{', '.join(options)}] {_tikz_point((x, y))} rectangle {far};"
    if isinstance(shape, Curve):
        start, *rest = map(_tikz_point, shape.points)
        pieces = (".. controls {} and {} .. {}".format(*rest[at:]) for at in range(0, len(rest), 3))
        return rf"\path[{', '.join(_tikz_stroke(INK, shape.dashes))}] {start} {' '.join(pieces)};"
    font = rf"\sffamily\fontsize{{{round(shape.size + 0.1)}}}{{10}}\selectfont"
    return (
        rf"\node[anchor={'base' if shape.centred else 'base west'}, font={font}] "
        f"at {_tikz_point(shape.at)} {{{shape.latex or latex_text(shape.text)}}};"
    )


def _tikz_point(point: Point) -> str:
    return f"({point[0]:.1f},{point[1]:.1f})"


def _tikz_colour(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _tikz_stroke(colour: str | None, dashes: Sequence[float]) -> list[str]:
    pattern = ["dash pattern=on {}bp off {}bp".format(*dashes)] if dashes else []
    return [f"draw={_tikz_colour(colour)}", *pattern] if colour else []


def to_figure(picture: Picture) -> Figure:
    """A figure of the picture's own size."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle, FancyBboxPatch, Patch, PathPatch
    from matplotlib.path import Path

    figure = Figure(figsize=(picture.width / 72, picture.height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, picture.width), ylim=(0, picture.height))
    axes.set_axis_off()
    for depth, shape in enumerate(picture.shapes):
        if not isinstance(shape, Box | Curve):
            axes.text(
                *shape.at,
                shape.text,
                size=shape.size,
                family="DejaVu Sans",
                color=INK,
                ha="center" if shape.centred else "left",
                parse_math=False,
                usetex=False,
                zorder=depth,
            )
            continue
        patch: Patch
        if isinstance(shape, Box):
            rounded = f"round,pad=0,rounding_size={shape.radius}"
            patch = FancyBboxPatch(shape.corner, shape.width, shape.height, boxstyle=rounded)
            if shape.width == shape.height == 2 * shape.radius:
                patch = Circle(shape.centre, shape.radius)
            patch.set(facecolor=shape.fill or "none", edgecolor=shape.outline or "none")
        else:
            codes = [Path.MOVETO] + [Path.CURVE4] * (len(shape.points) - 1)
            patch = PathPatch(Path(shape.points, codes), facecolor="none", edgecolor=INK)
        # Matplotlib measures dashes in line widths.
        dashes = tuple(length / picture.line_width for length in shape.dashes)
        style = (0, dashes) if dashes else "solid"
        patch.set(linewidth=picture.line_width, linestyle=style, zorder=depth)
        axes.add_patch(patch)
    return figure
