"""A file is read as the problem that it states, or refused by name; a guess is said aloud."""

import re
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hullmark
from hullmark.errors import InputError

FAULTS = Path(__file__).parent / "faults"
NAMES = ("Ash", "Birch", "Cedar", "Elm", "Fir", "Oak")
COSTS = np.loadtxt(FAULTS / "corner-zero.csv", delimiter=",", dtype=int)[1:, 1:]
FRAME = pd.DataFrame(COSTS, NAMES, NAMES)
ARCS = pd.read_csv(FAULTS / "arc-list-names.csv")
POINTS = pd.read_csv(FAULTS / "points.csv")
XY = POINTS[["x", "y"]].to_numpy()
DISTANCES = np.hypot(*(XY[:, None] - XY[None]).T)
TSP = (FAULTS / "scale.tsp").read_text().replace("SCALE: 100\n", "")
VRP = (FAULTS / "max-distance.vrp").read_text().replace("VEHICLES_MAX_DISTANCE: 55\n", "")
PER_NODE = "".join(f"{node} 5\n" for node in range(1, 7))


@pytest.fixture
def read(tmp_path):
    """`read(text or table, ...)`: the instance, and all that was said about it."""

    def run(source, problem=None, **settings):
        if isinstance(source, str):
            (tmp_path / "input").write_text(source, encoding="utf-8")
            source = tmp_path / "input"
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            instance = hullmark.read(source, problem, **settings)
        return instance, " | ".join(str(one.message).partition(": ")[2] for one in said)

    return run


def brute_force(instance):
    return min(map(instance.cost, instance.solutions()))


@pytest.mark.parametrize(
    ("file", "problem", "optimum", "remark"),
    [
        ("pivot-total.csv", None, 93, "'Grand Total' hold totals, and are left out"),
        ("arc-list.csv", "atsp", 93, "list of 30 arcs"),
        ("arc-list-names.csv", None, 93, "list of 30 arcs.*for the problem atsp"),
        ("python-list.txt", None, 93, "^$"),
        ("points.csv", None, 81.328, "coordinates of 6 points, with unrounded"),
        ("points4.csv", None, 70.379, "left out: 'demand'.*coordinates of 4 points"),
        ("unit-square.tsp", None, 0, "distances round to 0"),
        ("triangle-zeros.csv", None, 19, "half of the matrix is 0"),
        ("from-zero.tsp", None, 81, "numbered from 0"),
    ],
)
def test_the_right_optimum_with_a_remark(read, file, problem, optimum, remark):
    instance, said = read(FAULTS / file, problem)
    assert float(brute_force(instance)) == pytest.approx(optimum, abs=5e-4)
    assert re.search(remark, said)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("max-distance.vrp", "line 6: VEHICLES_MAX_DISTANCE is not supported"),
        ("time-windows.tsp", "line 12: TIME_WINDOW_SECTION is not supported"),
        ("scale.tsp", "line 5: SCALE is not supported"),
        ("solomon5.txt --problem cvrp --capacity 8", "ignore=READY_TIME,DUE_DATE,SERVICE_TIME"),
        ("solomon5.txt", "'READY TIME' is not supported"),
        ("corner-zero.csv", "--set form=labelled"),
    ],
)
def test_a_refusal_names_the_cause(cli, arguments, cause):
    file, *options = arguments.split()
    ran = cli("solve", FAULTS / file, *options)
    assert (ran.code, ran.out) == (2, "") and cause in ran.err


def test_notes_go_to_standard_error_once(cli):
    ran = cli("solve", FAULTS / "pivot-total.csv", "--format", "csv")
    assert float(ran.rows[0]["cost"]) == 93
    assert ran.err.startswith("note: ") and ran.err.count("left out") == 1


def test_an_assumed_problem_is_named(read):
    instance, said = read(FAULTS / "arc-list.csv")
    assert instance.problem == "postmen" and "assumed to be postmen" in said
    assert read(FAULTS / "arc-list.csv", "postmen")[1] == ""
    assert read("# postmen 1\n" + (FAULTS / "arc-list.csv").read_text())[1] == ""


def test_the_named_options_settle_it(read):
    assert brute_force(read(FAULTS / "corner-zero.csv", form="labelled")[0]) == 93
    assert brute_force(read(FAULTS / "corner-zero.csv", form="matrix")[0]) == 78
    assert brute_force(read(FAULTS / "pivot-total.csv", totals=False)[0]) == 332
    assert brute_force(read(FAULTS / "max-distance.vrp", ignore="vehicles_max_distance")[0]) == 136
    assert brute_force(read(FAULTS / "unit-square.tsp", rounded=False)[0]) > 2
    windows = "READY_TIME,DUE_DATE,SERVICE_TIME"
    solomon, said = read(FAULTS / "solomon5.txt", "cvrp", capacity=8, ignore=windows)
    assert np.allclose(solomon.costs, DISTANCES) and "'NUMBER CAPACITY' is taken for a" in said
    assert solomon.demands.tolist() == [0, 3, 4, 2, 5, 3]
    with pytest.raises(InputError, match="for reading an instance"):
        hullmark.generate(5, form="arcs")


READERS = [
    (TSP, "atsp", {}),
    (TSP, "tdtsp", {}),
    (TSP, "two-period", {"every_day": "1-3"}),
    (VRP, "cvrp", {}),
    (VRP, "cmst", {}),
    (VRP, "atsp", {}),
]


@pytest.mark.parametrize(("text", "problem", "settings"), READERS, ids=[r[1] for r in READERS])
def test_every_reader_refuses_what_it_does_not_know(read, text, problem, settings):
    text = text.removesuffix("EOF\n")
    for key, extra in {
        "VEHICLES_MAX_DURATION": "VEHICLES_MAX_DURATION : 9\n",
        "MAX_ROUTE_LENGTH": "Max route length: 9\n",
        "SCALE": "SCALE 10\n",
        "VEHICLE_COSTS": "VEHICLE COSTS: 3 4\n",
        "MAX_DISTANCE": "Max distance: 55 km\n",
        "OPEN_ROUTES": "OPEN-ROUTES: always\n",
        "NO_RETURN": "NO_RETURN\n",
        "RISK": "risk = high\n",
        "SALESMEN": "SALESMEN: 2\n",
        "PRIZE_SECTION": "PRIZE_SECTION\n" + PER_NODE,
        "CAPACITY_SECTION": "capacity_section:\n" + PER_NODE,
    }.items():
        for changed in (text + extra, text.replace("NODE_COORD", extra + "NODE_COORD")):
            with pytest.raises(InputError, match=rf"line \d+: {key} is not supported"):
                read(changed, problem, **settings)
            assert read(changed, problem, ignore=key, **settings)[0].n == 6
    with pytest.raises(InputError, match="RELEASE_TIMES is not supported"):
        read(text + "RELEASE_TIMES\n" + PER_NODE, problem, **settings)
    with pytest.raises(InputError, match=r"TYPE must be .* not OVRP"):
        read(text.replace("TYPE: TSP", "TYPE: OVRP").replace("CVRP", "OVRP"), problem, **settings)
    plain, said = read(text, problem, **settings)
    harmless = "My file\nAUTHOR: me\nBest known: 91\nSCALE: 1\nDISPLAY_DATA_TYPE: COORD_DISPLAY\n"
    same, said_too = read(harmless + text + "FIXED_EDGES_SECTION\n-1\n", problem, **settings)
    assert (same.fingerprint, said_too) == (plain.fingerprint, said)
    assert "follows EOF" in read(f"{text}EOF\nPRIZE_SECTION\n{PER_NODE}", problem, **settings)[1]


def test_what_belongs_to_another_problem(read):
    assert "as the problem is atsp: CAPACITY, DEMAND_SECTION" in read(VRP, "atsp")[1]
    with pytest.raises(InputError, match="DEMAND_SECTION is not supported"):
        read(VRP.replace("CVRP", "TSP"))
    with pytest.raises(InputError, match="the depot must be node 1"):
        read(TSP + "DEPOT_SECTION\n3\n-1\n", "tdtsp")
    with pytest.raises(InputError, match="one depot is supported, not 2"):
        read(TSP + "DEPOT_SECTION\n1 3\n-1\n")
    assert "exactly 4 routes" in read("VEHICLES: 4\n" + VRP)[1]


def test_nodes_from_zero_shift_in_every_section(read):
    text = (FAULTS / "from-zero.tsp").read_text()
    demands = "CAPACITY: 8\nDEMAND_SECTION\n0 0\n1 3\n2 4\n3 2\n4 5\n5 3\nDEPOT_SECTION\n0\n-1\n"
    assert read(text.replace("TSP", "CVRP") + demands)[0].fingerprint == read(VRP)[0].fingerprint
    assert read(text + "EVERY_DAY_SECTION\n0 2 5 -1\n")[0].every_day == (1, 3, 6)
    with pytest.raises(InputError, match="'6' is no node from 0 to 5"):
        read(text + "EVERY_DAY_SECTION\n0 2 6 -1\n")


def with_totals(label, frame=FRAME, rows=True, columns=True):
    frame = frame.copy()
    if columns:
        frame[label] = frame.sum(axis=1)
    if rows:
        frame.loc[label] = frame.sum()
    return frame


PIVOT = ARCS.pivot_table("distance", "from", "to", margins=True)
NUMBERED = pd.DataFrame(COSTS, range(1, 7), range(1, 7))
TOTALS = {
    "pandas-means": PIVOT.to_csv(),
    "pandas-printed": PIVOT.to_string(),
    "frame": PIVOT,
    "excel": "Sum of km,Column Labels\n"
    + with_totals("Grand Total", FRAME.where(FRAME > 0)).to_csv(index_label="Row Labels"),
    "german": with_totals("Gesamtergebnis").to_csv(sep=";"),
    "any-label": with_totals("Yhteensä").to_csv(),
    "no-label": with_totals("").to_csv(header=False, index=False),
    "header-only": with_totals("Sum").to_csv(index=False),
    "column-only": with_totals("Total", rows=False).to_csv(),
    "row-only": with_totals("TOTAL", columns=False).to_csv(),
    "two-names": with_totals("Total in").rename(columns={"Total in": "Total out"}).to_csv(),
    "first": with_totals("Total").iloc[[6, *range(6)], [6, *range(6)]].to_csv(),
    "numbered": with_totals("Total", NUMBERED).to_csv(index_label="from"),
    "numbered-column-only": with_totals("Total", NUMBERED, rows=False).to_csv(),
    "no-corner": with_totals("Total").to_csv().removesuffix("794\n"),
}


@pytest.mark.parametrize("form", TOTALS)
def test_totals_are_left_out(read, form):
    for problem, field in (("atsp", "costs"), ("uclp", "flows")):
        instance, said = read(TOTALS[form], problem)
        assert getattr(instance, field).tolist() == COSTS.tolist() and "left out" in said


def test_a_node_may_be_called_total(read):
    instance, said = read(FRAME.to_csv().replace("Oak", "Total"))
    assert (instance.n, said) == (6, "")
    stale = with_totals("Total").to_csv().replace("133", "500")
    with pytest.raises(InputError, match=r"do not add up.*totals=true"):
        read(stale)
    assert read(stale, totals=True)[0].n == 6


@pytest.mark.parametrize("labels", [range(6), range(1, 7), range(101, 107), range(100, 700, 100)])
def test_numbers_as_labels_under_a_zero_corner(read, labels):
    text = pd.DataFrame(COSTS, labels, labels).to_csv(index_label="0")
    with pytest.raises(InputError, match="labels or data"):
        read(text)
    assert read(text, form="labelled")[0].costs.tolist() == COSTS.tolist()
    assert read("999" + text[1:])[0].costs.tolist() == COSTS.tolist()


NUMBERED_ARCS = pd.read_csv(FAULTS / "arc-list.csv")
ARC_LISTS = {
    "shuffled": NUMBERED_ARCS.sample(frac=1, random_state=0)[["cost", "head", "tail"]].to_csv(),
    "frame": ARCS,
    "gis": ARCS.to_csv(index=False, header=["OriginID", "DestinationID", "Total_Length"]),
    "units": ARCS.to_csv(index=False, header=["City 1", "City 2", "Distance (km)"], sep=";"),
    "any-value": ARCS.to_csv(index=False, header=["src", "dst", "toll"]),
    "any-header": ARCS.to_csv(index=False, header=["von", "nach", "Weg"]),
    "no-header": ARCS.to_csv(index=False, header=False),
    "counts": "6 30\n" + NUMBERED_ARCS.to_csv(index=False, header=False, sep=" "),
    "from-zero": (NUMBERED_ARCS - [1, 1, 0]).to_csv(index=False),
    "loops-and-total": ARCS.to_csv(index=False) + "Ash,Ash,0\nTotal,,794\n",
    "stacked": FRAME.stack().rename_axis(["origin", "destination"]).to_csv(),
}


@pytest.mark.parametrize("form", ARC_LISTS)
def test_arc_lists(read, form):
    instance, said = read(ARC_LISTS[form], "atsp")
    assert instance.costs.tolist() == COSTS.tolist() and "list of 30 arcs" in said


def test_arc_lists_serve_every_problem(read):
    text = ARCS.to_csv(index=False)
    assert read(text, "uclp")[0].flows.tolist() == COSTS.tolist()
    assert read(text, "tdtsp")[0].fingerprint == read(COSTS, "tdtsp")[0].fingerprint
    assert read(text, "cvrp", capacity=5, demands="1,1,1,1,1")[0].costs.tolist() == COSTS.tolist()
    edges = ARCS[ARCS["from"] < ARCS["to"]].to_csv(index=False)
    mirrored = (np.triu(COSTS) + np.triu(COSTS).T).tolist()
    assert read(edges, "cmst", capacity=2)[0].costs.tolist() == mirrored
    assert read(edges, "two-period", every_day="1-3")[0].costs.tolist() == mirrored
    instance, said = read(edges)
    assert instance.costs.tolist() == mirrored and "15 edges" in said


def test_arc_lists_in_doubt(read):
    sparse, said = read(ARCS.drop(0).to_csv(index=False))
    assert sparse.forbidden_arcs == ((1, 2),) and "are forbidden" in said
    ring = "from,to,cost\nA,B,1\nB,C,2\nC,D,3\nD,A,4\n"
    assert [len(read(ring, form=form)[0].forbidden) for form in ("arcs", "edges")] == [8, 4]
    timed = ARCS.assign(time=2 * ARCS["distance"]).to_csv(index=False)
    assert read(timed, ignore="distance")[0].costs.tolist() == (2 * COSTS).tolist()
    for text, cause in {
        ring: "form=edges",
        ARC_LISTS["no-header"].replace(",12", ",n/a"): "line 1, column 3",
        ARC_LISTS["no-header"].replace(",12", ","): "line 1: this row has 2 cells",
        timed: "--set ignore=time",
        ring + "A,B,7\n": "line 6: line 2 gives the arc A -> B already",
        ring + "b,A,7\n": "'B' and 'b' may be one node",
        ARCS.assign(required=1).to_csv(index=False): "'required' is not supported",
        NUMBERED_ARCS.to_csv(index=False, header=["x", "y", "d"]): "nodes or coordinates",
        NUMBERED_ARCS.assign(oneway=0).to_csv(index=False): "'oneway' is not supported",
    }.items():
        with pytest.raises(InputError, match=cause):
            read(text)


POINT_LISTS = {
    "frame": POINTS,
    "any-order": POINTS[["y", "name", "x"]].to_csv(index=False, header=["Y", "City", "X_COORD"]),
    "index": POINTS.set_index("name").rename_axis(None).to_csv(),
    "id-and-name": POINTS.to_csv(index_label="id"),
    "names": POINTS.to_csv(index=False, header=False),
    "numbers": "6\n" + POINTS[["x", "y"]].to_csv(header=False, sep=" "),
    "pairs": POINTS[["x", "y"]].to_csv(index=False, header=False),
    "python": f"places = {[tuple(point) for point in XY.tolist()]}",
}


@pytest.mark.parametrize("form", POINT_LISTS)
def test_point_lists(read, form):
    instance, said = read(POINT_LISTS[form])
    assert np.allclose(instance.costs, DISTANCES, rtol=1e-14) and "coordinates" in said
    assert instance.coordinates.tolist() == XY.tolist()


def test_other_point_lists(read):
    assert read("x,y,z\n0,0,0\n2,3,6\n1,1,1\n")[0].costs[0, 1] == 7
    assert read("x,y,z\n0,2,3\n4,0,6\n7,8,0\n")[0].labels == ("x", "y", "z")
    globe, said = read("city,lat,lon\nA,0,0\nB,90,0\nC,0,45\n")
    assert globe.costs[0].tolist() == pytest.approx([0, 10007.56, 5003.78], abs=0.01)
    assert "great-circle" in said
    for column in ("tw_start", "Due date", "service_time", "prize", "is_depot", "End"):
        with pytest.raises(InputError, match=f"'{column}' is not supported"):
            read(POINTS.assign(demand=0, **{column: 1}).to_csv(), "cvrp", capacity=5)
    assert read("id,x,y\n0,0,0\n1,0,4\n2,3,0\n")[0].costs[1, 2] == 5


def test_tables_that_say_more_than_they_seem_to(read):
    for text, cause in {
        "max distance,55\n" + POINTS.to_csv(): "ignore=MAX_DISTANCE",
        "1 0 0 0\n2 13 4 3\n3 21 17 2\n4 8 25 4\n": "form=matrix",
        "Nr,Ost,Nord,Menge\n1,0,0,0\n2,13,4,3\n3,21,17,2\n4,8,25,4\n": "form=matrix",
        (FAULTS / "solomon5.txt").read_text().replace("  ", "\t"): "'READY TIME'",
        VRP.replace("CVRP", "CVRP with time windows"): "'with time windows' is not supported",
    }.items():
        with pytest.raises(InputError, match=cause):
            read(text)
    with pytest.raises(InputError, match="it is for --problem cvrp or cmst"):
        read(FAULTS / "points4.csv", capacity=8)
    for text, remark in {
        "Capacity: 9\n" + FRAME.to_csv(): "'Capacity: 9' is taken for a remark",
        FRAME.to_csv().replace("Oak", "Demand"): "'Demand' are read as a node",
        "A,0,0,1\nB,13,4,3\nC,21,17,2\n": "its diagonal varies",
        TSP.replace("NODE_C", "return not needed\nNODE_C"): "taken for a comment",
        TSP.replace(": 6", ": 3").partition("2 13")[0] + "2 0 1.4\n3 2 0": "distances are small",
    }.items():
        assert remark in read(text)[1]


ROWS = ",\n".join(map(str, COSTS.tolist()))
LITERALS = {
    "or-tools": f'def model():\n  """Data."""\n  data = {{}}\n  data["distance_matrix"] = [\n'
    f'{ROWS},\n]  # yapf: disable\n  data["num_vehicles"] = 1\n  data["depot"] = 0\n  return data',
    "comments": "d: list[list[int]] = [\n" + ROWS.replace(",\n", ",  # row [1]\n") + "]",
    "numpy": f"import numpy as np\nd = np.array([{ROWS}], dtype=float)\n".replace("[0", "[np.inf"),
    "json": f'{{"name": "six",\n "distances": [{ROWS}]}}',
    "java": "long[][] d = " + f"[{ROWS}];".replace("[", "{").replace("]", "}"),
    "tuples": f"D = [{ROWS}]".replace("[", "(").replace("]", ")"),
}


@pytest.mark.parametrize("form", LITERALS)
def test_matrices_in_code(read, form):
    assert read(LITERALS[form], "atsp")[0].costs.tolist() == COSTS.tolist()


def test_code_that_states_more_than_the_matrix(read):
    for text, cause in {
        LITERALS["or-tools"].replace("= 1", "= 4"): "num_vehicles is not supported",
        f'{{"time_windows": [[0, 5], [1, 6]], "d": [{ROWS}]}}': "is not supported",
        f"demands = [0, 1, 1]\nd = [{ROWS}]": "is not supported",
        f"d = np.array([{ROWS}]).T": "part of an expression",
    }.items():
        with pytest.raises(InputError, match=cause):
            read(text, "atsp")


def test_placeholders_get_a_warning(read):
    for value, remark in ((0, "arcs cost 0"), (-1, "-1 is taken for a cost")):
        assert remark in read(FRAME.where(FRAME < 30, value).to_csv())[1]
    assert read(FAULTS / "triangle-zeros.csv", "uclp")[1] == ""


def test_a_sheet_is_chosen_and_keeps_its_settings(read, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "roads.xlsx"
    for row in (["# postmen 1"], ["# vehicles: 3"], ["tail", "head"], [1, 2], [2, 3], [3, 1]):
        book.active.append(row)
    book.save(path)
    assert read(path)[0].postmen == 3
    costs = book.create_sheet("Costs")
    for row in COSTS.tolist():
        costs.append(row)
    book.save(path)
    with pytest.raises(InputError, match="--set sheet=NAME"):
        read(path)
    assert read(path, sheet="Costs")[0].costs.tolist() == COSTS.tolist()
    assert read(path, "postmen", sheet="Sheet")[0].postmen == 3


def test_settings_in_comments_are_never_lost(read):
    arcs = "tail,head\n1,2\n2,3\n3,1\n"
    assert read("\n# postmen 1\n\n# vehicles: 3\n" + arcs)[0].postmen == 3
    assert "counts only under" in read("# vehicles: 3\n" + arcs)[1]
    with pytest.raises(InputError, match="unknown setting 'max load'"):
        read("# postmen 1\n# max load: 3\n" + arcs)


def test_plans_and_timed_costs(read):
    plans = "part,route,volume\nP,A>B>C,2\nQ,C>A,1/2\n"
    instance, said = read(plans + "Total,,2.5\n", "uclp")
    assert instance.exact_flows.sum() == Fraction(9, 2) and "holds totals" in said
    assert "'weight'" in read("route,volume,weight\nA>B>C,2,7\n", "uclp")[1]
    timed = hullmark.generate(4, "tdtsp", costs="general")
    rows = [(i, j, t, timed.costs[i, j, t]) for i, j, t in np.ndindex(4, 4, 4) if i != j]
    instance, said = read(pd.DataFrame(rows, columns=["i", "j", "t", "cost"]).to_csv(index=False))
    assert instance.fingerprint == timed.fingerprint and "numbered from 0" in said


@pytest.mark.parametrize("costs", [COSTS, COSTS + COSTS.T])
def test_codes_as_labels_under_a_zero_corner(read, costs):
    codes = [1010, 2050, 3070, 4100, 5220, 9000]
    with pytest.raises(InputError, match="labels or data"):
        read(pd.DataFrame(costs, codes, codes).to_csv(index_label="0"))
    unsorted = pd.DataFrame(costs, codes[::-1], codes[::-1]).to_csv(index_label="0")
    assert "look like labels" in read(unsorted)[1]


@pytest.mark.parametrize("summary", ["max", "mean"])
def test_other_summaries_are_known_by_their_values(read, summary):
    frame = FRAME.assign(Wert=FRAME.agg(summary, axis=1)).astype(float)
    frame.loc["Wert"] = frame.agg(summary)
    instance, said = read(frame.round(2).to_csv())
    assert instance.costs.tolist() == COSTS.tolist() and "left out" in said


def test_what_asks_for_another_objective_or_an_edit_is_refused(read):
    for text, cause in {
        ARCS.rename(columns={"distance": "profit"}).to_csv(index=False): "would be minimised",
        POINTS.assign(score=3).to_csv(index=False): "'score' is not supported",
        POINTS.assign(visit_after="A").to_csv(index=False): "'visit_after' is not supported",
        f"d = {COSTS.tolist()}\nd[0][1] = 99\n": "line 2: a change of an entry",
    }.items():
        with pytest.raises(InputError, match=cause):
            read(text)
