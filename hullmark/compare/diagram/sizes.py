"""Size classes, such as `n^3` or `exponential`: their order, colours and captions."""

import re
from collections.abc import Iterable
from itertools import cycle
from math import inf

from hullmark.algebra import Formulation
from hullmark.algebra.notation import latex_text

# Tints of Okabe and Ito's palette, which colour-blind readers can tell apart.
_BY_DEGREE = {1: "#f2f2f2", 2: "#bfe0f5", 3: "#f9e79a", 4: "#e6bcd4", inf: "#eda77a"}
_SPARE = ("#a3dcc8", "#c9c3ec", "#cfcfcf", "#d9e8a6", "#8fb8de", "#d8c2a0")
_POLYNOMIAL = re.compile(r"\w+(\^\d+)?(( | \+ )\w+(\^\d+)?)*")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def size_classes(formulations: Iterable[Formulation]) -> dict[str, str]:
    """For each name, the growth of its rows or of its columns, whichever is faster.

    Args:
        formulations: The formulations themselves, not their names.

    >>> size_classes([formulation("MTZ"), formulation("DFJ")])
    {'MTZ': 'n^2', 'DFJ': 'exponential'}
    """
    return {
        f.name: max(f.size.rows.growth, f.size.columns.growth, key=degree) for f in formulations
    }


def degree(growth: str) -> float:
    """The largest sum of a term's powers; infinite for `exponential` and for any other words."""
    if growth == "1":
        return 0
    if not _is_polynomial(growth):
        return inf
    terms = (term.split() for term in growth.split(" + "))
    return max(sum(int(factor.partition("^")[2] or 1) for factor in term) for term in terms)


def colours(classes: Iterable[str]) -> dict[str, str]:
    """A colour for each class, smallest first. A degree has the same one in every diagram."""
    unused, spare = dict(_BY_DEGREE), cycle(_SPARE)
    ordered = sorted(set(classes), key=lambda g: (degree(g), g != "exponential", g))
    return {growth: unused.pop(degree(growth), "") or next(spare) for growth in ordered}


def caption(growth: str) -> tuple[str, str]:
    """The class as text and as LaTeX."""
    if not _is_polynomial(growth):
        return growth, latex_text(growth)
    text = re.sub(r"\^(\d+)", lambda power: power[1].translate(_RAISED), growth)
    formula = re.sub(r"\^(\d+)", r"^{\1}", growth).replace("_", r"\_").replace(" ", r"\,")
    return f"O({text})", f"$O({formula})$"


def _is_polynomial(growth: str) -> bool:
    return growth not in ("exponential", "unknown") and bool(_POLYNOMIAL.fullmatch(growth))
