import json
import random
import shutil
import subprocess
from itertools import combinations, permutations, product
from xml.etree import ElementTree

import pandas as pd
import pygraphviz
import pytest

from hullmark.compare.diagram import Diagram, relation_matrix, size_classes
from hullmark.errors import InputError
from hullmark.formulations.atsp import DFJ, MTZ, PQ

SVG = "{http://www.w3.org/2000/svg}"
AWKWARD = ["<b>&\"x'", r"$\frac{_%#$]", "a\\N\x00\\", "Öncan þ \N{GREEK SMALL LETTER ALPHA}"]


def table_of(names, yes, unsettled=()):
    def answer(pair):
        if pair in yes:
            return "yes", yes[pair]
        return ("open", "searched") if pair in unsettled else ("no", "counterexample")

    rows = [(*pair, *answer(pair), 5, "") for pair in permutations(names, 2)]
    return pd.DataFrame(rows, columns=["a", "b", "within", "evidence", "n", "certificate"])


def groups(diagram, kind):
    return [g for g in ElementTree.fromstring(diagram.svg()) if g.get("class") == kind]


@pytest.fixture(scope="module")
def awkward():
    a, b, c, d = AWKWARD
    yes = {(a, b): "proved", (b, a): "cited", (a, c): "proved", (b, c): "certified"}
    return table_of([a, b, c, d], yes, [(c, a), (d, a)])


def test_the_divisors_of_twelve_give_their_known_diagram():
    numbers = [1, 2, 3, 4, 6, 12]
    yes = {(str(b), str(a)): "proved" for a, b in combinations(numbers, 2) if b % a == 0}
    diagram = Diagram(table_of(map(str, numbers), yes))
    edges = {(int(g.get("data-a")), int(g.get("data-b"))) for g in groups(diagram, "edge")}
    assert edges == {(12, 6), (12, 4), (6, 3), (6, 2), (4, 2), (3, 1), (2, 1)}
    depth = {
        int(g.get("data-name")): float(g.find(f"{SVG}text").get("y"))
        for g in groups(diagram, "formulation")
    }
    assert all(depth[a] < depth[b] for a, b in edges)
    assert {g.get("data-converse") for g in groups(diagram, "edge")} == {"no"}


def test_a_proved_pair_is_solid_even_at_a_weaker_frame(awkward):
    diagram, (a, b, c, _) = Diagram(awkward), (name.replace("\x00", " ") for name in AWKWARD)
    (frame,) = groups(diagram, "equivalence")
    assert (json.loads(frame.get("data-names")), frame.get("data-evidence")) == ([a, b], "cited")
    keys = "data-a", "data-b", "data-evidence", "data-converse"
    edges = groups(diagram, "edge")
    assert {tuple(map(edge.get, keys)) for edge in edges} == {
        (a, b, "proved", "yes"),
        (a, c, "proved", "open"),
        (b, c, "certified", "no"),
    }
    shapes = [frame.find(f"{SVG}rect"), *(edge.find(f"{SVG}path") for edge in edges)]
    assert len({shape.get("stroke-dasharray") for shape in shapes}) == 3
    assert "2 ordered pairs" in diagram.svg()


def paths_drawn(diagram, grades):
    """The pairs that a reader can join by lines and frames of these grades."""
    pairs = set()
    for kind, upper, lower in ("edge", "stronger", "weaker"), ("equivalence", "names", "names"):
        for g in groups(diagram, kind):
            if g.get("data-evidence") in grades:
                pairs |= set(product(*(json.loads(g.get(f"data-{end}")) for end in (upper, lower))))
    while more := {(a, d) for a, b in pairs for c, d in pairs if b == c} - pairs:
        pairs |= more
    return {(a, b) for a, b in pairs if a != b}


@pytest.mark.parametrize("seed", range(12))
def test_a_diagram_says_what_its_table_says(seed):
    """The grades come from nested orders of sets; every other table is then made intransitive."""
    rng, names = random.Random(seed), "ABCDEFG"
    sets = {name: {k for k in range(4) if rng.random() < 0.5} for name in names}
    yes = {}
    for grade, ignored in ("cited", {0, 1}), ("certified", {0}), ("proved", set()):
        yes |= {(a, b): grade for a, b in permutations(names, 2) if sets[a] - ignored <= sets[b]}
    if seed % 2:
        del yes[rng.choice([pair for pair, grade in yes.items() if grade != "proved"])]
    diagram = Diagram(table_of(names, yes))
    drawn = paths_drawn(diagram, ("proved", "certified", "cited"))
    assert drawn <= yes.keys()
    labels = groups(diagram, "formulation")
    depth = {g.get("data-name"): float(g.find(f"{SVG}text").get("y")) for g in labels}
    assert all(depth[a] < depth[b] for a, b in drawn if (b, a) not in drawn)
    assert paths_drawn(diagram, ["proved"]) == {pair for pair in yes if yes[pair] == "proved"}
    assert all(yes[pair] != "cited" for pair in paths_drawn(diagram, ("proved", "certified")))
    assert all(f"{a} within {b} ({yes[a, b]})" in diagram.dot() for a, b in yes.keys() - drawn)


def test_what_would_make_a_false_path_is_named_and_not_drawn():
    diagram = Diagram(table_of("ABC", {("A", "B"): "certified", ("B", "C"): "proved"}))
    assert paths_drawn(diagram, ("proved", "certified")) == {("B", "C")}
    note = "Not drawn, since A is not within C: A within B (certified)."
    assert note in diagram.svg() and note in diagram.dot()


def test_warnings_and_own_formulations_are_marked():
    table, warnings = table_of("AB", {("A", "B"): "proved"}), {"A": "cuts off the tour <1-2-3>"}
    diagram = Diagram(table, warnings=warnings, own={"A"})
    marks = [(g.get("data-own"), g.get("data-warning")) for g in groups(diagram, "formulation")]
    assert marks == [("true", warnings["A"]), (None, None)]
    assert all(
        "A (!): cuts off the tour" in t for t in (diagram.svg(), diagram.dot(), diagram.tikz())
    )
    assert relation_matrix(table, warnings).axes[0].get_yticklabels()[0].get_text() == "A (!)"
    assert "data-own" not in Diagram(table, own="AB").svg()


def test_names_stay_text(awkward):
    diagram = Diagram(awkward, dict.fromkeys(AWKWARD, "<m_1> n^2"))
    shown = {g.find(f"{SVG}text").text for g in groups(diagram, "formulation")}
    assert shown == {name.replace("\x00", " ") for name in AWKWARD}
    drawn = pygraphviz.AGraph(string=diagram.dot()).draw(format="svg", prog="dot")
    assert shown <= {
        text.text.replace("\xa0", " ") for text in ElementTree.fromstring(drawn).iter(f"{SVG}text")
    }


@pytest.mark.parametrize(
    ("suffix", "start"), [("PNG", b"\x89PNG"), pytest.param("pdf", b"%PDF", marks=pytest.mark.slow)]
)
def test_pictures_are_saved_by_suffix(awkward, tmp_path, suffix, start):
    assert Diagram(awkward).save(tmp_path / f"order.{suffix}").read_bytes().startswith(start)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tikz_compiles_to_one_page(awkward, tmp_path):
    Diagram(awkward, {AWKWARD[0]: "m_1 n^2"}).save(tmp_path / "order.tex")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "order.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert b"(1 page" in run.stdout, run.stdout[-800:]


def test_the_matrix_tells_incomparable_from_weaker_and_open(tmp_path):
    table = table_of(["$A", "B", "C"], {("$A", "B"): "proved"}, [("C", "B")])
    figure = relation_matrix(table)
    figure.savefig(tmp_path / "matrix.png", dpi=30)
    axes = figure.axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == ["$A", "B", "C"]
    kind = axes.collections[0].get_array().reshape(3, 3)
    assert kind[0, 2] == kind[2, 0] and kind[1, 0] == kind[1, 2]
    assert len({kind[0, 0], kind[0, 1], kind[0, 2], kind[1, 0], kind[2, 1]}) == 5


def test_the_size_class_is_the_faster_of_rows_and_columns():
    assert size_classes([MTZ, PQ, DFJ]) == {"MTZ": "n^2", "PQ": "n^3", "DFJ": "exponential"}


def test_one_formulation_alone_is_drawn():
    assert len(groups(Diagram(table_of("A", {}), {"A": "n"}), "formulation")) == 1


def test_bad_input_is_named(tmp_path):
    table = table_of("AB", {})
    with pytest.raises(InputError, match="no column 'within'"):
        Diagram(table.drop(columns="within"))
    with pytest.raises(InputError, match="'searched' is no evidence"):
        Diagram(table_of("AB", {("A", "B"): "searched"}))
    with pytest.raises(InputError, match="two rows disagree"):
        Diagram(pd.concat([table, table_of("AB", {("A", "B"): "proved"})]))
    with pytest.raises(InputError, match="must end in"):
        Diagram(table).save(tmp_path / "order.gif")
