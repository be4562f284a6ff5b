"""The result of `gap`: a ratio, the costs that reach it, and its certificate."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from html import escape
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hullmark.algebra import Admissible
from hullmark.algebra.notation import TEXT
from hullmark.certificates.certificate import SUFFIX, Certificate
from hullmark.certificates.checker.labels import Column, column_label
from hullmark.certificates.checker.strict import Number
from hullmark.certificates.proofs import values_text
from hullmark.files import PathLike, safe_file_name, write_atomically
from hullmark.problems.own.files import to_json_text
from hullmark.projections.setting import Place

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = (
    *("formulation", "against", "n", "ratio", "evidence", "certificate"),
    *("optimum_of", "instance", "admissible", "bound", "reference", "costs"),
)


@dataclass(frozen=True, repr=False)
class WorstRatio:
    """How far a formulation's bound can lie from the optimum, or from another bound.

    Attributes:
        formulation: The name of the formulation whose bound is measured.
        against: The name of the other one, if the ratio is of two bounds.
        optimum_of: Otherwise, the name of the one whose integer points are the solutions.
        place: The sizes and the instance.
        sense: "min" or "max".
        ratio: A fraction, or `math.inf`.
        evidence: "exact", or "at least" where worse costs may exist.
        reason: Why it is not exact.
        costs: The costs that reach the ratio, by entry, such as `("c", (1, 2))`.
        bound: The formulation's bound at those costs.
        reference: At those costs, the bound of `against`, or the optimum over the integer points
            of `optimum_of`.
        conditions: What admissible costs satisfy besides being non-negative.
        instance: The sizes, the data and the costs, as a dict of numbers and lists.
        certificate: The checked proof.
        shipped: Whether the problem is one that ships.

    >>> found = gap("DFJ", 4)
    >>> found.reference / found.bound == found.ratio
    True
    """

    formulation: str
    against: str
    optimum_of: str
    place: Place
    sense: str
    ratio: Fraction | float
    evidence: str
    reason: str
    costs: Mapping[Column, Number]
    bound: Number
    reference: Number
    conditions: tuple[Admissible, ...]
    instance: Mapping[str, Any]
    certificate: Certificate
    shipped: bool = False

    @property
    def stem(self) -> str:
        """A name for files, such as `gap-DFJ-n5`."""
        parts = [self.formulation, self.against and f"against-{self.against}", self.place.stem]
        return "-".join(["gap", *(safe_file_name(part)[:70] for part in parts if part)])

    @property
    def admissible(self) -> str:
        """The costs that count, such as `c >= 0; c[i,k] <= c[i,j] + c[j,k] for ...`."""
        names = ", ".join(dict.fromkeys(name for name, _ in self.costs))
        parts = ((TEXT.node(each.condition), TEXT.domain(each.over)) for each in self.conditions)
        rules = (" for ".join(filter(None, part)) for part in parts)
        return "; ".join([f"{names} >= 0", *rules]) if names else ""

    @property
    def table(self) -> pd.DataFrame:
        """One row. `certificate` is where `save` puts it; `costs` lists those other than 0."""
        import pandas as pd

        costs = " ".join(f"{column_label(c)}={value}" for c, value in self.costs.items() if value)
        row = (
            *(self.formulation, self.against, self.place.n, str(self.ratio), self.evidence),
            *(f"certificates/{self.stem}{SUFFIX}", self.optimum_of, self.place.instance),
            *(self.admissible, Fraction(self.bound), Fraction(self.reference), costs),
        )
        return pd.DataFrame([row], columns=list(COLUMNS), dtype=object)

    @property
    def summary(self) -> str:
        """The ratio, what it ranges over, and the costs that reach it."""
        ours = f"the bound of {self.formulation}"
        theirs = f"the bound of {self.against}" if self.against else "the optimum"
        pair = f"{theirs} to {ours}" if self.sense == "min" else f"{ours} to {theirs}"
        grade = "exactly" if self.evidence == "exact" else "at least"
        value = "infinite" if self.ratio == inf else f"{grade} {self.ratio}"
        positive = {entry: cost for entry, cost in self.costs.items() if cost}
        values = f"{ours} is {self.bound} and {theirs} is {self.reference}"
        lines = [
            f"At {self.place}, the worst ratio of {pair} is {value}: {self.reason}.",
            f"Admissible: {self.admissible}." * bool(self.costs),
            "The other data are fixed; different ones may do worse." * bool(self.place.instance),
            f"Solutions: the integer points of {self.optimum_of}." * bool(self.optimum_of),
            f"At these costs, and 0 elsewhere, {values}:" if self.costs else f"Here {values}.",
            values_text(positive),
        ]
        return "\n".join(filter(None, lines))

    def save(self, folder: PathLike) -> list[Path]:
        """Write the certificate into `certificates`, and the worst instance into `instances`.

        A shipped problem with nothing but a matrix of costs has it as CSV; any other is JSON.
        """
        arrays = [value for value in self.instance.values() if isinstance(value, list)]
        text, suffix = to_json_text(self.instance), ".json"
        if self.shipped and len(arrays) == 1 and np.ndim(arrays[0]) == 2:
            text, suffix = "".join(",".join(map(str, row)) + "\n" for row in arrays[0]), ".csv"
        return [
            self.certificate.save(Path(folder) / "certificates" / f"{self.stem}{SUFFIX}"),
            write_atomically(Path(folder) / "instances" / f"{self.stem}{suffix}", text),
        ]

    def __repr__(self) -> str:
        return self.summary

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.summary)}</pre>"
