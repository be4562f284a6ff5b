"""Label correcting for auxiliary columns that stand in monotone rows, two to a row at most.

Once the costly columns are fixed, rows such as `u[i] - u[j] + n x[i, j] <= n - 1` only push one
*label* up by another: `u[target] >= gain * u[source] + offset`. Such a system has a least
solution, which repeated relaxation finds as in Bellman and Ford's shortest paths (Hochbaum and
Naor, 1994). If that solution passes a label's ceiling, the chain of rows that raised the label
is a *conflict*, and only those rows need to enter the LP. Row generation alone would discover the
same chains one link in each round.

Nothing here is believed: the caller checks a completed point against all rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hullmark.algebra.rows import Rows
from hullmark.solvers.engine.part import Part
from hullmark.solvers.engine.rows import Batch, entry_rows
from hullmark.solvers.result import FEASIBLE

_RISE = FEASIBLE / 100
"""A smaller rise of a label is rounding error."""

_OVER = FEASIBLE / 2
"""A label that passes its ceiling by no more than this is accepted."""

_FURTHER_PASSES = 2
"""Times the passes that the first conflict took. Longer conflicts are weak, and slow to find."""

_CONFLICTS_PER_ROOT = 4
"""Conflicts in one round, for each unit of the square root of the labels."""


@dataclass(frozen=True)
class _Links:
    """Inequalities read as `source_weight * u[source] - target_weight * u[target] <= room`.

    The weights are positive, or 0 where a row has no such label.
    """

    source: np.ndarray
    source_weight: np.ndarray
    target: np.ndarray
    target_weight: np.ndarray

    @staticmethod
    def of(rows: Batch, labels: np.ndarray) -> _Links | None:
        """None unless each row has one label at most on each side."""
        matrix, ends = rows.matrix, []
        at = np.flatnonzero(labels[matrix.indices])
        owner, columns = entry_rows(matrix)[at], matrix.indices[at]
        values = matrix.data[at] * _sign(rows)[owner]
        for side in (values > 0, values < 0):
            holder = owner[side]
            if np.any(holder[1:] == holder[:-1]):
                return None
            column, weight = np.zeros(len(rows), dtype=int), np.zeros(len(rows))
            column[holder], weight[holder] = columns[side], np.abs(values[side])
            ends += [column, weight]
        return _Links(*ends)


class Propagation:
    """The rows on the masked `labels`: some `listed`, and those of the lazy families."""

    def __init__(self, part: Part, labels: np.ndarray, listed: Batch, links: _Links) -> None:
        self._part, self._labels, self._listed, self._links = part, labels, listed, links
        self._grids = [part.grid(family) for family in part.lazy if _reads(part, family, labels)]
        self._most = int(_CONFLICTS_PER_ROOT * np.sqrt(np.count_nonzero(labels))) + 1

    @staticmethod
    def of(part: Part) -> Propagation | None:
        """The method, if all columns without cost are labels, with a floor and a ceiling."""
        labels, model = ~part.structure.costly, part.model
        if not labels.any() or part.structure.bounding or np.isinf(model.lower[labels]).any():
            return None
        lazy = [family for family in part.lazy if _reads(part, family, labels)]
        families = [family for family in part.listed if _reads(part, family, labels)]
        if not lazy or any(family.sense == "==" for family in families):
            return None
        if any(part.grid(family) is None for family in lazy):
            return None
        listed = Batch.join([Batch.empty(labels.size), *(part.listed[f] for f in families)])
        if (links := _Links.of(listed, labels)) is None:
            return None
        capped = np.isfinite(model.upper)
        capped[links.source[(links.source_weight > 0) & (links.target_weight == 0)]] = True
        return Propagation(part, labels, listed, links) if capped[labels].all() else None

    def complete(self, point: np.ndarray) -> tuple[Batch, np.ndarray | None]:
        """No rows and the point with the least labels; or the rows of conflicts and no point."""
        labels, model, links = self._labels, self._part.model, self._links
        fixed = np.where(labels, 0.0, point)
        room = _room(self._listed, fixed)
        # Rows with one label give it a floor or a ceiling.
        floor, ceiling = np.where(labels, model.lower, point), np.where(labels, model.upper, point)
        at = np.flatnonzero((links.source_weight == 0) & (links.target_weight > 0))
        raised_by = np.full(labels.size, -1)
        _raise(floor, raised_by, links.target[at], -room[at] / links.target_weight[at], at)
        at = np.flatnonzero((links.target_weight == 0) & (links.source_weight > 0))
        negated, capped_by = -ceiling, np.full(labels.size, -1)
        _raise(negated, capped_by, links.source[at], -room[at] / links.source_weight[at], at)
        ceiling = -negated
        rows = Batch.join([self._listed, *self._within_reach(floor, ceiling)])
        if (links := _Links.of(rows, labels)) is None:
            return rows[at[:0]], None
        level = _relax(links, _room(rows, fixed), floor, ceiling, raised_by)
        over = np.flatnonzero(level > ceiling + _OVER)
        if not over.size:
            return rows[over], level
        over = over[np.argsort((ceiling - level)[over], kind="stable")[: self._most]]
        chains = np.concatenate([capped_by[over], _traced(links, raised_by, over)])
        return rows[np.unique(chains[chains >= 0])], None

    def _within_reach(self, floor: np.ndarray, ceiling: np.ndarray) -> list[Batch]:
        """The lazy rows that labels between their floors and ceilings can violate."""
        found = []
        for numbered in self._grids:
            assert numbered is not None
            grid, first_id = numbered
            cells = grid.failing(ceiling, _RISE, floor)[0]
            found.append(grid.rows(cells, first_id + cells))
        return found


def _relax(
    links: _Links, room: np.ndarray, floor: np.ndarray, ceiling: np.ndarray, raised_by: np.ndarray
) -> np.ndarray:
    """Raise the labels from their floors until none rises, or some have passed their ceilings."""
    at = np.flatnonzero(links.target_weight > 0)
    source, target = links.source[at], links.target[at]
    gain, offset = (links.source_weight[at], -room[at]) / links.target_weight[at]
    level, done, last = floor.copy(), 0, np.unique(target).size + 1
    while done < last:
        risen = _raise(level, raised_by, target, gain * level[source] + offset, at)
        done += 1
        if not risen.size:
            break
        if np.any(level[risen] > ceiling[risen] + _OVER):
            last = min(last, _FURTHER_PASSES * done + 1)
    return level


def _raise(
    level: np.ndarray, cause: np.ndarray, columns: np.ndarray, asked: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Raise each column to the most that a row asks, note that row, and give those that rose."""
    at = np.flatnonzero(asked > level[columns] + _RISE)
    columns, asked = columns[at], asked[at]
    np.maximum.at(level, columns, asked)
    highest = asked == level[columns]
    cause[columns[highest]] = rows[at[highest]]
    return columns


def _traced(links: _Links, raised_by: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The rows that raised these labels, those that raised their sources, and so on."""
    met = np.zeros(raised_by.size, dtype=bool)
    while columns.size:
        met[columns] = True
        rows = raised_by[columns]
        rows = rows[rows >= 0]
        columns = links.source[rows[links.source_weight[rows] > 0]]
        columns = columns[~met[columns]]
    return raised_by[met]


def _sign(rows: Batch) -> np.ndarray:
    """The factor that turns each inequality into `<=`."""
    return np.where(np.isinf(rows.upper), -1.0, 1.0)


def _room(rows: Batch, fixed: np.ndarray) -> np.ndarray:
    return _sign(rows) * (rows.rhs - rows.matrix @ fixed)


def _reads(part: Part, family: Rows, mask: np.ndarray) -> bool:
    return any(mask[part.model.columns.families[v.name].span].any() for v in family.variables)
