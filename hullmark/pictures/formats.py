"""One picture as SVG, as TikZ and as a Matplotlib figure."""

from __future__ import annotations

import io
import math
from html import escape
from typing import TYPE_CHECKING

from hullmark.algebra.notation import latex_text
from hullmark.pictures.shapes import Box, Curve, Picture, Point, Polygon, Shape, Text, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


FORMS = ("svg", "pdf", "png", "tikz", "tex")


def to_bytes(picture: Picture, form: str, dpi: int = 300) -> bytes:
    """The content of a file in one of the `FORMS`. The same picture gives the same bytes."""
    texts = {"svg": to_svg, "tikz": to_tikz, "tex": to_tex}
    if form in texts:
        return texts[form](picture).encode()
    import matplotlib

    # Publishers refuse Type 3 fonts, and a date would make equal pictures differ.
    undated = {"CreationDate": None} if form == "pdf" else None
    with matplotlib.rc_context({"pdf.fonttype": 42}), io.BytesIO() as buffer:
        figure = to_figure(picture)
        figure.savefig(buffer, format=form, dpi=dpi, facecolor="white", metadata=undated)
        return buffer.getvalue()


def to_svg(picture: Picture) -> str:
    """An `<svg>` element that stands alone or inside HTML. It has no ids to clash with others."""
    width, height = f"{picture.width:.1f}", f"{picture.height:.1f}"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="{picture.kind}" role="img" '
        f'aria-label="{escape(picture.title)}" width="{width}pt" '
        f'height="{height}pt" viewBox="0 0 {width} {height}" stroke-width="{picture.line_width}" '
        f'font-family="DejaVu Sans, Verdana, Helvetica, Arial, sans-serif">',
        f'<rect width="{width}" height="{height}" fill="#ffffff"/>',
    ]
    for part in picture.parts:
        data = "".join(f' data-{key}="{escape(printable(v))}"' for key, v in part.data.items())
        title = f"<title>{escape(part.tooltip)}</title>" if part.tooltip else ""
        shapes = "".join(_svg_shape(shape, picture) for shape in part.shapes)
        lines.append(f'<g class="{part.kind}"{data}>{title}{shapes}</g>')
    return "\n".join([*lines, "</svg>\n"])


def _svg_shape(shape: Shape, picture: Picture) -> str:
    top = picture.height
    if isinstance(shape, Box):
        x, y = shape.corner
        return (
            f'<rect x="{x:.1f}" y="{top - y - shape.height:.1f}" width="{shape.width:.1f}" '
            f'height="{shape.height:.1f}" rx="{shape.radius:.3g}" fill="{shape.fill or "none"}" '
            f"{_svg_stroke(shape.outline, shape, picture)}/>"
        )
    if isinstance(shape, Curve):
        start, *rest = (f"{x:.1f},{top - y:.1f}" for x, y in shape.points)
        stroke = _svg_stroke(shape.colour, shape, picture)
        return f'<path d="M{start} C{" ".join(rest)}" fill="none" {stroke}/>'
    if isinstance(shape, Polygon):
        corners = " ".join(f"{x:.1f},{top - y:.1f}" for x, y in shape.points)
        return f'<polygon points="{corners}" fill="{shape.colour}"/>'
    return (
        f'<text x="{shape.at[0]:.1f}" y="{top - shape.at[1]:.1f}" font-size="{shape.size:.3g}" '
        f'text-anchor="{"middle" if shape.centred else "start"}" fill="{shape.colour}">'
        f"{escape(shape.text)}</text>"
    )


def _svg_stroke(colour: str | None, shape: Box | Curve, picture: Picture) -> str:
    pattern = f' stroke-dasharray="{" ".join(map(str, shape.dashes))}"' if shape.dashes else ""
    width = f' stroke-width="{shape.weight * picture.line_width:.2f}"' * (shape.weight != 1)
    return f'stroke="{colour or "none"}"{pattern}{width}'


def to_tikz(picture: Picture, widest: float = math.inf) -> str:
    """A `tikzpicture` that needs no TikZ library. One that is too wide is scaled down."""
    options = f"x=1bp, y=1bp, line width={picture.line_width}bp, inner sep=0"
    if picture.width > widest:
        options += f", scale={widest / picture.width:.3f}, transform shape"
    lines = [
        rf"\begin{{tikzpicture}}[{options}]",
        rf"\useasboundingbox (0,0) rectangle {_tikz_point((picture.width, picture.height))};",
        *(_tikz_shape(shape, picture) for shape in picture.shapes),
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


def _tikz_shape(shape: Shape, picture: Picture) -> str:
    if isinstance(shape, Box):
        x, y = shape.corner
        options = [
            f"rounded corners={shape.radius}bp",
            *_tikz_stroke(shape.outline, shape, picture),
        ]
        options += [f"fill={_tikz_colour(shape.fill)}"] if shape.fill else []
        if shape.is_circle:
            circle = f"{_tikz_point(shape.centre)} circle[radius={shape.radius:.2f}]"
            return rf"\path[{', '.join(options[1:])}] {circle};"
        far = _tikz_point((x + shape.width, y + shape.height))
        return rf"\path[{', '.join(options)}] {_tikz_point((x, y))} rectangle {far};"
    if isinstance(shape, Curve):
        start, *rest = map(_tikz_point, shape.points)
        pieces = (".. controls {} and {} .. {}".format(*rest[at:]) for at in range(0, len(rest), 3))
        stroke = ", ".join(_tikz_stroke(shape.colour, shape, picture))
        return rf"\path[{stroke}] {start} {' '.join(pieces)};"
    if isinstance(shape, Polygon):
        corners = " -- ".join(map(_tikz_point, shape.points))
        return rf"\path[fill={_tikz_colour(shape.colour)}] {corners} -- cycle;"
    font = rf"\sffamily\fontsize{{{max(round(shape.size + 0.1), 1)}}}{{10}}\selectfont"
    return (
        rf"\node[anchor={'base' if shape.centred else 'base west'}, font={font}, "
        f"text={_tikz_colour(shape.colour)}] "
        f"at {_tikz_point(shape.at)} {{{shape.latex or latex_text(shape.text)}}};"
    )


def _tikz_point(point: Point) -> str:
    return f"({point[0]:.1f},{point[1]:.1f})"


def _tikz_colour(colour: str) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"{{rgb,255:red,{red};green,{green};blue,{blue}}}"


def _tikz_stroke(colour: str | None, shape: Box | Curve, picture: Picture) -> list[str]:
    pattern = ["dash pattern=on {}bp off {}bp".format(*shape.dashes)] if shape.dashes else []
    width = [f"line width={shape.weight * picture.line_width:.2f}bp"] * (shape.weight != 1)
    return [f"draw={_tikz_colour(colour)}", *pattern, *width] if colour else []


def to_figure(picture: Picture) -> Figure:
    """A figure of the picture's own size."""
    from matplotlib.figure import Figure
    from matplotlib.patches import Circle, FancyBboxPatch, Patch, PathPatch
    from matplotlib.path import Path

    figure = Figure(figsize=(picture.width / 72, picture.height / 72))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, picture.width), ylim=(0, picture.height))
    axes.set_axis_off()
    for depth, shape in enumerate(picture.shapes):
        if isinstance(shape, Text):
            axes.text(
                *shape.at,
                shape.text,
                size=shape.size,
                family="DejaVu Sans",
                color=shape.colour,
                ha="center" if shape.centred else "left",
                parse_math=False,
                usetex=False,
                zorder=depth,
            )
            continue
        if isinstance(shape, Polygon):
            axes.fill(*zip(*shape.points, strict=True), color=shape.colour, lw=0, zorder=depth)
            continue
        patch: Patch
        if isinstance(shape, Box):
            rounded = f"round,pad=0,rounding_size={shape.radius}"
            patch = FancyBboxPatch(shape.corner, shape.width, shape.height, boxstyle=rounded)
            if shape.is_circle:
                patch = Circle(shape.centre, shape.radius)
            patch.set(facecolor=shape.fill or "none", edgecolor=shape.outline or "none")
        else:
            codes = [Path.MOVETO] + [Path.CURVE4] * (len(shape.points) - 1)
            patch = PathPatch(Path(shape.points, codes), facecolor="none", edgecolor=shape.colour)
        # Matplotlib measures dashes in line widths.
        width = shape.weight * picture.line_width
        dashes = tuple(length / width for length in shape.dashes)
        style = (0, dashes) if dashes else "solid"
        patch.set(linewidth=width, linestyle=style, zorder=depth)
        axes.add_patch(patch)
    return figure
