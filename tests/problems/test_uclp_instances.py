import pickle
from fractions import Fraction
from io import BytesIO
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from hullmark.errors import InputError, NotASolutionError
from hullmark.problems.loading import generate, read
from hullmark.problems.uclp import KIND, UclpInstance

UNBALANCED = [[0, 1, 3], [1, 0, 2], [2, 4, 0]]


@pytest.fixture
def read_text(tmp_path):
    def reader(text, problem="uclp", **settings):
        (tmp_path / "shop.csv").write_text(text, encoding="utf-8")
        return read(tmp_path / "shop.csv", problem, **settings)

    return reader


def test_the_objectives_agree_only_for_balanced_flows():
    balanced = read([[0, 2, 3], [1, 0, 6], [4, 5, 0]], "uclp", lengths="1,5,2")
    assert balanced.balanced
    assert balanced.distance((1, 3, 2)) == balanced.crossings((1, 3, 2)) == 11
    assert read(UNBALANCED, "uclp").cost((1, 3, 2)) == 5
    assert read(UNBALANCED, "uclp", objective="c1").cost((1, 3, 2)) == Fraction(18, 3)
    # Arcs of 1, 5 and 2: 1*6 + 3*1 + 1*2 + 2*3 + 2*7 + 4*5 over a loop of 8.
    assert read(UNBALANCED, "uclp", lengths=[1, 5, 2]).cost((1, 3, 2)) == Fraction(51, 8)


def test_balance_is_exact_for_decimals():
    assert read([[0, 0.1, 0.2], [0.3, 0, 0], [0, 0.2, 0]], "uclp").balanced


def test_the_fingerprint_follows_the_cost():
    variants = [{}, {"objective": "c1"}, {"lengths": "1,2,3"}, {"lengths": "2,4,6"}]
    assert len({read(UNBALANCED, "uclp", **one).fingerprint for one in variants}) == 3


def test_a_lolib_optimum_is_found_by_content_and_only_for_c2(benchmark_file):
    instance = read(benchmark_file("lolib", "be75eec"), "uclp")
    assert read(instance.flows, "uclp").known_optimum() == instance.flows.sum() - 236464
    assert read(instance.flows, "uclp", objective="c1").known_optimum() is None


def test_decoding_gives_the_cheapest_rotation():
    instance = generate(5, "uclp", flows="unbalanced")
    solutions = list(instance.solutions())
    assert len(solutions) == 24
    assert all(instance.decode(instance.encode(one)) == one for one in solutions)
    assert min(map(instance.cost, solutions)) == min(map(instance.cost, permutations(range(1, 6))))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([(2, 3), (3, 4), (4, 2)], "circular: 2 after 3 after 4 after 2"),
        ([(2, 3), (3, 4)], "2 and 4, neither"),
        ([(2, 3), (3, 2)], "2 and 3, each"),
        ([(1, 2)], "not a pair"),
    ],
)
def test_decoding_names_the_fault(pairs, message):
    with pytest.raises(NotASolutionError, match=message):
        generate(4, "uclp").decode({("y", pair): 1 for pair in pairs})


@pytest.mark.parametrize("layout", [(1, 2), (1, 2, 2), (1, 2, 3, 4)])
def test_a_layout_is_a_permutation(layout):
    with pytest.raises(NotASolutionError):
        read(UNBALANCED, "uclp").cost(layout)


@pytest.mark.parametrize(
    "text",
    [
        "part,route,volume\ngear,1 > 2 > 3 > 1,10\nshaft,1 > 3 > 1,2.5\n",
        "Part;Routing;Demand\ngear;1-2-3-1;10\nshaft;1-3-1;2,5\n",
        'volume,route\n10,"1, 2, 3, 1"\n2.5,"1, 3, 1"\n',
        "part,route,volume\ngear,1 2 3 1,10\nshaft,1 3 1,2.5\n",
        "route\tvolume\n1->2->2->3->1\t10\n1->3->1\t2.5\n",
        "# uclp 1\n# load: 1\nroute,volume\n2>3,10\n3>1,2.5\n",
    ],
)
def test_plans_in_any_usual_form(read_text, text):
    instance = read_text(text, problem=None)
    assert instance.flows.tolist() == [[0, 10, 2.5], [0, 0, 10], [12.5, 0, 0]]


def test_plans_from_a_frame_keep_names_and_unused_stations():
    plans = pd.DataFrame({"route": [["CNC-1", "wash bay"], "wash bay > CNC-1"], "volume": [3, 1]})
    instance = read(plans, "uclp", stations="dock,wash bay,CNC-1,spare", load="dock")
    assert instance.balanced
    assert instance.describe((1, 3, 2, 4)) == "dock -> CNC-1 -> wash bay -> spare"
    assert instance.flows[2].tolist() == [1, 3, 0, 0]


PLANS = "route,volume\nsaw > mill > lathe,4\n"
SQUARE = "0,1,2\n1,0,3\n1,1,0\n"


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("0,1,2\n1,0,-3\n1,1,0\n", {}, "shop.csv: line 2, column 3: a flow cannot be negative"),
        ("0,1,2,4\n1,0,3,4\n", {}, "shop.csv.*(square|rows)"),
        ("0,1\n1,0\n", {}, "at least 3 stations"),
        ("0,1,inf\n1,0,3\n1,1,0\n", {}, "finite"),
        (PLANS, {"stations": "saw,mill,lath"}, r"line 2.*unknown station 'lathe'.*mean lath\?"),
        ("route,volume\n1>2>7,4\n", {"stations": "4"}, "line 2.*unknown station '7'"),
        (PLANS, {"stations": "saw,mill,lathe", "load": "dock"}, "unknown load station"),
        (PLANS, {"stations": "saw,saw,mill"}, "each station once"),
        (PLANS + "saw > > mill,1\n", {}, "line 3.*step 2 names no station"),
        (PLANS + "saw > mill,-1\n", {}, "line 3.*volume cannot be negative"),
        ("part,route\ngear,a > b > c\n", {}, "volume"),
        (SQUARE, {"lengths": "1,2"}, "3 arc lengths, not 2"),
        (SQUARE, {"lengths": "1,0,2"}, "arc 2 must be positive"),
        (SQUARE, {"lengths": "1,x,2"}, "arc 2 must be a number"),
        (SQUARE, {"objective": "c3"}, "unknown objective"),
        (SQUARE, {"stations": "a,b"}, "3 different names"),
        (SQUARE, {"load": "1"}, "for plans"),
        (SQUARE, {"volumes": "H"}, "for generating"),
        ("# uclp 2\n" + SQUARE, {}, "line 1.*version 1"),
        ("# uclp 1\n# length: 1,2,3\n" + SQUARE, {}, "line 2.*did you mean lengths"),
    ],
)
def test_bad_input_gets_one_clear_message(read_text, text, settings, message):
    with pytest.raises(InputError, match=message):
        read_text(text, **settings)


@pytest.mark.parametrize("labels", [None, ("saw, large", 'the "mill"', "Fräse")])
def test_a_written_instance_reads_back(read_text, labels):
    flows = np.array([[0, 0.5, 3], [Fraction(1, 3), 0, 2], [2, 4, 0]])
    instance = UclpInstance("shop", flows, labels, (1, Fraction(5, 2), 2))
    again = read_text(KIND.write(pickle.loads(pickle.dumps(instance))), problem=None)
    assert (again.fingerprint, again.labels) == (instance.fingerprint, labels)


def test_the_generator():
    balanced, unbalanced = (generate(20, "uclp", 3, flows=f) for f in ("balanced", "unbalanced"))
    assert balanced.balanced
    assert not unbalanced.balanced
    assert np.array_equal(balanced.flows > 0, unbalanced.flows > 0)
    assert generate(20, "uclp", 3).fingerprint == balanced.fingerprint
    assert generate(20, "uclp", 4).fingerprint != balanced.fingerprint
    # 2000 parts of mean volume 50.5 make 10.5 moves, and nearly all need one more to return.
    total = generate(20, "uclp", volumes="H", parts=2000).flows.sum()
    assert total == pytest.approx(2000 * 50.5 * 11.45, rel=0.05)


def test_the_drawing_shows_names_as_text():
    instance = UclpInstance("$a^$", np.array(UNBALANCED), ("$x_$", "b", "c"))
    figure = instance.draw((2, 1, 3))
    figure.savefig(BytesIO(), format="svg")
    assert {"$x_$", "b", "c"} <= {text.get_text() for text in figure.axes[0].texts}
    assert len(figure.axes[0].patches) == 1 + 6
