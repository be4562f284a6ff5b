"""`hullmark show`."""

import json
from enum import StrEnum
from typing import Annotated

import typer

from hullmark.cli import common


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
        int | None, typer.Option("-n", min=3, max=10_000, help="Also count rows at this size.")
    ] = None,
    problem: common.Problem = None,
    form: Annotated[
        Notation, typer.Option("--format", help="json is the declaration; csv its families.")
    ] = Notation.TEXT,
) -> None:
    """Print a formulation's mathematics, size and source."""
    from hullmark.algebra.display import formulation_markdown
    from hullmark.compare.catalogue import family_table, method_text, size_sentence
    from hullmark.formulations.lookup import formulation

    if (algorithm := method_text(name, problem)) is not None:
        print(algorithm)
        return
    shown = formulation(name, problem)
    size = "" if n is None else size_sentence(shown, n)
    if form is Notation.JSON:
        print(json.dumps({"name": shown.name, "source": shown.source, **shown.to_json()}))
    elif form is Notation.CSV:
        common.emit(family_table(shown, n), common.Form.CSV)
    elif form is Notation.LATEX:
        remarks = (" ".join(text.split()) for text in (shown.name, shown.source, size) if text)
        print(*(f"% {remark}" for remark in remarks), shown.to_latex(), sep="\n")
    else:
        print(formulation_markdown(shown) if form is Notation.MARKDOWN else shown.to_text())
        if size:
            print(size)
