import json
import shutil
import subprocess
from itertools import combinations, permutations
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


def test_lines_and_frames_show_the_weakest_evidence(awkward):
    diagram = Diagram(awkward)
    (frame,), (edge,) = groups(diagram, "equivalence"), groups(diagram, "edge")
    assert json.loads(frame.get("data-names")) == AWKWARD[:2]
    assert frame.get("data-evidence") == "cited"
    assert (edge.get("data-evidence"), edge.get("data-converse")) == ("certified", "open")
    assert json.loads(edge.get("data-weaker")) == [AWKWARD[2]]
    patterns = frame.find(f"{SVG}rect"), edge.find(f"{SVG}path")
    assert len({None, *(shape.get("stroke-dasharray") for shape in patterns)}) == 3
    assert "2 ordered pairs" in diagram.svg()


def test_a_path_that_the_table_denies_is_named():
    diagram = Diagram(table_of("ABC", {("A", "B"): "certified", ("B", "C"): "certified"}))
    assert "A is not within C" in diagram.svg()
    assert "A is not within C" in diagram.dot()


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
