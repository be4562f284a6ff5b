"""The checker's plain route against the vectorised one, and its refusals."""

import ast
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from hullmark import algebra as a
from hullmark.certificates import checker
from hullmark.certificates.certificate import declaration_of
from hullmark.certificates.checker.declaration import Declaration, Row
from hullmark.certificates.checker.strict import Audit, BeyondLimit, Rejected
from hullmark.errors import NotApplicableError
from hullmark.formulations.atsp import CP, DFJ, GP6, MTZ
from hullmark.formulations.lookup import catalogue
from hullmark.problems.registry import PROBLEMS, problem_kind


def assert_same_rows(model):
    declaration, keys = declaration_of(model, objective=True), model.columns.keys()
    assert declaration.columns == keys
    for family in model.formulation.rows:
        sign, tuples = -1 if family.sense == ">=" else 1, model.tuples(family)
        expected = {
            family.label(key): Row(
                {keys[k]: sign * v for k, v in terms.items()}, sign * rhs, family.sense == "=="
            )
            for key, (terms, rhs) in zip(tuples.keys(), model.exact_rows(family), strict=True)
        }
        assert dict(declaration.rows_of(declaration.families[family.name])) == expected
        for label in list(expected)[::5]:
            assert declaration.row(label) == expected[label]
    for end in ("lower", "upper"):
        limits = zip(keys, model.column_bounds(end, exact=True), strict=True)
        assert declaration.bounds(end, keys) == {k: v for k, v in limits if abs(v) != np.inf}
    cost, constant = model.exact_objective()
    assert declaration.objective[0][:2] == ({keys[k]: v for k, v in cost.items()}, -constant)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_both_routes_give_the_same_rows_for_the_catalogue(problem):
    kind = problem_kind(problem)
    instances = kind.small(5 if problem == "atsp" else kind.small_sizes[:2][-1])
    compared = 0
    for formulation in catalogue(problem):
        for instance in instances:
            try:
                model = formulation.instantiate(instance)
            except NotApplicableError:
                continue
            assert_same_rows(model)
            compared += 1
            break
    assert compared > len(catalogue(problem)) / 2


def test_both_routes_agree_on_every_operation():
    n, q, d = a.Parameter("n"), a.Parameter("q"), a.Parameter("d")
    i, j, k = a.indices("i j k")
    nodes = a.Range("V", 1, n)
    e = a.Variables("e", a.distinct(i, j, among=nodes), upper=q[i] + q[j], unordered=True)
    z = a.Variables("z", a.each(), lower=None)
    S, C, T = a.Subset("S", of=nodes, at_least=0), a.Circuit("C", of=nodes), a.Blocks("T", of=nodes)
    edges = a.increasing(i, j, among=nodes)
    odd = (
        a.floor(q[i] / 2) + a.ceil(d[i, j] * Fraction(2, 3)) - a.minimum(i, q[j]) / a.maximum(j, 2)
    )
    guarded = a.each(i, among=nodes).where((i == 1) | (q[i - 1] < 3), ~(i >= n) & (q[i + 1] > 0))
    rows = [
        a.Rows(
            "mixed", odd * e[j, i] + a.indicator(i + 1 <= j) >= z[()], a.distinct(i, j, among=nodes)
        ),
        a.Rows("guarded", a.only_if(i > 1, e[i, i - 1]) + e[i, i + 1] == i**2, guarded),
        a.Rows(
            "cut",
            a.Sum(e[i, j], over=a.each(i, among=S) & a.each(j, among=nodes - S))
            >= a.ceil(a.total(q[k], a.each(k, among=S)) / 3),
            a.each(S).where(a.size(S) != 2),
        ),
        a.Rows("round", a.Sum(d[i, j] * e[i, j], over=C.arcs(i, j)) <= a.size(C), a.each(C)),
        a.Rows("teeth", a.Sum(e[i, j], over=edges.where(T.joins(i, j))) <= a.size(T), a.each(T)),
    ]
    problem = a.Problem("own", [e], a.Sum(d[i, j] * e[i, j], over=edges) + Fraction(1, 7))
    data = {"n": 5, "q": np.array([1.5, 2, 0.1, 4, 3]), "d": np.arange(25).reshape(5, 5) - 7}
    model = a.Formulation("every", problem, rows).instantiate(data)
    assert_same_rows(model)
    assert declaration_of(model).row("teeth[{1,3}{2,4,5}]").rhs == 5
    for label in ("teeth[{2,4,5}{1,3}]", "teeth[{1,3}{2}]", "teeth[{1,3}{3,4}]", "upper:e[2,1]"):
        with pytest.raises(Rejected, match="there is no"):
            declaration_of(model).row(label)


@pytest.mark.parametrize(
    ("formulation", "labels"),
    [
        (MTZ, "order[2,2] order[1,2] order[2,7] order[2] order[2,3,4] order[02,3] order[-2,3]"),
        (MTZ, "order order[] order[2,3,] order[{2},3] Order[2,3] lower:u[1] upper:x[2,2] x[1,2]"),
        (
            DFJ,
            "subtour[{2}] subtour[{1,2}] subtour[{2,2}] subtour[{3,2}] subtour[(2,3)] subtour[2]",
        ),
        (DFJ, "subtour[{2,7}] subtour[{2,3}{4,5}] subtour[{2,3] subtour[{}] subtour[{2,,3}]"),
        (CP, "circuit[(3,2)] circuit[(2)] circuit[()] circuit[(2,3,2)] circuit[{2,3}]"),
        (GP6, "t68[{2,3},2,3,3] t68[{2,3},2,4,5] t68[{2,3},2,2,4] upper:v[2,3]"),
    ],
)
def test_a_label_outside_the_domain_is_no_row(formulation, labels):
    declaration = Declaration(formulation.to_json(), {"n": 6})
    for label in labels.split():
        with pytest.raises(Rejected):
            declaration.row(label)


def test_adding_up_checks_signs():
    declaration = Declaration(MTZ.to_json(), {"n": 6})
    total = declaration.add_up({"order[2,4]": "1/5", "order[4,2]": "1/5"})
    assert total == Row({("x", (2, 4)): 1, ("x", (4, 2)): 1}, Fraction(8, 5))
    assert declaration.add_up({"leave[2]": "-2"}).rhs == -2
    for label in ("order[2,4]", "lower:u[2]", "upper:x[1,2]"):
        with pytest.raises(Rejected, match="negative"):
            declaration.add_up({label: "-1"})


def with_coefficient(node):
    form = MTZ.to_json()
    form["rows"][2]["terms"][0]["times"] = node
    return form


@pytest.mark.parametrize(
    ("node", "reason"),
    [
        (["div", 1, ["add", ["index", "i"], -2]], "divides by 0"),
        (["index", "q"], "not bound"),
        (["parameter", "m"], "not given"),
        (["parameter", "q", 0], "outside its table"),
        (["parameter", "q", 3], "outside its table"),
        (["parameter", "q"], "more subscripts"),
        (["size", ["index", "i"]], "not a subset"),
        (["eval", "1"], "not a scalar"),
        (["number", "1e5"], "must be a fraction"),
        (True, "not an expression"),
    ],
)
def test_a_malformed_scalar_is_refused(node, reason):
    with pytest.raises(Rejected, match=reason):
        Declaration(with_coefficient(node), {"n": 4, "q": [1, 2]}).row("order[2,3]")


def test_a_variable_that_does_not_exist_is_never_read_as_zero():
    form = MTZ.to_json()
    form["rows"][2]["terms"][0]["at"] = [1]
    declaration = Declaration(form, {"n": 4})
    for use in (lambda: declaration.row("order[2,3]"), lambda: list(declaration.violated({}))):
        with pytest.raises(Rejected, match=r"u\[1\].*does not exist"):
            use()


def test_numbers_cannot_grow_without_limit():
    node = ["number", "9" * 900]
    for _ in range(8):
        node = ["mul", node, node]
    with pytest.raises(BeyondLimit, match="2,000 digits"):
        Declaration(with_coefficient(node), {"n": 4}).row("order[2,3]")


def test_long_loops_are_refused_before_they_start():
    audit = Audit()
    with pytest.raises(BeyondLimit, match="columns"):
        Declaration(MTZ.to_json(), {"n": 2000}, audit=audit)
    assert audit.limit - audit.left < 10_000
    with pytest.raises(BeyondLimit, match="steps"):
        list(Declaration(DFJ.to_json(), {"n": 40}).rows())


def test_the_checker_imports_only_the_standard_library_and_runs_no_text():
    for path in Path(checker.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level <= 1, path.name
                modules = [] if node.level else [node.module]
            assert {m.partition(".")[0] for m in modules} <= sys.stdlib_module_names - {"pickle"}
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                assert node.func.id not in ("eval", "exec", "compile", "float"), path.name
            assert not isinstance(getattr(node, "value", None), float), path.name
