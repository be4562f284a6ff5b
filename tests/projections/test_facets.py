import csv
import json
import time
from fractions import Fraction
from functools import cache
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from hullmark.algebra import Formulation, Parameter, Problem, Range, Rows, Sum, Variables, each
from hullmark.certificates.checker.envelope import check_document
from hullmark.errors import InputError, NotApplicableError, TooLargeError
from hullmark.formulations.atsp import AP, DFJ, MTZ, customers, i, j, x
from hullmark.formulations.lookup import formulation
from hullmark.projections import integers
from hullmark.projections.cones import extreme_rays
from hullmark.projections.cut import separating_cut
from hullmark.projections.facets import project
from hullmark.projections.fourier_motzkin import eliminate
from hullmark.projections.relaxation import Relaxation
from hullmark.solvers.options import Deadline

RESULTS = Path(__file__).parents[2] / "results" / "projections"
NEVER = Deadline(None)
slow = pytest.mark.slow
projected = cache(project)

items = Range("I", 1, Parameter("n"))
z = Variables("z", over=items, lower=None)
size = Variables("size", over=items)
FREE = Problem("free", [z], objective=Sum(z[i], i), symmetric=items)
ABOVE = Rows("above", size[i] >= z[i], over=each(i, among=items))
BELOW = Rows("below", size[i] >= -z[i], over=each(i, among=items))
BUDGET = Rows("budget", Sum(size[i], i) <= 1)


def listing(found):
    return {str(row): row.orbit_size for row in found.facets}


def as_slacks(terms, rhs, n):
    """An inequality modulo the degree rows: its slack at each tour, in lowest terms."""
    tours = [(1, *rest, 1) for rest in permutations(range(2, n + 1))]
    lengths = [sum(terms.get(("x", t[k : k + 2]), 0) for k in range(n)) for t in tours]
    return integers.whole(rhs - length for length in lengths)


def all_facets(found, n):
    renamings = [(0, 1, *rest) for rest in permutations(range(2, n + 1))]
    return {
        as_slacks({("x", (r[a], r[b])): c for (_, (a, b)), c in row.terms.items()}, row.rhs, n)
        for row in found.facets
        for r in renamings
    }


def maximum(model, terms):
    matrix, lower, upper = model.matrix()
    cost = [-terms.get(column, 0) for column in model.columns.keys()]
    rows, limits = np.vstack([matrix.toarray(), -matrix.toarray()]), np.append(upper, -lower)
    finite, bounds = np.isfinite(limits), np.column_stack([model.lower, model.upper])
    return -linprog(cost, rows[finite], limits[finite], bounds=bounds).fun


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("MTZ", "MTZ-X"),
        ("GP3", "GP3-X"),
        pytest.param("GG", "GG-X", marks=slow),
        pytest.param("GP1", "CP", marks=slow),
        pytest.param("GP2", "GP2-X", marks=slow),
    ],
)
def test_the_facets_at_five_cities_are_the_stated_rows(name, stated):
    found, model = projected(name, 5), formulation(stated).instantiate(5)
    assert (found.evidence, found.dimension) == ("certified", 11)
    columns = model.columns.keys()
    rows = [({column: -1}, 0) for column in columns]
    for family in model.formulation.rows[2:]:
        rows += [({columns[k]: c for k, c in t.items()}, b) for t, b in model.exact_rows(family)]
    facets = all_facets(found, 5)
    assert len(facets) == found.table["orbit_size"].sum()
    assert facets <= {as_slacks(*row, 5) for row in rows}
    vertices = np.array(found.certificate.document["vertices"])[:, : 1 + len(columns)]
    for terms, rhs in rows:
        assert (vertices @ [rhs, *(-terms.get(column, 0) for column in columns)] >= 0).all()


def test_normal_forms_and_marks():
    table = projected("MTZ", 5).table.set_index("inequality")
    assert table["orbit_size"].to_dict() == {
        "x[1,2] >= 0": 4,
        "x[2,1] >= 0": 4,
        "x[2,3] >= 0": 12,
        "2 x[2,3] + 2 x[3,2] <= 3": 6,
        "4 x[2,3] + 4 x[3,4] + 4 x[4,2] <= 9": 8,
    }
    assert list(table["hull_facet"]) == [True, True, True, False, False]
    assert table["family"].iloc[0] == "bound"
    assert table["family"].iloc[-1] == "weak_circuit (MTZ-X)"


def test_the_list_does_not_depend_on_the_seed_or_the_method():
    expected = listing(projected("DL", 4))
    assert listing(project("DL", 4, seed=3)) == expected
    eliminated = project("DL", 4, method="fourier-motzkin")
    assert (listing(eliminated), eliminated.evidence) == (expected, "computed")


@pytest.mark.parametrize(
    ("name", "n"),
    [("SD", 4), *(pytest.param(name, 5, marks=slow) for name in ("MTZ", "DL", "GP3", "NEW1"))],
)
def test_elimination_alone_gives_the_same_facets(name, n):
    system = Relaxation(formulation(name).instantiate(n)).exact(NEVER)
    rows, equal = system.matrix, system.is_equation
    inequalities, _ = eliminate(rows[~equal], rows[equal], system.width, NEVER)
    terms = [dict(zip(system.columns, (-c for c in row[1:]), strict=False)) for row in inequalities]
    slacks = [as_slacks(t, row[0], n) for t, row in zip(terms, inequalities, strict=True)]
    assert sorted(filter(any, slacks)) == sorted(all_facets(projected(name, n), n))


@pytest.mark.parametrize("scale", [1, 10**12])
def test_extreme_rays_agree_with_qhull(scale):
    random = np.random.default_rng(0)
    points = np.unique(random.integers(-2, 3, (90, 4)), axis=0)
    rows = integers.matrix([[1, *(scale * c for c in p)] for p in points.tolist()], 5)
    rays = extreme_rays(rows, NEVER)
    tight = [tuple(row) for row in integers.product(rays, rows.T) == 0]
    planes = ConvexHull(points).equations
    assert sorted(tight) == sorted({tuple(abs(points @ p[:4] + p[4]) < 1e-9) for p in planes})


def test_a_users_own_problem_gives_the_cross_polytope():
    found = project(Formulation("ball", FREE, [ABOVE, BELOW, BUDGET]), 3)
    assert listing(found) == {
        "z[1] + z[2] + z[3] <= 1": 1,
        "z[1] + z[2] + z[3] >= -1": 1,
        "z[2] + z[3] - z[1] <= 1": 3,
        "z[3] - z[1] - z[2] <= 1": 3,
    }
    assert found.evidence == "certified" and found.facets[0].hull_facet is None


def test_an_unbounded_projection():
    found = project(Formulation("corner", FREE, [ABOVE, BUDGET]), 3)
    assert found.evidence == "certified"
    assert listing(found) == {"z[1] <= 1": 3, "z[1] + z[2] <= 1": 3, "z[1] + z[2] + z[3] <= 1": 1}


def test_a_projection_with_a_line_needs_elimination():
    slab = Formulation("slab", FREE, [Rows("sum", Sum(z[i] + size[i], i) <= 1)])
    with pytest.raises(NotApplicableError, match="fourier-motzkin"):
        project(slab, 2)
    assert listing(project(slab, 2, method="fourier-motzkin")) == {"z[1] + z[2] <= 1": 1}


def test_implicit_equations_and_a_single_point():
    pinned = Formulation("pinned", FREE, [ABOVE, BELOW, Rows("none", Sum(size[i], i) <= 0)])
    found = project(pinned, 2)
    assert (found.dimension, found.facets, found.evidence) == (0, (), "certified")
    assert [(str(row), row.orbit_size) for row in found.equations] == [("z[1] = 0", 2)]


def test_symmetry_that_a_row_breaks_is_not_used():
    lopsided = AP.extend(Rows("cap", 2 * x[1, 2] <= 1))
    found = project(lopsided, 4)
    assert found.evidence == "certified" and listing(found)["2 x[1,2] <= 1"] == 1
    assert max(listing(found).values()) == 2
    (gap,) = project(
        DFJ,
        4,
        not_implied_by=DFJ.without("subtour").extend(
            Rows("some", x[2, j] + x[j, 2] <= 1, over=each(j, among=customers).where(j != 2))
        ),
    ).gaps
    assert gap.reaches == 2 and gap.certificate.kind == "counterexample"


def test_what_another_formulation_does_not_imply():
    found, rival = project("DL", 5, not_implied_by="GP1"), formulation("GP1").instantiate(5)
    beyond = [row for row in found.facets if maximum(rival, row.terms) > row.rhs + 1e-6]
    assert beyond and list(found.table["inequality"]) == list(map(str, beyond))
    assert float(found.gaps[0].reaches) == pytest.approx(maximum(rival, beyond[0].terms))
    assert project("MTZ", 4, not_implied_by="DL").table.empty
    assert project("AP", 4, not_implied_by="NEW6").gaps[0].row.equation


def test_forbidden_arcs_belong_to_the_projection():
    costs = np.ones((4, 4))
    costs[0, 1] = np.inf
    found = project(DFJ, instance=costs, not_implied_by=AP)
    assert "x[1,2] = 0" in map(str, found.equations) and found.evidence == "certified"
    assert found.gaps and all("lies in" in gap.certificate.claim for gap in found.gaps)


def test_linear_orders_of_four_stations():
    found = project("LIP", 5, problem="uclp")
    assert (found.dimension, found.evidence) == (6, "certified")
    assert sorted(listing(found).values()) == [8, 12]
    assert all(row.hull_facet for row in found.facets)


def test_a_stopped_search_says_so_and_lists_only_facets(monkeypatch):
    complete, now = listing(projected("MTZ", 5)), time.monotonic

    def let_an_hour_pass(*_):
        monkeypatch.setattr(time, "monotonic", lambda: now() + 3600)

    found = project("MTZ", 5, time_limit=1000, progress=let_an_hour_pass)
    assert not found.complete and found.certificate is None and not found.table["complete"].any()
    assert "time limit" in found.summary and "at least" in found.summary
    assert listing(found) and listing(found).items() <= complete.items()
    assert project("MTZ", 5, time_limit=1e-9).dimension is None


def test_a_cut_is_a_violated_facet():
    point = {(1, 5): 1, (5, 1): 1, (2, 3): 1, (3, 4): 1, (4, 2): 1}
    cut = separating_cut("MTZ", point)
    assert cut.facet and cut.row.left_side(cut.point) > cut.row.rhs
    assert as_slacks(cut.row.terms, cut.row.rhs, 5) in all_facets(projected("MTZ", 5), 5)
    assert separating_cut("AP", point).row is None
    assert separating_cut("MTZ", point | {(1, 5): Fraction(1, 2)}).row.equation


def test_a_cut_too_large_to_strengthen_is_not_called_a_facet():
    circuits = [(1, 2, 3), tuple(range(4, 15))]
    point = {(c[k - 1], c[k]): 1 for c in circuits for k in range(len(c))}
    cut = separating_cut(MTZ, point)
    assert not cut.facet and "may be no facet" in cut.summary
    assert cut.row.left_side(cut.point) > cut.row.rhs
    assert maximum(MTZ.instantiate(14), cut.row.terms) <= cut.row.rhs + 1e-6


def test_bad_requests_are_refused():
    for keywords in ({"method": "guess"}, {"time_limit": 0}, {"instance": "seven"}):
        with pytest.raises(InputError):
            project("MTZ", 5, **keywords)
    with pytest.raises(TooLargeError):
        project("MTZ", 9)
    with pytest.raises(NotApplicableError, match="no point"):
        project(AP.extend(Rows("never", x[1, 2] >= 2)), 3)


@slow
def test_the_command_writes_a_table_and_certificates(cli):
    ran = cli("project", "mtz", "-n", 4, "--format", "csv", "--out", "kept")
    rows = ran.rows
    assert len(rows) == len(projected("MTZ", 4).facets)
    for row in rows:
        document = json.loads(Path("kept", row["certificate"]).read_text())
        assert row["inequality"] in check_document(document).claim


def test_the_command_prints_facets_and_cuts(cli):
    ran = cli("project", "mtz", "-n", 4, "--format", "csv")
    assert ran.out.startswith("inequality,orbit_size,") and "complete" in ran.err
    assert {row["inequality"]: int(row["orbit_size"]) for row in ran.rows} == listing(
        projected("MTZ", 4)
    )
    assert "x[2,5] + x[4,2] + x[5,4] <= 2" in cli("project", "CP", "--point", "dl-not-gp1").out
    assert cli("project", "MTZ").code == 2


@slow
@pytest.mark.parametrize("name", ["DL", "SD", "NEW1", "NEW2", "NEW3", "NEW4"])
def test_the_shipped_lists_are_proved_for_todays_declarations(name):
    document = json.loads((RESULTS / f"{name}-n5-complete.cert.json").read_text())
    assert check_document(document).named == [(name, formulation(name).fingerprint)]
    table = csv.DictReader((RESULTS / f"{name}-n5.csv").read_text().splitlines())
    assert len(list(table)) == sum(row["sense"] == "<=" for row in document["rows"])
