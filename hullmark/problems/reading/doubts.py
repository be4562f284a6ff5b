"""Matrices that can be read as they stand, but were probably meant otherwise."""

import re

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.reading.choices import plain_name, warn
from hullmark.problems.reading.matrix import Matrix
from hullmark.problems.reading.numbers import shown

# Fewer numbers than this run in steps by chance, as in small textbook examples.
_FEWEST_LABELS = 4
# br17, which is rich in free arcs, has 13 %.
_SUSPECT_SHARE_OF_ZEROS = 0.25
_WIDEST_LIST = 9
_NODE_DATA = re.compile(r"demands?|supply|capacity|prize|profit|service time|weight|load")
_SETTLE = "give --set form=labelled if they are labels, or form=matrix if they are data"


def has_numbers_as_labels(matrix: Matrix) -> bool:
    """Whether the first row and column are labels, though the corner holds a number.

    Raises `InputError` where both readings are likely.
    """
    values = matrix.values.astype(float)
    across, side, inner = values[0, 1:], values[1:, 0], values[1:, 1:]
    whole = np.array_equal(side, np.rint(side))
    if len(side) < 3 or not whole or len(set(side)) < len(side) or set(side) != set(across):
        return False
    steps, costs = np.diff(side), inner - np.diag(inner.diagonal())
    # Distances from one node differ by no more than those between the others; codes may.
    like_codes = len(side) >= _FEWEST_LABELS and np.ptp(side) > 2 * costs.max() > 0
    doubt = f"cannot tell whether the first row and column are labels or data; {_SETTLE}"
    if steps[0] > 0 and np.all(steps == steps[0]):
        corner, *diagonal = zip(values.diagonal(), matrix.missing.diagonal(), strict=True)
        if len(set(diagonal)) == 1 and corner != diagonal[0]:
            return True
        # Nodes along a road have such distances, and then a detour by the first is no short cut.
        on_a_road = np.all(costs <= np.add.outer(side, across)) and side[-1] <= 2 * costs.max()
        if len(side) >= _FEWEST_LABELS and not on_a_road:
            raise InputError.at(matrix.source, matrix.place(0, 0), doubt)
    elif like_codes and np.all(steps > 0):
        raise InputError.at(matrix.source, matrix.place(0, 0), doubt)
    elif len(side) < _FEWEST_LABELS or (np.array_equal(inner, inner.T) and not like_codes):
        return False
    warn(
        matrix.source, f"the first row and column look like labels, but are read as data; {_SETTLE}"
    )
    return False


def doubt_a_list(matrix: Matrix, labelled_on_one_side: bool) -> None:
    """A short list may happen to be square. A diagonal that varies is the sign of that."""
    n, first = matrix.n, matrix.values[:, 0].tolist()
    if not 3 <= n <= _WIDEST_LIST or len(set(matrix.values.diagonal().tolist())) == 1:
        return
    cure = "give --set form=matrix if it is one, or a header such as id,x,y if it is a list"
    counts = first in (list(range(n)), list(range(1, n + 1)))
    if counts and n >= _FEWEST_LABELS:
        cause = "the first column counts the rows and the diagonal varies, so this may be no matrix"
        raise InputError.at(matrix.source, None, f"{cause}; {cure}")
    if counts or labelled_on_one_side:
        warn(matrix.source, f"the table is read as a matrix, though its diagonal varies; {cure}")


def doubt_labels(matrix: Matrix) -> None:
    """Warn of a row and column that seem to describe the nodes, rather than be one."""
    for label in matrix.labels or ():
        if _NODE_DATA.fullmatch(plain_name(label)):
            warn(matrix.source, f"the row and column {shown(label)} are read as a node")


def doubt_placeholders(matrix: Matrix) -> None:
    """Warn where 0 or -1 seems to stand for a cost that is not given."""
    n = matrix.n
    given = ~(np.eye(n, dtype=bool) | matrix.infinite | matrix.missing)
    zero = given & (matrix.values == 0)
    if n < 3 or np.array_equal(zero, given):
        return
    for side, half in (("below", np.tril_indices(n, -1)), ("above", np.triu_indices(n, 1))):
        if zero[half].all():
            cause = f"half of the matrix is 0: every arc {side} the diagonal is taken to be free"
            warn(matrix.source, f"{cause}; if the costs are symmetric, fill in both halves")
            return
    if n > 3 and zero.sum() >= _SUSPECT_SHARE_OF_ZEROS * n * (n - 1):
        cause = f"{zero.sum()} of {n * (n - 1)} arcs cost 0, and are taken to be free"
        warn(matrix.source, f"{cause}; write inf to forbid an arc")
    negative = matrix.values[given & (matrix.values < 0)]
    if len(negative) and np.all(negative == -1):
        warn(matrix.source, "-1 is taken for a cost; write inf to forbid an arc")
