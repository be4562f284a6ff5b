"""The one source of rows against the checker's, and the symmetry group against brute force."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest

from hullmark import Formulation, Rows
from hullmark.formulations.atsp import DFJ, MTZ, x
from hullmark.formulations.lookup import formulation
from hullmark.projections.relaxation import relaxation


@pytest.mark.parametrize("name", ["DFJ", "DL", "SD", "GP3", "FGG3", "CLAUS"])
def test_the_rows_are_the_checkers(name):
    relaxed = relaxation(formulation(name), {"n": 5})
    system, names = relaxed.system, [None, *relaxed.columns]
    rows = [row._replace(terms={names[k]: v for k, v in row.terms.items()}) for row in system.rows]
    assert dict(zip(system.labels, rows, strict=True)) == dict(relaxed.declaration.rows())


def renamings_that_keep_the_rows(relaxed, n):
    def rows(to):
        return {
            (frozenset(((c, tuple(to[k] for k in at)), v) for (c, at), v in r.terms.items()), r.rhs)
            for _, r in relaxed.declaration.rows()
        }

    return sum(rows((0, 1, *p)) == rows(range(n + 1)) for p in permutations(range(2, n + 1)))


@pytest.mark.parametrize("hair", [0, Fraction(1, 10**30)])
def test_a_row_that_singles_out_members_is_noticed_however_slightly(hair):
    extra = [Rows("a", x[1, 2] <= 1 + hair), Rows("b", x[1, 4] <= 1 + hair)]
    extra += [Rows("c", x[1, 3] <= 1), Rows("d", x[1, 5] <= 1)]
    relaxed = relaxation(Formulation("F", MTZ.problem, [*MTZ.rows, *extra]), {"n": 5})
    classes = [members.values for members in relaxed.symmetry.classes]
    assert classes == ([(2, 4), (3, 5)] if hair else [(2, 3, 4, 5)])
    listed = np.unique(relaxed.symmetry.on_columns, axis=0)
    assert len(listed) == relaxed.symmetry.order == renamings_that_keep_the_rows(relaxed, 5)
    whole = relaxation(DFJ, {"n": 5}).symmetry
    assert relaxed.symmetry <= whole
    assert (whole <= relaxed.symmetry) == (not hair)


def test_a_large_group_is_listed_in_part():
    symmetry = relaxation(MTZ, {"n": 10}).symmetry
    assert (symmetry.order, symmetry.listable().order) == (362880, 5040)
