"""What ships, as a table."""

from collections.abc import Mapping

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.algebra.counting import count_domain
from hullmark.algebra.notation import TEXT
from hullmark.algorithms.base import methods
from hullmark.formulations.lookup import catalogue, is_user_reference
from hullmark.problems.registry import ProblemLike, problem_kind, problem_names
from hullmark.problems.sizes import sizes_sentence


def catalogue_table(problem: ProblemLike = "atsp") -> pd.DataFrame:
    """A problem's formulations, with the order of their size, and then its algorithms.

    Args:
        problem: A name, a Python file or a `Problem`.

    Raises:
        InputError: If there is no such problem.

    >>> catalogue_table("atsp").set_index("name").loc["DFJ", "rows"]
    'exponential'
    """
    declared = [
        {
            "name": entry.name,
            "kind": "as printed" if entry.caveat else "formulation",
            "rows": entry.size.rows.growth,
            "columns": entry.size.columns.growth,
            "source": entry.source,
            "summary": entry.summary,
        }
        for entry in catalogue(problem)
    ]
    algorithms = [
        {"name": m.name, "kind": m.kind, "source": m.source, "summary": m.summary}
        for m in methods(problem)
    ]
    return pd.DataFrame(declared + algorithms)


def family_table(formulation: Formulation, sizes: Mapping[str, int] | None = None) -> pd.DataFrame:
    """A formulation's row families, each with its size: a formula, or its value."""
    counts = [count_domain(family.over) for family in formulation.rows]
    return pd.DataFrame(
        {
            "family": [family.name for family in formulation.rows],
            "row": [TEXT.constraint(family.constraint) for family in formulation.rows],
            "over": [TEXT.domain(family.over) for family in formulation.rows],
            "rows": [str(count.at(sizes) if sizes else count) for count in counts],
        }
    )


def size_sentence(formulation: Formulation, sizes: Mapping[str, int]) -> str:
    """Such as "at n = 71: 666,682 rows, 9,800 columns"."""
    rows, columns = formulation.size.rows.at(sizes), formulation.size.columns.at(sizes)
    return f"at {sizes_sentence(sizes)}: {rows:,} rows, {columns:,} columns"


def method_text(name: str, problem: str | None = None) -> str | None:
    """What the algorithm of this name does; None if there is none, or a formulation has it."""
    if is_user_reference(name):
        return None
    for candidate in problem_names() if problem is None else [problem]:
        if any(entry.name.casefold() == name.casefold() for entry in catalogue(candidate)):
            break
        for method in methods(candidate):
            if name.casefold() in map(str.casefold, (method.name, *method.aliases)):
                settings = [f"  --set {key}=...  {text}" for key, text in method.parameters.items()]
                heading = f"{method.name} ({problem_kind(candidate).name}, {method.kind})"
                return "\n".join([heading, method.summary, method.source, *settings])
    return None
