"""The readers of LP and MPS files, against the writers of other programs and against bad input."""

import gzip
import math
import random
import shutil
import subprocess
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import highspy
import pytest

from hullmark.errors import InputError, InputNote
from hullmark.models import listing as limits
from hullmark.models import read_listing
from hullmark.models.libraries import listing_of
from hullmark.models.listing import Column, Listing, Row

FILES = sorted((Path(__file__).parent / "files").iterdir())
INF = math.inf


@pytest.fixture
def read(tmp_path):
    def run(text, suffix="lp"):
        path = tmp_path / f"model.{suffix}"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_listing(path)

    return run


def lp(rows="c: x + y >= 1", rest=""):
    return f"Minimize\n obj: x + y\nSubject To\n {rows}\n{rest}\nEnd\n"


def mps(rows=" G c", columns=" x obj 1 c 1", rest=""):
    return f"NAME m\nROWS\n N obj\n{rows}\nCOLUMNS\n{columns}\n{rest}\nENDATA\n"


def test_an_lp_file_as_people_type_it(read):
    found = read(
        "\\ a comment\nmaximize profit: 3x+0.1 y -2.5e-1z + 4\n"
        "s.t. x+y=<4\n both: -1 <= x - y + 2 <= 3 \\ two limits\n"
        " twice: x + 2 * x >= -1e30\n 2 >= z\n end: x + bin = 1\n"
        "bounds\n y free\n -inf <= z <= -1\n x >= -3\n 7 >= x\n w = 2\n"
        "general\n x\nbinary\n bin\nend"
    )
    assert (found.sense, found.constant) == ("max", 4)
    assert found.objective == {"x": 3, "y": Fraction(1, 10), "z": Fraction(-1, 4)}
    assert found.rows == {
        "R1": Row({"x": 1, "y": 1}, "<=", 4),
        "both (lower)": Row({"x": 1, "y": -1}, ">=", -3),
        "both (upper)": Row({"x": 1, "y": -1}, "<=", 1),
        "R4": Row({"z": 1}, "<=", 2),
        "end": Row({"x": 1, "bin": 1}, "==", 1),
    }
    assert found.columns == {
        "x": Column(-3, 7, True),
        "y": Column(-INF, INF),
        "z": Column(-INF, -1),
        "bin": Column(0, 1, True),
        "w": Column(2, 2),
    }


def test_an_lp_file_as_cplex_writes_it(read):
    found = read(
        "\\ENCODING=ISO-8859-1\n\\Problem name: \n\nMaximize\n obj1: y(1)#0 + 0.1 x(1,2)#1 + 2.5\n"
        "Subject To\n r#1:  x(1,2)#1 - z#2 - Rgr#1  = 1\nBounds\n 0 <= y(1)#0 <= 1\n"
        "      x(1,2)#1 Free\n -Inf <= z#2 <= -1\n 0 <= Rgr#1 <= 3\nBinaries\n y(1)#0 \nEnd\n"
    )
    assert found.rows == {"r#1": Row({"x(1,2)#1": 1, "z#2": -1, "Rgr#1": -1}, "==", 1)}
    assert list(found.columns.values()) == [
        *(Column(0, 1, True), Column(-INF, INF), Column(-INF, -1), Column(0, 3))
    ]
    assert (found.sense, found.constant) == ("max", Fraction(5, 2))


def test_every_type_of_bound_and_range_in_mps(read):
    names = ["lo", "up", "fx", "fr", "mi", "pl", "bv", "li", "ui", "neg"]
    text = (
        "NAME\nOBJSENSE\n    MAX\nROWS\n N obj\n N note\n L l\n G g\n E up\n E down\nCOLUMNS\n"
        " M 'MARKER' 'INTORG'\n plain l 1 g 1\n whole up 1 down 1\n M 'MARKER' 'INTEND'\n"
        + "".join(f" {name} obj .1D1 note 5\n" for name in names)
        + "RHS\n RHS obj -7 l 4\n g 4 up 4\n down 4\nRANGES\n R l -2 g -2\n R up 2 down -2\n"
        "BOUNDS\n LO B lo -1\n UP B up 2\n FX B fx 3\n FR B fr\n MI mi\n PL B pl\n BV B bv 1\n"
        " LI B li 1\n UI B ui 9\n UP B neg -1\n LO B whole 0\nENDATA\nnotes may follow\n"
    )
    with pytest.warns(UserWarning, match="'neg' has a negative upper bound"):
        found = read(text, "mps")
    assert (found.sense, found.constant, found.objective) == ("max", 7, dict.fromkeys(names, 1))
    assert [row.rhs for row in found.rows.values()] == [2, 4, 4, 6, 4, 6, 2, 4]
    assert [(c.lower, c.upper, c.integer) for c in found.columns.values()] == [
        *((0, 1, True), (0, INF, True), (-1, INF, False), (0, 2, False), (3, 3, False)),
        *((-INF, INF, False), (-INF, INF, False), (0, INF, False), (0, 1, True)),
        *((1, INF, True), (0, 9, True), (-INF, -1, False)),
    ]


def test_fixed_mps_may_have_spaces_in_names(read):
    found = read(
        "NAME          two words\nROWS\n N  the cost\n G  row 1\nCOLUMNS\n"
        "    x 1       the cost           1.5   row 1               2.\n"
        "RHS\n              row 1               3.\n"
        "BOUNDS\n UP           x 1                 4.\nENDATA\n",
        "mps",
    )
    assert found.rows == {"row 1": Row({"x 1": 2}, ">=", 3)}
    assert (found.objective, found.columns) == ({"x 1": Fraction(3, 2)}, {"x 1": Column(0, 4)})


@pytest.mark.parametrize("path", FILES[:2], ids=lambda path: path.name)
def test_packing_and_encoding_change_nothing(read, path):
    text, suffix = path.read_text(), path.suffix[1:]
    for content, ending in [
        (gzip.compress(text.encode()), f"{suffix}.gz"),
        (text.replace("\n", "\r\n").encode("utf-8-sig"), suffix.upper()),
        (text.encode("utf-16"), suffix),
    ]:
        assert read(content, ending) == read_listing(path)


def random_listing(rng, ranges):
    def number():
        return Fraction(rng.choice([-1, 1]) * rng.randint(1, 9999), 10 ** rng.randint(0, 4))

    listing = Listing(sense=rng.choice(["min", "max"]), constant=rng.choice([0, number()]))
    for k in range(rng.randint(1, 12)):
        integer = rng.random() < 0.4
        low, high = sorted(round(number()) if integer else number() for _ in range(2))
        ends = (0, INF), (0, 1), (-INF, INF), (low, high), (low, low), (-INF, high), (low, INF)
        listing.add_column(f"v_{k}", *rng.choice(ends), integer)
    listing.objective = {name: number() for name in listing.columns}
    for k in range(rng.randint(1, 8)):
        names = rng.sample(list(listing.columns), rng.randint(1, len(listing.columns)))
        low = round(number() * 4) / Fraction(4)  # so that a writer's difference is exact
        ends = [(low, low), (-INF, low), (low, INF), (low, low + 2)][: 3 + ranges]
        listing.add_row(f"r_{k}", {name: number() for name in names}, *rng.choice(ends))
    return listing


def whole_rows(listing):
    rows = {}
    for label, (terms, sense, rhs) in listing.rows.items():
        entry = rows.setdefault(label.split()[0], [terms, -INF, INF])
        entry[1:] = entry[1] if sense == "<=" else rhs, entry[2] if sense == ">=" else rhs
    return rows.items()


def in_highs(listing):
    highs, at = highspy.Highs(), {name: k for k, name in enumerate(listing.columns)}
    highs.silent()
    for name, column in listing.columns.items():
        kind = highspy.HighsVarType(int(column.integer))
        highs.addVariable(column.lower, column.upper, float(listing.objective[name]), kind, name)
    for k, (label, (terms, lower, upper)) in enumerate(whole_rows(listing)):
        highs.addRow(lower, upper, len(terms), [*map(at.get, terms)], [*map(float, terms.values())])
        highs.passRowName(k, label)
    highs.changeObjectiveOffset(float(listing.constant))
    highs.changeObjectiveSense(highspy.ObjSense(1 if listing.sense == "min" else -1))
    return highs


def by_highs(listing, path):
    in_highs(listing).writeModel(str(path))


def by_gurobi(listing, path):
    import gurobipy

    by_highs(listing, source := path.with_name("source.mps"))
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(source), env) as model:
        model.write(str(path))


def by_glpk(listing, path):
    listing.constant = 0  # GLPK gives the objective's right-hand side the other sign.
    sense, listing.sense = listing.sense, "min"
    by_highs(listing, source := path.with_name("source.mps"))
    flag = {"model.lp": "--wlp", "model.mps": "--wfreemps", "fixed.mps": "--wmps"}[path.name]
    listing.sense = sense if flag == "--wlp" else "min"
    command = ["glpsol", "--freemps", source, f"--{listing.sense}", "--check", flag, path]
    subprocess.run(command, check=True, capture_output=True)


def by_pulp(listing, path):
    import pulp

    problem = pulp.LpProblem("m", pulp.LpMinimize if listing.sense == "min" else pulp.LpMaximize)
    made, listing.constant = {}, 0  # PuLP does not write it.
    for name, c in listing.columns.items():
        ends = (None if abs(end) == INF else float(end) for end in (c.lower, c.upper))
        made[name] = problem.add_variable(name, *ends, "Integer" if c.integer else "Continuous")
    problem += pulp.lpSum(float(value) * made[name] for name, value in listing.objective.items())
    for label, (terms, sense, rhs) in listing.rows.items():
        left = pulp.lpSum(float(value) * made[name] for name, value in terms.items())
        problem += pulp.LpConstraint(left, ["<=", "==", ">="].index(sense) - 1, label, float(rhs))
    (problem.writeLP if path.suffix == ".lp" else problem.writeMPS)(str(path))


def by_pyomo(listing, path):
    import pyomo.environ as pyomo

    model = pyomo.ConcreteModel()
    for name, c in listing.columns.items():
        domain = pyomo.Integers if c.integer else pyomo.Reals
        model.add_component(name, pyomo.Var(bounds=(float(c.lower), float(c.upper)), domain=domain))

    def total(terms):
        return sum(float(value) * model.component(name) for name, value in terms.items())

    sense = pyomo.minimize if listing.sense == "min" else pyomo.maximize
    model.goal = pyomo.Objective(
        expr=total(listing.objective) + float(listing.constant), sense=sense
    )
    for label, (terms, lower, upper) in whole_rows(listing):
        row = (
            (total(terms), float(lower))
            if lower == upper
            else (float(lower), total(terms), float(upper))
        )
        model.add_component(label, pyomo.Constraint(expr=row))
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def content(listing):
    """Without what writers change: the rows' names and order, and the seventeenth digit."""

    def floats(terms):
        return sorted((name, float(value)) for name, value in terms.items())

    rows = sorted((floats(terms), sense, float(rhs)) for terms, sense, rhs in listing.rows.values())
    columns = {
        name: (float(c.lower), float(c.upper), c.integer) for name, c in listing.columns.items()
    }
    return columns, rows, floats(listing.objective), float(listing.constant), listing.sense


@pytest.mark.parametrize(
    ("writer", "name", "ranges"),
    [
        *((by_highs, name, True) for name in ("model.lp", "model.mps")),
        *((by_pyomo, name, True) for name in ("model.lp", "model.mps")),
        *((by_gurobi, name, False) for name in ("model.lp", "model.mps")),
        *((by_pulp, name, False) for name in ("model.lp", "model.mps")),
        *((by_glpk, name, name != "model.lp") for name in ("model.lp", "model.mps", "fixed.mps")),
    ],
)
def test_random_models_come_back_from_each_writer(writer, name, ranges, tmp_path, request):
    if writer is by_gurobi:
        request.getfixturevalue("gurobi")
    if writer is by_glpk and shutil.which("glpsol") is None:
        pytest.skip("glpsol is not installed")
    for seed in range(25):
        listing = random_listing(random.Random(seed), ranges)
        writer(listing, tmp_path / name)
        assert content(read_listing(tmp_path / name)) == content(listing), seed


def test_a_highs_model_in_memory_is_the_listing_that_built_it():
    for seed in range(25):
        listing = random_listing(random.Random(seed), ranges=True)
        assert listing_of(in_highs(listing), "m") == listing


@pytest.mark.parametrize(
    ("text", "suffix", "line", "cause"),
    [
        ("", "lp", 1, "holds no model"),
        ("3 5\n1 2\n", "lp", 1, "expected Minimize or Maximize, not '3'"),
        (lp()[:-5], "lp", 4, "ends without End"),
        (lp() + "x >= 1\n", "lp", 7, "'x' stands after End"),
        (lp("c: x y >= 1"), "lp", 4, "not 'y'"),
        (lp("c: x + 1.2.3 y >= 1"), "lp", 4, "not '.3'"),
        (lp("c: x + nan y >= 1"), "lp", 4, "finite number"),
        ("\\ LP format - for model browsing\n" + lp("c: 3x + y >= 1"), "lp", 5, "needs spaces"),
        ("\\ LP format - for model browsing\n" + lp("c: x-y >= 1"), "lp", 5, "needs spaces"),
        (lp("c: x >= y"), "lp", 4, "expected a number, not 'y'"),
        (lp("c: x >= 2 y\n + x <= 3"), "lp", 4, "variables stand on the left"),
        (lp("c: 1 <= x >= 2"), "lp", 4, "two comparisons"),
        (lp("c: x >= 1\n c: y >= 1"), "lp", 5, "two rows are named 'c'"),
        (lp("c: 1e999 x >= 1"), "lp", 4, "too large"),
        (lp("c: x >= 1e30"), "lp", 4, "infinite"),
        (lp("c: x + [ x ^ 2 ] <= 1"), "lp", 4, "quadratic rows"),
        (lp().replace("obj: x", "obj: [ x * y ] / 2"), "lp", 2, "quadratic terms"),
        (lp("c: x = 1 -> y <= 1"), "lp", 4, "indicator rows"),
        (lp(rest="SOS\n s: S1 :: x:1 y:2"), "lp", 6, "SOS constraints"),
        (lp(rest="Semi-continuous\n x"), "lp", 6, "semi-continuous variables"),
        (lp(rest="General Constraints\n g: x = MAX ( y )"), "lp", 6, "general constraints"),
        (lp(rest="Binary\n x\nGenerls\n y"), "lp", 7, "neither a heading nor a variable"),
        (lp(f"c: {'z' * 256} >= 1"), "lp", 4, "limit of 255 characters"),
        (lp("c: z\x1b >= 1"), "lp", 4, "cannot be printed"),
        (mps()[:-8], "mps", 6, "ends without ENDATA"),
        (mps(" G c\n L c"), "mps", 5, "two rows are named 'c'"),
        (mps(" X c"), "mps", 4, "expected N, L, G or E"),
        (mps(columns=" x c 1\n y c 1\n x obj 1"), "mps", 8, "two variables are named 'x'"),
        (mps(columns=" x c 1 c 2"), "mps", 6, "two coefficients"),
        (mps(columns=" x d 1"), "mps", 6, "'d' is not in ROWS"),
        (mps(columns=" x c 1,5"), "mps", 6, "expected a number, not '1,5'"),
        (mps(rest="RHS\n A c 1\n B obj 1"), "mps", 9, "second set"),
        (mps(rest="BOUNDS\n UP B y 1"), "mps", 8, "'y' is not in COLUMNS"),
        (mps(rest="BOUNDS\n SC B x 1"), "mps", 8, "semi-continuous variables"),
        (mps(rest="QUADOBJ\n x x 1"), "mps", 8, "quadratic terms"),
        (mps(rest="QCMATRIX c\n x x 1"), "mps", 8, "quadratic rows"),
        (mps(rest="SOS\n S1 s\n x 1"), "mps", 8, "SOS constraints"),
        (mps(rest="INDICATORS\n IF c x 1"), "mps", 8, "indicator rows"),
        (mps() + "NAME m\nQMATRIX\n x x 1\nENDATA\n", "mps", 10, "quadratic terms"),
        (mps(rest="BRANCH\n UP x 1"), "mps", 7, "the section 'BRANCH' is unknown"),
    ],
)
def test_a_fault_gets_its_line_and_its_cause(read, text, suffix, line, cause):
    with pytest.raises(InputError, match=f"model.{suffix}: line {line}: ") as raised:
        read(text, suffix)
    assert cause in str(raised.value)


@pytest.mark.parametrize("path", FILES[:2], ids=lambda path: path.name)
@pytest.mark.parametrize("what", ["rows", "columns", "coefficients"])
def test_a_model_beyond_a_limit_is_refused(monkeypatch, path, what):
    monkeypatch.setattr(limits, f"MAX_{what.upper()}", 10)
    with pytest.raises(InputError, match=r"line \d+: the model exceeds the limit of 10 "):
        read_listing(path)


def test_an_archive_is_refused_if_it_is_cut_short_or_unpacks_too_far(read, monkeypatch):
    packed = gzip.compress(lp().encode() + b" " * 2**21)
    with pytest.raises(InputError, match="cut short or damaged"):
        read(packed[:-20], "lp.gz")
    monkeypatch.setattr("hullmark.models.files.MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read(packed, "lp.gz")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_no_file_that_is_cut_short_is_read_and_no_garbled_one_crashes(read, path):
    rng, whole, refused = random.Random(path.name), path.read_bytes().rstrip(), 0
    for end in rng.sample(range(len(whole)), 25):
        with pytest.raises(InputError, match=r"line \d+: "):
            read(whole[:end], path.suffix[1:])
    pieces = [*whole.split(), *(bytes([c]) for c in b"\n\0\xff:<=>[]*^$\\-+.e "), b"", b"1e30"]
    for _ in range(60):
        at = rng.randrange(len(whole))
        garbled = whole[:at] + rng.choice(pieces) + whole[at + rng.choice([0, 1, 5, 40]) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                read(garbled, path.suffix[1:]).to_json()
        except InputError as error:
            refused += 1
            assert ": line " in str(error) and str(error).isprintable()
    assert refused > 10


def test_the_readers_need_only_the_standard_library():
    code = f"from hullmark.models import read_listing; print(read_listing({str(FILES[0])!r}))"
    root = str(Path(__file__).parents[2])
    done = subprocess.run(
        [sys.executable, "-S", "-c", code], cwd=root, capture_output=True, text=True
    )
    assert done.stdout == "<Listing: 16 rows, 15 columns>\n", done.stderr


def test_algebra_that_the_lp_format_lacks_is_not_passed_over(tmp_path):
    path = tmp_path / "typed.lp"
    path.write_text(lp("c: 2 (x + y) >= 1"))
    with pytest.raises(InputError, match="multiply it out"):
        read_listing(path)
    for text, remark in {
        lp("c: x + y + y/2 >= 1"): "not as a quotient",
        lp(rest="bounds\n x <= -2\n"): "the lower bound 0",
    }.items():
        path.write_text(text)
        with pytest.warns(InputNote, match=remark):
            read_listing(path)
