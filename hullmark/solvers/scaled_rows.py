"""Rows brought to the sizes for which absolute tolerances are made.

A row times 1e-10 is met by any point, and one times 1e15 is refused. So each family whose
coefficients are all tiny, or all huge, is multiplied by a power of 2, which rounds nothing. Sizes
are estimated from the declaration, so that no family is built for it. A row with both small and
large coefficients, such as `x <= M * y`, stays as it is.
"""

import copy
import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from hullmark.algebra.model import Model, RowBlock
from hullmark.algebra.row_sizes import HUGE, TINY, entry_sizes, scaled, to_usual_size
from hullmark.algebra.rows import Rows
from hullmark.algebra.scalars import Node
from hullmark.algebra.tuples import Tuples
from hullmark.algebra.violation import excess
from hullmark.solvers.result import LpResult


class UnevenModel(Model):
    """A model whose `uneven` families need a factor for each row, and so are listed."""

    uneven: set[str]

    def rows(self, family: Rows, tuples: Tuples | None = None) -> RowBlock:
        block = super().rows(family, tuples)
        if family.name not in self.uneven:
            return block
        return scaled(block, to_usual_size(*entry_sizes(block.matrix)))

    def violated(
        self, family: Rows, point: np.ndarray, tolerance: float = 1e-7
    ) -> tuple[Tuples, np.ndarray]:
        if family.exponential or family.name not in self.uneven:
            return super().violated(family, point, tolerance)
        block = self.rows(family)
        amounts = excess(family.sense, block.matrix @ point - block.rhs)
        found = np.flatnonzero(amounts > tolerance)
        return block.tuples[found], amounts[found]


def with_scaled_rows(model: Model) -> Model:
    """The model itself if its rows need no scaling, and otherwise a copy with the same columns."""
    if isinstance(model, UnevenModel):
        return model
    families, uneven, known = [], set(), dict[str, tuple[float, float]]()
    for family in model.formulation.rows:
        if model.formulation.listed:  # There are no terms, but the rows are at hand.
            factors = to_usual_size(*entry_sizes(model.rows(family).matrix))
            uneven |= {family.name} if (factors != 1).any() else set()
            families.append(family)
            continue
        terms = [term for term in family.terms if term.variables is not None]
        sizes = [_sizes(term.coefficient, model, known) for term in terms] or [(1.0, 1.0)]
        least, most = zip(*sizes, strict=True)
        factor = float(to_usual_size(np.array(min(least)), np.array(max(most))))
        if max(least) * factor < TINY**2 or min(most) * factor > HUGE**2:
            uneven.add(family.name)
        families.append(family if factor == 1 else _times(family, Fraction(factor)))
    if not uneven and all(a is b for a, b in zip(families, model.formulation.rows, strict=True)):
        return model
    twin = copy.copy(model)
    twin.formulation, twin._listed = replace(model.formulation, rows=families), {}
    if uneven:
        special = type(model) is not Model
        twin.__class__ = type("Uneven", (UnevenModel, type(model)), {}) if special else UnevenModel
        vars(twin)["uneven"] = uneven
    return twin


def in_declared_rows(result: LpResult, model: Model) -> LpResult:
    """The result for a scaled copy of `model`, with the rows and the duals of `model` itself."""
    blocks = [model.rows(model.formulation.family(b.family.name), b.tuples) for b in result.rows]
    duals = result.duals
    if duals is not None and blocks:
        pairs = zip(result.rows, blocks, strict=True)
        ratios = [entry_sizes(new.matrix)[1] / entry_sizes(old.matrix)[1] for new, old in pairs]
        duals = duals * np.concatenate(ratios)
    return replace(result, rows=tuple(blocks), duals=duals)


def _times(family: Rows, factor: Fraction) -> Rows:
    row = family.constraint
    return replace(
        family, constraint=replace(row, left=row.left * factor, right=row.right * factor)
    )


def _sizes(node: Node, model: Model, known: dict[str, tuple[float, float]]) -> tuple[float, float]:
    """Roughly the least and the largest size of a coefficient, where it is not 0."""
    if node.op == "number":
        return (size := abs(float(node.args[0])) or 1.0), size
    if node.op == "parameter":
        if (name := node.args[0]) not in known:
            known[name] = _data_sizes(model, name)
        return known[name]
    if node.op == "sum":
        return _sizes(node.args[1], model, known)
    if node.op not in ("add", "min", "max", "mul", "div"):
        return 1.0, 1.0
    (a, b), (c, d) = (_sizes(arg, model, known) for arg in node.args)
    if node.op in ("mul", "div"):
        return (a * c, b * d) if node.op == "mul" else (a / d, b / c)
    return min(a, c), max(b, d)


def _data_sizes(model: Model, name: str) -> tuple[float, float]:
    try:
        sizes = np.abs(np.asarray(model.scope.data[name], dtype=float))
    except KeyError:  # Building the rows will say which family reads it.
        return 1.0, 1.0
    sizes = sizes[(sizes > 0) & (sizes < math.inf)]
    return (float(sizes.min()), float(sizes.max())) if sizes.size else (1.0, 1.0)
