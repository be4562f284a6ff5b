"""The language in which formulations are declared."""

from hullmark.algebra.admissible import Admissible
from hullmark.algebra.expressions import Squares, Sum, Variables, only_if
from hullmark.algebra.formulation import Formulation
from hullmark.algebra.parameters import Parameter
from hullmark.algebra.rows import Rows
from hullmark.algebra.scalars import ceil, floor, indicator, indices, log2, maximum, minimum
from hullmark.algebra.sets import (
    Blocks,
    Circuit,
    Range,
    Subset,
    distinct,
    each,
    increasing,
    size,
    total,
)
from hullmark.algebra.statement import Problem

__all__ = [
    "Admissible",
    "Blocks",
    "Circuit",
    "Formulation",
    "Parameter",
    "Problem",
    "Range",
    "Rows",
    "Squares",
    "Subset",
    "Sum",
    "Variables",
    "ceil",
    "distinct",
    "each",
    "floor",
    "increasing",
    "indicator",
    "indices",
    "log2",
    "maximum",
    "minimum",
    "only_if",
    "size",
    "total",
]
