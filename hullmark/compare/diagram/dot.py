"""A Hasse diagram in Graphviz's language, without positions."""

from collections.abc import Mapping
from html import escape

from hullmark.compare.diagram import sizes
from hullmark.compare.diagram.hasse import Hasse, Node
from hullmark.compare.diagram.marks import ALERT, STYLES, Traits, notes_on
from hullmark.pictures.shapes import printable


def to_dot(hasse: Hasse, traits: Traits) -> str:
    colours = sizes.colours(traits.growth.values())
    swatches = "".join(_cell(sizes.caption(g)[0], colour) for g, colour in colours.items())
    key = [
        "The upper end is at least as strong; a frame holds equivalent formulations.",
        "Solid: proved. Dashed: certified at some sizes or data. Dotted: cited. ?: converse open.",
        *["A heavy border: not in the catalogue."] * bool(traits.own),
        *traits.alerts,
        *notes_on(hasse),
    ]
    legend = "".join(f'<tr><td colspan="{len(colours)}">{_text(line)}</td></tr>' for line in key)
    lines = [
        "digraph strength {",
        "  graph [fontname=Helvetica, compound=true, newrank=true]",
        f'  label=<<table border="0"><tr>{swatches}</tr>{legend}</table>>',
        "  node [shape=box, margin=0.03, width=0, height=0, fontname=Helvetica]",
        "  edge [dir=none, fontname=Helvetica]",
    ]
    parts = [part for node in hasse.nodes for part in node.parts or [node]]
    names = {part: f"n{at}" for at, part in enumerate(parts)}
    lines += [f"  {name} [{_node(part, traits, colours)}]" for part, name in names.items()]
    for node in (node for node in hasse.nodes if node.parts):
        names[node] = f"cluster_{names[node.parts[0]]}"
        members = " ".join(names[part] for part in node.parts)
        lines.append(f'  subgraph {names[node]} {{ graph [label="", {_frame(node)}] {members} }}')
    for edge in hasse.edges:
        options = [f'style={STYLES[edge.grade].dot}, color="{STYLES[edge.grade].colour}"']
        options += ['label=" ?"'] * (edge.converse == "open")
        ends = ("ltail", edge.upper), ("lhead", edge.lower)
        options += [f"{end}={names[node]}" for end, node in ends if node.parts]
        upper, lower = (names[anchor] for anchor in edge.anchors)
        lines.append(f"  {upper} -> {lower} [{', '.join(options)}]")
    lines += [f"  {names[a]} -> {names[b]} [style=invis, weight=0]" for a, b in hasse.unlined]
    return "\n".join([*lines, "}\n"])


def _frame(node: Node) -> str:
    return f'style="rounded,{STYLES[node.grade].dot}", color="{STYLES[node.grade].colour}"'


def _node(node: Node, traits: Traits, colours: Mapping[str, str]) -> str:
    rows = ""
    for name in node.names:
        width = 2 if name in traits.own else int(name in traits.warnings)
        border = f' border="{width}"' * bool(width) + f' color="{ALERT}"' * (
            name in traits.warnings
        )
        rows += f"<tr>{_cell(traits.label(name), colours[traits.growth[name]], border)}</tr>"
    frame = _frame(node) if node.grade else "shape=plain"
    return f'{frame}, label=<<table border="0">{rows}</table>>'


def _cell(text: str, colour: str, border: str = "") -> str:
    return f'<td bgcolor="{colour}"{border}>{_text(text)}</td>'


def _text(text: str) -> str:
    # Graphviz expands \N and its like even in an HTML label.
    return escape(printable(text)).replace("\\", "\\\\").replace("]", "&#93;")
