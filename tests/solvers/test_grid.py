"""The rows that a grid builds and finds, against those that the model builds."""

from itertools import permutations

import numpy as np
import pytest

from hullmark.algebra import Parameter, Rows, Variables, columns, distinct
from hullmark.algebra.violation import excess
from hullmark.errors import DeclarationError
from hullmark.formulations.atsp import AP, c, customers, i, j, k, x
from hullmark.formulations.lookup import catalogue
from hullmark.problems.loading import generate
from hullmark.solvers.engine import grid
from hullmark.solvers.engine.grid import Grid


@pytest.mark.parametrize("problem", ["atsp", "cvrp", "uclp"])
def test_every_suitable_family_of_a_catalogue(monkeypatch, problem):
    monkeypatch.setattr(grid, "_CELLS_AT_ONCE", 70)
    instance, random, seen = generate(6, problem=problem), np.random.default_rng(0), set()
    for formulation in catalogue(problem):
        families = [f for f in formulation.rows if Grid.suits(f) and f not in seen]
        if not families or any(map(instance.lacks, formulation.requires)):
            continue
        seen.update(families)
        model = formulation.instantiate(instance)
        for family in families:
            rows, block = Grid(model, family), model.rows(family)
            built, cells = rows.all_rows(0), np.flatnonzero(rows.mask)
            assert (built.matrix != block.matrix).nnz == 0 and built.matrix.nnz == block.matrix.nnz
            assert np.array_equal([built.lower, built.upper], [block.lower, block.upper])
            assert rows.indices(cells).keys() == block.tuples.keys()
            some = rows.rows(cells[::3], cells[::3])
            assert (some.matrix != block.matrix[::3]).nnz == 0
            assert np.array_equal(some.rhs, block.rhs[::3])
            if family.sense != "==":
                point = 1.5 * random.random(model.columns.count)
                amounts = excess(family.sense, block.matrix @ point - block.rhs)
                found, by = rows.failing(point, 0.1)
                assert np.array_equal(found, cells[amounts > 0.1])
                assert by == pytest.approx(amounts[amounts > 0.1])
    assert len(seen) > 5


def test_a_missing_variable_is_named():
    u = Variables("u", over=customers)
    family = Rows("shift", u[i + Parameter("step")] <= x[j, k], distinct(i, j, k, among=customers))
    model = AP.extend(family).instantiate({"n": 5, "step": 1})
    with pytest.raises(DeclarationError, match=r"reaches u\[6\]"):
        Grid(model, family)


def test_rows_that_read_tables_are_left_to_the_model():
    assert not Grid.suits(Rows("r", c[i, j] * x[i, j] <= 1, distinct(i, j, among=customers)))


def test_views_of_a_table_are_its_entries():
    table = np.arange(5 * 6 * 7).reshape(5, 6, 7)
    lines = np.arange(1, 4), np.arange(0, 6), np.arange(2, 6)
    for axes in permutations(range(4), 3):
        at = [line.reshape(-1, *(1,) * axis) for line, axis in zip(lines, axes, strict=True)]
        assert np.array_equal(columns._view(table, at), table[tuple(at)])
    for last in (at[1][1:], at[2] + 2, at[2] - 3, at[2][::-1], np.array(2)):
        assert columns._view(table, [*at[:2], last]) is None
