"""The report of a folder. Each command leaves a section, and the page holds all that are there."""

import base64
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup

from hullmark import __version__
from hullmark.algebra import Formulation
from hullmark.algebra.display import index_sets, range_of_values
from hullmark.algebra.notation import LATEX
from hullmark.compare import tables
from hullmark.files import write_atomically

_FIRST = ("bounds", "order", "check")


def add_section(folder: Path, stem: str, title: str, template: str, **values: Any) -> Path:
    """Put a section in the folder's report, in place of an earlier one of the same stem."""
    html = _templates().get_template(template).render(stem=stem, **values)
    section = {"version": 1, "stem": stem, "title": title, "html": html}
    write_atomically(folder / ".report" / f"{stem}.json", json.dumps(section))
    sections = []
    for path in sorted((folder / ".report").glob("[!.]*.json"), key=_place):
        with suppress(OSError, ValueError):  # a damaged section must not cost the others
            sections.append(json.loads(path.read_bytes()))
    page = _templates().get_template("page.html").render(sections=sections, version=__version__)
    return write_atomically(folder / "report.html", page)


def _place(path: Path) -> tuple[int, str]:
    kind = path.stem.partition("-")[0]
    return (_FIRST.index(kind) if kind in _FIRST else len(_FIRST)), path.stem


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("hullmark.compare.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"svg_address": svg_address, "grid": _grid, "mathematics": _mathematics}
    environment.filters["render"] = tables.render
    return environment


def svg_address(svg: bytes) -> str:
    """A picture as an address; as an image, it can neither run scripts nor clash in its ids."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def _grid(table: pd.DataFrame) -> dict[str, Any]:
    shown = tables.without_empty_columns(table)
    columns = [
        [tables.cell_text(value, str(name)) for value in column] for name, column in shown.items()
    ]
    return {
        "header": list(shown.columns),
        "numeric": [tables.is_numeric(column) for _, column in shown.items()],
        "rows": list(zip(*columns, strict=True)),
    }


def _mathematics(formulation: Formulation) -> dict[str, Any]:
    return {
        "objective": _mathml(LATEX.objective(formulation.goal)),
        "rows": [
            (
                rows.name,
                _mathml(LATEX.constraint(rows.constraint)),
                _mathml(LATEX.domain(rows.over)),
            )
            for rows in formulation.rows
        ],
        "variables": [
            (
                _mathml(range_of_values(LATEX, family, formulation.relaxed)),
                _mathml(LATEX.domain(family.columns)),
                family.meaning,
            )
            for family in formulation.variables
        ],
        "sets": _mathml(r",\quad ".join(index_sets(LATEX, formulation))),
        "row_count": _mathml(formulation.size.rows.to_latex()),
        "column_count": _mathml(formulation.size.columns.to_latex()),
    }


@cache
def _mathml(latex: str) -> Markup:
    """Only for our own LaTeX, in which a user's names are identifiers."""
    return Markup(convert(latex)) if latex else Markup()
