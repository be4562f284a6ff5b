"""Local search in which a move cuts a stretch of the layout into blocks and rearranges them.

MOVE, SWAP, 3WI, RE and EX differ only in their blocks. Prefix sums price any such move in a time
that does not depend on the blocks' lengths.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations

import numpy as np
from numba import njit

from hullmark.algorithms.uclp.weights import Order, Weights
from hullmark.solvers.options import Deadline

_MOVES_BETWEEN_CLOCKS = 2_000_000

ONE, ANY, SOME = (1, 1), (0, 2**31), (1, 2**31)
"""The least and the greatest length of a block."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """Adjacent blocks, the new orders that they may take, and whether each may be reversed."""

    lengths: np.ndarray
    orders: np.ndarray
    reversible: bool

    @classmethod
    def of(
        cls,
        lengths: Sequence[tuple[int, int]],
        orders: Iterable[Sequence[int]],
        reversible: bool = False,
    ) -> "Pattern":
        return cls(np.array(lengths, np.int64), np.array(list(orders), np.int64), reversible)


MOVE = (Pattern.of([ONE, SOME], [(1, 0)]), Pattern.of([SOME, ONE], [(1, 0)]))
SWAP = (Pattern.of([ONE, ANY, ONE], [(2, 1, 0)]),)
THREE_WAY = (
    Pattern.of([ONE, ANY, ONE, ANY, ONE], ((a, 1, b, 3, c) for a, b, c in permutations((0, 2, 4)))),
)
RELOCATE = tuple(
    pattern
    for k in range(1, 5)
    for pattern in (
        Pattern.of([ONE] * k + [ANY], ((k, *moved) for moved in permutations(range(k)))),
        Pattern.of([SOME] + [ONE] * k, ((*moved, 0) for moved in permutations(range(1, k + 1)))),
    )
)
EXCHANGE = (Pattern.of([SOME] * 3, permutations(range(3)), reversible=True),)


def descend(
    weights: Weights, order: Order, patterns: Sequence[Pattern], deadline: Deadline
) -> tuple[Order, int]:
    """Make the best move until none gains. Gives the order and the change in its value."""
    total, positional = 0, weights.positional
    while not deadline.passed:
        sums = _prefix_sums(weights.net, weights.site, order)
        moves = (_best_move(sums, positional, pattern, order, deadline) for pattern in patterns)
        change, moved = min(moves, key=lambda move: move[0])
        if change == 0:
            break
        order, total = moved, total + change
    return order, total


def _best_move(
    sums: np.ndarray, positional: bool, pattern: Pattern, order: Order, deadline: Deadline
) -> tuple[int, Order]:
    cuts = np.zeros(len(pattern.lengths) + 1, np.int64)
    cuts[1:] = pattern.lengths[:, 0].cumsum()
    best = np.zeros(3 + cuts.size, np.int64)
    more = cuts[-1] <= order.size
    while more:
        more = _scan(
            sums, positional, pattern.lengths, pattern.orders, pattern.reversible, cuts, best
        )
        more = more and not deadline.passed
    change, chosen, reversed_blocks, *ends = best.tolist()
    if change == 0:
        return 0, order
    blocks = [order[start:stop] for start, stop in pairwise(ends)]
    placed = [blocks[b][:: -1 if reversed_blocks >> b & 1 else 1] for b in pattern.orders[chosen]]
    return change, np.concatenate([order[: ends[0]], *placed, order[ends[-1] :]])


@njit(cache=True)
def _prefix_sums(net: np.ndarray, site: np.ndarray, order: Order) -> np.ndarray:
    """By location: sums of `net` over rectangles above the diagonal, and of `site` along
    diagonals (a block that is shifted) and antidiagonals (one that is reversed)."""
    n = order.size
    sums = np.zeros((3, n + 1, n + 1), np.int64)
    for a in range(n):
        row = 0
        for b in range(n):
            row += net[order[a], order[b]] if b > a else 0
            sums[0, a + 1, b + 1] = sums[0, a, b + 1] + row
            sums[1, a + 1, b + 1] = sums[1, a, b] + site[order[a], b]
            sums[2, a + 1, b] = sums[2, a, b + 1] + site[order[a], b]
    return sums


@njit(cache=True)
def _scan(
    sums: np.ndarray,
    positional: bool,
    lengths: np.ndarray,
    orders: np.ndarray,
    reversible: bool,
    cuts: np.ndarray,
    best: np.ndarray,
) -> bool:
    """Price the moves from `cuts` on, which it advances; True if some are left for another call.

    `best` holds the least change, the row of `orders`, the reversed blocks as bits, and the cuts.
    """
    n, count = sums.shape[1] - 1, len(lengths)
    passing = np.zeros((count, count), np.int64)
    for _ in range(_MOVES_BETWEEN_CLOCKS // len(orders)):
        for b in range(count):
            top, bottom = cuts[b], cuts[b + 1]
            for c in range(b, count):
                left, right = cuts[c], cuts[c + 1]
                passing[b, c] = sums[0, bottom, right] - sums[0, top, right]
                passing[b, c] -= sums[0, bottom, left] - sums[0, top, left]
        for chosen in range(len(orders)):
            change, reversed_blocks, at = 0, 0, cuts[0]
            for place in range(count):
                b = orders[chosen, place]
                for earlier in range(place):
                    change += passing[b, orders[chosen, earlier]]  # 0 if it was earlier before
                kept, turned = 0, passing[b, b]
                if positional:
                    start, stop = cuts[b], cuts[b + 1]
                    end = at + stop - start
                    change -= sums[1, stop, stop] - sums[1, start, start]
                    kept = sums[1, stop, end] - sums[1, start, at]
                    turned += sums[2, stop, at] - sums[2, start, end]
                    at = end
                if reversible and turned < kept:
                    kept, reversed_blocks = turned, reversed_blocks | 1 << b
                change += kept
            if change < best[0]:
                best[0], best[1], best[2] = change, chosen, reversed_blocks
                for b in range(count + 1):
                    best[3 + b] = cuts[b]
        # Count up like an odometer: the last cut that can move on does, and those after follow.
        b = count
        while b >= 0:
            if b == 0 or cuts[b] - cuts[b - 1] < lengths[b - 1, 1]:
                cuts[b] += 1
                for c in range(b, count):
                    cuts[c + 1] = cuts[c] + lengths[c, 0]
                if cuts[count] <= n:
                    break
            b -= 1
        if b < 0:
            return False
    return True
