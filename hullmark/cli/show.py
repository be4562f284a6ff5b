"""`hullmark show`."""

import json
import textwrap
from enum import StrEnum
from pathlib import Path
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
    name: Annotated[
        str,
        typer.Argument(metavar="NAME", help="A formulation, file.py:NAME, or FILE.cert.json."),
    ],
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
    """Print a formulation's mathematics, size, source and mark; or what a certificate holds."""
    if name.casefold().endswith(".cert.json"):
        _show_certificate(Path(name).expanduser(), form)
        return
    from hullmark.algebra.display import formulation_markdown
    from hullmark.certificates.checker.claims import mark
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
    marked = mark(shown.to_json())
    if form is Notation.JSON:
        about = {"name": shown.name, "source": shown.source, "mark": marked}
        print(json.dumps(about | shown.to_json()))
    elif form is Notation.CSV:
        common.emit(family_table(shown, sizes), common.Form.CSV)
    elif form is Notation.LATEX:
        texts = shown.name, shown.source, size, f"mark {marked}"
        remarks = (" ".join(text.split()) for text in texts if text)
        print(*(f"% {remark}" for remark in remarks), shown.to_latex(), sep="\n")
    else:
        print(formulation_markdown(shown) if form is Notation.MARKDOWN else shown.to_text())
        print(f"\nMark: `{marked}`" if form is Notation.MARKDOWN else f"mark     {marked}")
        if size:
            print(size)


def _show_certificate(path: Path, form: Notation) -> None:
    from hullmark.certificates.certificate import CertificateError
    from hullmark.certificates.reading import certificate_text
    from hullmark.errors import InputError

    if not path.is_file():
        raise InputError.at(path, None, "no such file")
    if form in (Notation.JSON, Notation.CSV):
        raise InputError("a certificate is shown as text, markdown or latex; its file is JSON")
    try:
        text = certificate_text(path, latex=form is Notation.LATEX)
    except CertificateError as error:
        common.tell(f"error: {error}")
        raise typer.Exit(1) from None
    print(textwrap.indent(text, "    ") if form is Notation.MARKDOWN else text)
