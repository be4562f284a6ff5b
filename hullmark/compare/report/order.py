"""The report's section on a strength order: a diagram and a matrix that open their proofs."""

from pathlib import Path
from typing import Any

from markupsafe import Markup

from hullmark.compare.diagram.hasse import Hasse
from hullmark.compare.diagram.matrix import KINDS, kind_of
from hullmark.compare.order import StrengthOrder
from hullmark.compare.order.evidence import Link, Relation
from hullmark.compare.report.page import add_section, svg_address
from hullmark.pictures.shapes import printable


def keep_order(folder: Path, order: StrengthOrder) -> Path:
    """Add an order, whose files are in the folder already, and return the report's path."""
    hasse, texts = Hasse(order.table), _Texts()
    ranked = hasse.ranked
    place = {formulation.name: at for at, formulation in enumerate(order.formulations)}
    pairs = {f"{place[a]},{place[b]}": _entry(order[a, b], texts) for a, b in order}
    return add_section(
        folder,
        "order",
        "Strength",
        "order.html",
        formulations=order.formulations,
        complete=order.complete,
        warnings=order.warnings,
        matching=getattr(order, "matching", ""),
        own=order.own,
        diagram=Markup(order.diagram.svg()),  # it escapes the names itself
        kinds=KINDS,
        matrix=[
            (a, [(f"{place[a]},{place[b]}", b, kind_of(hasse, a, b)) for b in ranked])
            for a in ranked
        ],
        table=order.table.drop(columns="certificate"),
        data={"names": [printable(name) for name in place], "pairs": pairs, "texts": list(texts)},
    )


class _Texts(dict[str, int]):
    """Proofs and pictures by number, since many pairs share each."""

    def number(self, text: str) -> int:
        return self.setdefault(text, len(self))


def _entry(relation: Relation, texts: _Texts) -> dict[str, Any]:
    verb = {"yes": "is within", "no": "is not within", "open": "may or may not be within"}
    sizes = f", {relation.where}" * bool(relation.n)
    parts: tuple[Link | Relation, ...] = relation.links or (relation,)
    graph = relation.separation and relation.separation.graph
    return {
        "title": f"{relation.a.name} {verb[relation.within]} {relation.b.name}",
        "grade": f"Evidence: {relation.evidence}{sizes}; {relation.note}.",
        "proof": [texts.number(part.proof) for part in parts],
        "latex": [texts.number(part.latex) for part in parts],
        "graph": texts.number(svg_address(graph.to_bytes("svg"))) if graph else None,
        "files": relation.files,
    }
