"""Choosing the violated rows that enter the working LP."""

import numpy as np

from hullmark.algebra.model import RowBlock
from hullmark.algebra.rows import Rows
from hullmark.algebra.violation import excess
from hullmark.solvers.engine.master import Master
from hullmark.solvers.engine.rows import Batch
from hullmark.solvers.engine.state import State
from hullmark.solvers.result import FEASIBLE

_ROWS_PER_ROOT = 8
"""Rows of one family in one round, for each unit of the square root of the columns."""

_VIOLATED = FEASIBLE * 0.9
"""Just inside the final check, so that rounding cannot hide a row from the search."""


def violated(master: Master, families: list[Rows]) -> list[Batch]:
    """The worst of the rows that the master's point violates: none only if there are none."""
    state, listed = master.state, master.state.ledger.listed
    most = max(100, int(_ROWS_PER_ROOT * np.sqrt(master.columns.sum())))
    found = []
    if master.waiting.any():
        amounts = np.where(master.waiting, listed.excess(master.point), 0.0)
        if (worst := _worst(state, amounts, most)).size:
            found.append(listed[worst])
    for family in families:
        block = worst_rows(state, family, master.point, master.present, most)
        if block is not None:
            ids = state.ledger.number(family, block.tuples)
            found.append(Batch(ids, block.matrix, block.lower, block.upper))
    return found


def worst_rows(
    state: State, family: Rows, point: np.ndarray, present: np.ndarray, most: int
) -> RowBlock | None:
    """The most violated rows, the worst first; their entries are right in the `present` columns."""
    state.check_time()
    model = state.model
    if family not in state.subsets:
        tuples, amounts = model.violated(family, point, _VIOLATED)
        return model.rows(family, tuples[_worst(state, amounts, most)]) if amounts.size else None
    assert family.separate is not None
    keys = list(dict.fromkeys(family.separate(model.columns.arrays(point), model.scope.data)))
    if not keys:
        return None
    tuples = model.tuples(family, keys)
    matrix, rhs = state.subsets[family].rows(tuples, present)
    amounts = excess(family.sense, matrix @ point - rhs)
    worst = _worst(state, amounts, most, np.sqrt(np.diff(matrix.indptr)))
    return RowBlock(family, tuples, matrix, rhs)[worst] if worst.size else None


def _worst(
    state: State, amounts: np.ndarray, most: int, length: np.ndarray | float = 1.0
) -> np.ndarray:
    """The positions of the largest violations for their rows' length, ties broken at random."""
    failing = np.flatnonzero(amounts > _VIOLATED)
    score = (amounts / np.maximum(length, 1))[failing]
    score *= 1 + 1e-6 * state.random.random(failing.size)
    if failing.size > most:
        top = np.argpartition(-score, most)[:most]
        failing, score = failing[top], score[top]
    return failing[np.argsort(-score)]
