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
from hullmark.certificates import verifier
from hullmark.certificates.checker.claims import mark
from hullmark.certificates.study import REPORT, file_hash
from hullmark.compare import tables
from hullmark.files import write_atomically

# The order in which a paper has them; other sections follow.
_FIRST = ("bounds", "order", "gap", "ablate", "solve", "check")


def add_section(folder: Path, stem: str, title: str, template: str, **values: Any) -> Path:
    """Put a section on the table `stem.csv` in the folder's report, in place of an earlier one."""
    html = _templates().get_template(template).render(stem=stem, **values)
    table = file_hash(folder / f"{stem}.csv")
    section = {"version": 1, "stem": stem, "title": title, "table": table, "html": html}
    write_atomically(folder / ".report" / f"{stem}.json", json.dumps(section))
    return write_page(folder)


def write_page(folder: Path) -> Path:
    """The report, with each section whose table is still the one that it shows."""
    sections = []
    for path in sorted((folder / ".report").glob("[!.]*.json"), key=_place):
        with suppress(OSError, ValueError, AttributeError):  # one must not cost the others
            section, table = json.loads(path.read_bytes()), file_hash(folder / f"{path.stem}.csv")
            if table and section.get("table", table) == table:
                sections.append(section)
    page = _templates().get_template("page.html")
    checkable = (folder / verifier.FILE_NAME).is_file()
    html = page.render(sections=sections, version=__version__, checkable=checkable)
    return write_atomically(folder / REPORT, html)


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
        "objective": _mathml(LATEX.objective(formulation.stated_objective)),
        "verb": "minimise" if formulation.problem.sign > 0 else "maximise",
        "mark": mark(formulation.to_json()),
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
