import pytest

from hullmark.compare.solve import solve
from hullmark.compare.validate import validate
from hullmark.errors import NotApplicableError
from hullmark.formulations.atsp import NEW6
from hullmark.formulations.uclp import BR, BR2, CATALOGUE, KUK, LIP, UCLP
from hullmark.problems.loading import generate, read
from hullmark.solvers.lp import solve_lp

UNEQUAL = "3,1,4,1,5,9"


@pytest.mark.parametrize(
    ("name", "bounds"),
    [
        ("fence7", [4.5, 4.75, 4.5, 4.5]),
        ("balanced12", [840] * 4),
        pytest.param("balanced30", [1806.25] * 4, marks=pytest.mark.slow),
    ],
)
def test_reference_bounds(name, bounds):
    instance = read(name, "uclp")
    found = [solve_lp(one.instantiate(instance)).value for one in (LIP, KUK, BR, BR2)]
    assert found == pytest.approx(bounds)


def test_rows_are_shared_with_the_atsp():
    assert KUK.family("triangle") is NEW6.family("triangle")
    assert LIP.family("opposite") is NEW6.family("opposite")


@pytest.mark.parametrize("formulation", CATALOGUE)
@pytest.mark.parametrize("max_n", [4, pytest.param(5, marks=pytest.mark.slow)])
def test_the_integer_points_are_the_cyclic_orders(formulation, max_n):
    assert validate(formulation, max_n=max_n)["valid"].all()


def test_validation_sees_a_missing_family():
    assert not validate(LIP.without("transitive"), max_n=4)["valid"].all()


@pytest.mark.parametrize("formulation", CATALOGUE)
def test_the_link_to_y_changes_no_bound(formulation):
    model = formulation.without("turns").instantiate(read("fence7", "uclp"))
    assert solve_lp(model).value == pytest.approx(4.75 if formulation is KUK else 4.5)


@pytest.mark.parametrize(
    ("settings", "applicable", "reason"),
    [
        ({"lengths": UNEQUAL}, CATALOGUE, None),
        ({"flows": "unbalanced"}, [LIP], "station 1 sends"),
        ({"flows": "unbalanced", "objective": "c1"}, [BR, BR2], "balanced"),
        ({"flows": "unbalanced", "lengths": UNEQUAL}, [], "balanced"),
    ],
)
def test_a_formulation_is_exact_where_it_applies_and_refused_elsewhere(
    settings, applicable, reason
):
    instance = generate(6, "uclp", 2, **settings)
    optimum = min(map(instance.cost, instance.solutions()))
    for formulation in CATALOGUE:
        if formulation in applicable:
            result = solve(instance, formulation)
            assert (result.status, result.cost) == ("optimal", optimum)
        else:
            with pytest.raises(NotApplicableError, match=reason):
                formulation.instantiate(instance)


def test_the_cost_in_y_is_right_or_refused():
    in_y = LIP.extend(name="mine", objective=UCLP.objective, requires=[])
    for settings in ({}, {"flows": "unbalanced", "objective": "c1"}):
        instance = generate(6, "uclp", **settings)
        bound = solve_lp(in_y.instantiate(instance)).value
        assert bound == pytest.approx(solve_lp(BR.instantiate(instance)).value)
    with pytest.raises(NotApplicableError, match="in y alone"):
        solve_lp(in_y.instantiate(generate(6, "uclp", flows="unbalanced")))
