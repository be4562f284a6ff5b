"""`hullmark show`."""

import json
from enum import StrEnum
from typing import Annotated

import typer

from hullmark.cli import common

_LARGEST_SIZE = 10_000


class Notation(StrEnum):
    TEXT = "text"
    TABLE = "table"
    LATEX = "latex"
    MARKDOWN = "markdown"
    JSON = "json"
    CSV = "csv"


def show(
    name: common.Name,
    n: Annotated[
        int | None,
        typer.Option("-n", min=1, max=_LARGEST_SIZE, help="Also count rows at this size."),
    ] = None,
    size: common.Size = None,
    problem: common.Problem = None,
    form: Annotated[
        Notation, typer.Option("--format", help="json is the declaration; csv its families.")
    ] = Notation.TEXT,
) -> None:
    """Print a formulation's mathematics, size and source."""
    from hullmark.algebra.display import formulation_markdown
    from hullmark.compare.catalogue import family_table, method_text, size_sentence
    from hullmark.formulations.lookup import formulation
    from hullmark.problems.registry import problem_kind
    from hullmark.problems.sizes import as_sizes

    if (algorithm := method_text(name, problem)) is not None:
        print(algorithm)
        return
    shown = formulation(name, problem)
    given = common.sizes_from(n, size)
    names = shown.sizes if size else problem_kind(shown).sizes
    sizes = {} if given is None else as_sizes(given, names, _LARGEST_SIZE, partial=True)
    size = size_sentence(shown, sizes) if sizes else ""
    if form is Notation.JSON:
        print(json.dumps({"name": shown.name, "source": shown.source, **shown.to_json()}))
    elif form is Notation.CSV:
        common.emit(family_table(shown, sizes), common.Form.CSV)
    elif form is Notation.LATEX:
        remarks = (" ".join(text.split()) for text in (shown.name, shown.source, size) if text)
        print(*(f"% {remark}" for remark in remarks), shown.to_latex(), sep="\n")
    else:
        print(formulation_markdown(shown) if form is Notation.MARKDOWN else shown.to_text())
        if size:
            print(size)
