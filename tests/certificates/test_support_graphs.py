from fractions import Fraction
from xml.etree import ElementTree

from hullmark.formulations.atsp import DFJ, GP1, MTZ, SD
from hullmark.formulations.lookup import formulation
from hullmark.projections.membership import membership


def test_the_inequalitys_arcs_are_marked():
    graph = membership(DFJ, "dl-not-gp1").graph
    marked = {(arc.tail, arc.head): arc.label for arc in graph.arcs if arc.marked}
    assert marked == {(2, 5): "1", (5, 4): "1", (4, 2): "2/5", (5, 2): "", (4, 5): "", (2, 4): ""}
    assert sum(bool(arc.label) for arc in graph.arcs) == 10
    assert not any(arc.marked for arc in membership(MTZ, "dl-not-gp1").graph.arcs)


def test_pictures_are_well_formed_and_repeatable():
    graph = membership(GP1, "dl-not-gp1").graph
    svg = graph.to_bytes("svg")
    assert ElementTree.fromstring(svg).tag.endswith("svg") and b"#c0392b" in svg
    assert svg == graph.to_bytes("svg") and graph.to_bytes("pdf").startswith(b"%PDF")


def test_tikz_and_proofs_compile(compile_latex):
    rounded = {(p, q): "0.3333" for p in range(1, 5) for q in range(1, 5) if p != q}
    answers = [
        membership(SD.extend(name="50%_of {SD} & \\x $"), "gp4-not-dl"),
        membership(formulation("CLAUS"), "new4-not-dfj"),
        membership(formulation("FGG3"), "fgg2-not-fgg3"),
        membership(SD, "sd-not-gp1"),
        membership(MTZ, rounded),
        membership(MTZ, {(1, 2): Fraction(-1, 10**30), (2, 1): 1}),
    ]
    compile_latex("\n\n".join(f"{found.latex}\n\n{found.graph.to_tikz()}" for found in answers))
