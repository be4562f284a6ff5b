"""A placed Hasse diagram and its legend, as the shapes of a picture."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations, product

from hullmark.compare.diagram import sizes
from hullmark.compare.diagram.hasse import Edge, Hasse, Node
from hullmark.compare.diagram.layout import LABEL_HEIGHT, NAME_SIZE, Grid, Placement, place
from hullmark.compare.diagram.marks import ALERT, STYLES, Traits, notes_on
from hullmark.pictures.shapes import (
    INK,
    PAPER,
    Box,
    Curve,
    Part,
    Picture,
    Point,
    Shape,
    Text,
    printable,
    shifted,
    text_width,
)

_LEGEND_SIZE, _MARGIN, _LINE, _KEY_WIDTH = 7.5, 6.0, 12.5, 24.0
_OWN_WEIGHT = 2.2
_NOTE_CHARACTERS, _MOST_ALERT_LINES = 76, 3


def draw(hasse: Hasse, traits: Traits) -> Picture:
    """The diagram above its legend."""
    colours = sizes.colours(traits.growth.values())
    labels = {name: traits.label(name) for name in hasse.names}
    grids = {part: Grid.of(part, labels) for node in hasse.nodes for part in node.parts or [node]}
    placed = place(hasse, grids)
    parts = [_frame(hasse, node, *box) for node, box in placed.frames.items()]
    parts += [_edge(hasse, edge, placed) for edge in placed.routes]
    for node, grid in grids.items():
        if node.grade:
            parts.append(_frame(hasse, node, placed.centres[node], grid.size))
        parts += _labels(grid, placed.centres[node], traits, colours)
    legend, legend_width, legend_height = _legend(hasse, traits, colours)
    width = max(placed.width, legend_width) + 2 * _MARGIN
    shift = (width - placed.width) / 2, legend_height + _MARGIN + _LINE
    parts = [part.moved(shift) for part in parts]
    parts.append(legend.moved(((width - legend_width) / 2, legend_height + _MARGIN)))
    height = shift[1] + placed.height + _MARGIN
    title = "Strength diagram, strongest at the top"
    return Picture(width, height, parts, "strength-diagram", title)


def _line(points: Sequence[Point], grade: str) -> Curve:
    style = STYLES[grade]
    return Curve(points, style.dashes, style.colour, style.weight)


def _edge(hasse: Hasse, edge: Edge, placed: Placement) -> Part:
    shapes: list[Shape] = [_line(placed.routes[edge], edge.grade)]
    if edge.converse == "open":
        shapes += _query(placed.clear_spot(edge))
    data = {
        "a": edge.anchors[0].names[0],
        "b": edge.anchors[1].names[0],
        "stronger": json.dumps(edge.upper.names),
        "weaker": json.dumps(edge.lower.names),
        "evidence": edge.grade,
        "converse": edge.converse,
    }
    pairs = [p for a, b in product(edge.upper.names, edge.lower.names) for p in [(a, b), (b, a)]]
    return Part("edge", shapes, data, _tooltip(hasse, pairs))


def _query(at: Point) -> list[Shape]:
    return [Box(at, 8.5, 8.5, 4.25, PAPER, INK), Text((at[0], at[1] - 2.3), "?", 6.5)]


def _tooltip(hasse: Hasse, pairs: Sequence[tuple[str, str]]) -> str:
    return "\n".join(printable(f"{a} within {b}: {hasse.statement(a, b)}") for a, b in pairs)


def _frame(hasse: Hasse, node: Node, centre: Point, size: Point) -> Part:
    style = STYLES[node.grade]
    frame = Box(centre, *size, 4, PAPER, style.colour, style.dashes, style.weight)
    data = {"names": json.dumps(node.names), "evidence": node.grade}
    return Part("equivalence", [frame], data, _tooltip(hasse, list(permutations(node.names, 2))))


def _labels(
    grid: Grid, centre: Point, traits: Traits, colours: Mapping[str, str]
) -> Iterator[Part]:
    for name, (x, y) in grid.centres(centre):
        growth, warning, own = traits.growth[name], traits.warnings.get(name), name in traits.own
        ink = ALERT if warning else INK
        outline, weight = ink if warning or own else None, _OWN_WEIGHT if own else 1
        shapes: list[Shape] = [
            Box((x, y), grid.label_width, LABEL_HEIGHT, 2, colours[growth], outline, (), weight),
            Text((x, y - 0.36 * NAME_SIZE), traits.label(name), NAME_SIZE, colour=ink),
        ]
        data = {"name": name, "size": growth, "own": "true" * own, "warning": warning or ""}
        tooltip = f"{name}: size {sizes.caption(growth)[0]}" + f"; {warning}" * bool(warning)
        yield Part("formulation", shapes, {k: v for k, v in data.items() if v}, printable(tooltip))


def _legend(hasse: Hasse, traits: Traits, colours: Mapping[str, str]) -> tuple[Part, float, float]:
    """The legend, hanging from the origin, with its width and height."""
    middle = _KEY_WIDTH / 2, 0.35 * _LEGEND_SIZE
    line = [(_KEY_WIDTH * step / 3, middle[1]) for step in range(4)]
    nodes = [each for node in hasse.nodes for each in (node, *node.parts)]
    used = {edge.grade for edge in hasse.edges} | {node.grade for node in nodes}
    lines: list[list[Shape]] = [[_words("A line: the upper one is at least as strong")]]
    for grade in filter(used.__contains__, STYLES):
        lines.append([_line(line, grade), _words(STYLES[grade].meaning, keyed=True)])
    if any(edge.converse == "open" for edge in hasse.edges):
        lines.append([*_query(middle), _words("converse open (else refuted)", keyed=True)])
    if any(node.grade for node in nodes):
        frame = Box(middle, _KEY_WIDTH - 4, 9, 3, None, INK)
        lines.append([frame, _words("equivalent; the frame is graded as a line", keyed=True)])
    if traits.own:
        own = Box(middle, _KEY_WIDTH - 4, 8, 2, "#f2f2f2", INK, weight=_OWN_WEIGHT)
        lines.append([own, _words("new: not in the catalogue", keyed=True)])
    swatches: list[list[Shape]] = [[_words("Size")]]
    for growth, colour in colours.items():
        text, latex = sizes.caption(printable(growth))
        swatch = Box(middle, _KEY_WIDTH, 9, 2, colour)
        swatches.append([swatch, replace(_words(text, keyed=True), latex=latex)])
    depth = max(len(lines), len(swatches))
    shapes = _stacked(lines, 0, 0)
    shapes += _stacked(swatches, _right_end(shapes) + 18, 0)
    notes: list[list[Shape]] = [
        [replace(_words(row), colour=ALERT)]
        for alert in traits.alerts
        for row in textwrap.wrap(alert, _NOTE_CHARACTERS, max_lines=_MOST_ALERT_LINES)
    ]
    notes += [[_words(row)] for n in notes_on(hasse) for row in textwrap.wrap(n, _NOTE_CHARACTERS)]
    shapes += _stacked(notes, 0, depth)
    return Part("legend", shapes), _right_end(shapes), (depth + len(notes)) * _LINE + 3


def _words(text: str, keyed: bool = False) -> Text:
    return Text((_KEY_WIDTH + 5 if keyed else 0, 0), text, _LEGEND_SIZE, centred=False)


def _stacked(lines: Sequence[Sequence[Shape]], left: float, skipped: int) -> list[Shape]:
    numbered = enumerate(lines, skipped + 1)
    return [shifted(shape, (left, -down * _LINE)) for down, line in numbered for shape in line]


def _right_end(shapes: Sequence[Shape]) -> float:
    return max(s.at[0] + text_width(s.text, s.size) for s in shapes if isinstance(s, Text))
