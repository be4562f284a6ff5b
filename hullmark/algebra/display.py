"""A whole formulation on the page."""

from __future__ import annotations

from hullmark.algebra.counting import size_of
from hullmark.algebra.families import Family
from hullmark.algebra.notation import LATEX, TEXT, Notation, latex_text, markdown_text
from hullmark.algebra.scalars import Index
from hullmark.algebra.statement import Statement


def formulation_text(formulation: Statement) -> str:
    """The heading, the rows, the variables with their meaning, and the size."""
    width = max((len(family.name) for family in formulation.rows), default=0)
    lines = [formulation.name + (" (LP relaxation)" if formulation.relaxed else "")]
    lines += [text for text in (formulation.summary, formulation.source) if text]
    if formulation.caveat:
        lines.append(f"Caution: {formulation.caveat}")
    if formulation.requires:
        lines.append(f"Applies to instances that are {' and '.join(formulation.requires)}.")
    objective = TEXT.objective(formulation.stated_objective)
    lines += ["", f"{formulation.problem.sense}imise {objective}", "subject to"]
    for family in formulation.rows:
        over = f"   for {TEXT.domain(family.over)}" if family.over.binders else ""
        lines.append(f"  {family.name:{width}}  {TEXT.constraint(family.constraint)}{over}")
    lines.append("variables")
    for variables in formulation.variables:
        over = f"   for {TEXT.domain(variables.columns)}" if variables.over.binders else ""
        lines.append(f"  {range_of_values(TEXT, variables, formulation.relaxed)}{over}")
        if variables.meaning:
            lines.append(f"      {variables.meaning}")
    lines += ["data"] if formulation.data else []
    for parameter in formulation.data:
        over = f"   for {TEXT.domain(parameter.over)}" if parameter.over.binders else ""
        lines.append(f"  {range_of_values(TEXT, parameter, False)}{over}")
    size = size_of(formulation)
    lines += [f"where {', '.join(index_sets(TEXT, formulation))}", ""]
    lines += [f"rows     {size.rows}", f"columns  {size.columns}"]
    return "\n".join(lines)


def formulation_latex(formulation: Statement) -> str:
    """An `align*` environment, each row family tagged with its name."""
    objective = LATEX.objective(formulation.stated_objective)
    lines = [rf"\{formulation.problem.sense}\quad & {objective}"]
    for position, family in enumerate(formulation.rows):
        lead = "" if position else r"\text{s.t.}\quad "
        row, over = LATEX.constraint(family.constraint), LATEX.domain(family.over)
        tag = rf"\tag{{{latex_text(family.name)}}}"
        lines.append(f"{lead}& {row}{_quantified(over, row)} {tag}")
    for variables in formulation.variables:
        values = range_of_values(LATEX, variables, formulation.relaxed)
        lines.append(f"& {values}{_quantified(LATEX.domain(variables.columns), values)}")
    for position, parameter in enumerate(formulation.data):
        lead = "" if position else r"\text{data}\quad "
        values = range_of_values(LATEX, parameter, False)
        lines.append(f"{lead}& {values}{_quantified(LATEX.domain(parameter.over), values)}")
    size = size_of(formulation)
    lines.append(r"\text{where}\quad & " + r",\quad ".join(index_sets(LATEX, formulation)))
    lines.append(rf"\text{{rows}}\quad & {size.rows.to_latex()}")
    lines.append(rf"\text{{columns}}\quad & {size.columns.to_latex()}")
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def formulation_markdown(formulation: Statement) -> str:
    """A heading, the prose, and the mathematics in a `math` block."""
    prose = [f"{formulation.summary} {formulation.source}{'.' * bool(formulation.source)}".strip()]
    if formulation.caveat:
        prose.append(f"Caution: {formulation.caveat}")
    meanings = [
        f"- `{TEXT.subscripted(v.name, [Index(name) for name in v.over.names])}`: "
        + markdown_text(v.meaning)
        for v in formulation.variables
        if v.meaning
    ]
    blocks = [f"## {markdown_text(formulation.name)}", *map(markdown_text, filter(None, prose))]
    return "\n\n".join(
        [*blocks, f"```math\n{formulation_latex(formulation)}\n```", "\n".join(meanings)]
    )


def _quantified(over: str, statement: str) -> str:
    """The indices beside the statement, or under it if both would overrun a page."""
    if not over:
        return ""
    gap = " \\\\\n& " if len(statement) + len(over) > 120 else " "
    return rf"{gap}\qquad \forall\, {over}"


def range_of_values(notation: Notation, variables: Family, relaxed: bool) -> str:
    """Such as `1 <= u[i] <= n - 1`."""
    text = notation.subscripted(variables.name, [Index(name) for name in variables.over.names])
    lower, upper = variables.lower, variables.upper
    remark = "integer" if variables.integer and not relaxed else ""
    if lower is not None and upper is not None:
        if remark and lower.is_number(0) and upper.is_number(1):
            return notation.word("member", text, r"\{0,1\}" if notation.latex else "{0,1}")
        text = notation.word(
            "le", notation.word("le", notation.node(lower), text), notation.node(upper)
        )
    elif lower is not None:
        text = notation.word("ge", text, notation.node(lower))
    elif upper is not None:
        text = notation.word("le", text, notation.node(upper))
    else:
        remark = remark or "free"
    if not remark:
        return text
    return rf"{text} \text{{ {remark}}}" if notation.latex else f"{text} {remark}"


def index_sets(notation: Notation, formulation: Statement) -> list[str]:
    """Such as `W = {2, ..., n}`, for each range that the formulation uses."""
    form = r"{} = \{{{}, \dots, {}\}}" if notation.latex else "{} = {{{}, ..., {}}}"
    ranges = [binder.range for domain in formulation.domains for binder in domain.binders]
    written = (
        form.format(notation.name(r.symbol), notation.node(r.first), notation.node(r.last))
        for r in ranges
    )
    return list(dict.fromkeys(written))
