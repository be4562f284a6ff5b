"""How a diagram shows grades and formulations, and the notes that keep it from misleading."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from hullmark.compare.diagram.hasse import Hasse
from hullmark.pictures.shapes import INK, printable

ALERT = "#b00020"


class Style(NamedTuple):
    """A grade's line: the lengths on and off, its colour and weight, and its name in Graphviz."""

    dashes: tuple[float, ...]
    colour: str
    weight: float
    dot: str
    meaning: str


STYLES = {
    "proved": Style((), INK, 1, "solid", "proved from some size on"),
    "certified": Style((4, 2), INK, 1, "dashed", "certified at some sizes or data only"),
    "cited": Style((1.2, 1.8), "#0072b2", 1.7, "dotted", "cited, not checked"),
}


@dataclass(frozen=True)
class Traits:
    """By name: each formulation's size class, what is wrong with some, and the user's own."""

    growth: Mapping[str, str]
    warnings: Mapping[str, str]
    own: Collection[str]

    def label(self, name: str) -> str:
        return printable(name) + " (!)" * (name in self.warnings)

    @property
    def alerts(self) -> list[str]:
        return [printable(f"{self.label(name)}: {text}") for name, text in self.warnings.items()]


def notes_on(hasse: Hasse) -> list[str]:
    """What the lines alone do not say."""
    count = len(hasse.open_pairs)
    pairs = "1 ordered pair has" if count == 1 else f"{count} ordered pairs have"
    notes = [f"Still open: {pairs} neither a path nor a counterexample."] if count else []
    for (a, b), left_out in hasse.left_out.items():
        verb = "is not" if hasse.statement(a, b).within == "no" else "is not known to be"
        listed = (f"{x} within {y} ({hasse.statement(x, y).evidence})" for x, y in left_out)
        notes.append(printable(f"Not drawn, since {a} {verb} within {b}: {', '.join(listed)}."))
    return notes
