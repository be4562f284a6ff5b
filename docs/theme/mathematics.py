"""A MkDocs hook that turns `math` blocks into MathML, which browsers show without a script."""

import re
from html import escape

from latex2mathml.converter import convert

BLOCK = re.compile(r"^```math\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
ALIGNED = re.compile(r"\\begin\{align\*\}\n(.*)\n\\end\{align\*\}", re.DOTALL)
LINE = re.compile(r"(.*?)&(.*?)(?:\\tag\{(.*)\})?")


def on_page_markdown(markdown, **_):
    return BLOCK.sub(lambda block: f'<div class="mathematics">{_html(block[1])}</div>', markdown)


def _html(latex):
    """latex2mathml knows no `\\tag`, so an `align*` becomes a table with a formula in each cell."""
    aligned = ALIGNED.fullmatch(latex)
    if aligned is None:
        return convert(latex, display="block")
    rows = []
    for line in aligned[1].split(" \\\\\n"):
        lead, formula, tag = LINE.fullmatch(line).groups("")
        name = f'<td class="tag">({escape(tag)})</td>'.replace("\\_", "_") if tag else ""
        # A line without a name takes that room too, so a long objective hides no names.
        middle = f'<td colspan="{1 if tag else 2}">{_cell(formula)}</td>'
        rows.append(f"<tr><td>{_cell(lead)}</td>{middle}{name}</tr>")
    return f'<table class="aligned">{"".join(rows)}</table>'


def _cell(latex):
    return convert(latex, display="block") if latex.strip() else ""
