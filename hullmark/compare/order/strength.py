"""The result of a comparison."""

from __future__ import annotations

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.certificates.certificate import Certificate
from hullmark.compare.order.evidence import Relation
from hullmark.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from hullmark.compare.diagram import Diagram

COLUMNS = ("a", "b", "within", "evidence", "n", "certificate", "note")


class StrengthOrder(Mapping[tuple[str, str], Relation]):
    """What `compare_formulations` found: a `Relation` for each ordered pair of names.

    Attributes:
        formulations: Those that were compared.
        complete: False if the time limit stopped the search.
        warnings: By name, which formulations cut off a solution or have no point.
        own: The names of those that do not ship.
        matching: Of models, which variables they share, and whether their objectives agree.

    >>> order = compare_formulations(["GG", "MTZ"])
    >>> order["GG", "MTZ"].within, order.table.shape[0]
    ('yes', 2)
    """

    def __init__(
        self,
        formulations: Sequence[Formulation],
        relations: Iterable[Relation],
        complete: bool,
        warnings: Mapping[str, str] | None = None,
        own: Iterable[str] = (),
        matching: str = "",
    ) -> None:
        self.matching = matching
        self.warnings, self.own = dict(warnings or {}), set(own)
        self.formulations, self.complete = tuple(formulations), complete
        self._relations = {(found.a.name, found.b.name): found for found in relations}

    def __getitem__(self, pair: tuple[str, str]) -> Relation:
        if pair in self._relations or not (isinstance(pair, tuple) and len(pair) == 2):
            return self._relations[pair]
        spelled = {f.name.casefold(): f.name for f in self.formulations}
        a, b = (spelled.get(str(getattr(f, "name", f)).casefold(), f) for f in pair)
        return self._relations[a, b]

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._relations)

    def __len__(self) -> int:
        return len(self._relations)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each ordered pair. `certificate` names files as `save` writes them; a chain
        has one for each link, separated by `;`."""
        rows = [
            (*pair, r.within, r.evidence, r.n, ";".join(r.files), r.note)
            for pair, r in self.items()
        ]
        return pd.DataFrame(rows, columns=list(COLUMNS))

    @cached_property
    def certificates(self) -> dict[str, Certificate]:
        """Every certificate, by its place in an output folder."""
        return {file: c for r in self.values() for file, c in r.certificates.items()}

    @cached_property
    def diagram(self) -> Diagram:
        """The Hasse diagram, strongest at the top."""
        from hullmark.compare.diagram import Diagram, size_classes

        return Diagram(self.table, size_classes(self.formulations), self.warnings, self.own)

    def matrix(self) -> Figure:
        """The relation of every pair, the incomparable ones too."""
        from hullmark.compare.diagram import relation_matrix

        return relation_matrix(self.table, self.warnings)

    def save(self, folder: PathLike) -> Path:
        """Write the table, the diagram, the matrix, the certificates, the proofs and the points."""
        from hullmark.compare.order.files import write_order

        write_order(self, Path(folder))
        return Path(folder)

    def __repr__(self) -> str:
        counts = self.table["evidence"].value_counts()
        grades = ", ".join(f"{count} {grade}" for grade, count in counts.items())
        head = f"<StrengthOrder of {len(self.formulations)} formulations: {grades}>"
        return f"{head}\n{self.matching}".rstrip()

    def _repr_html_(self) -> str:
        table = self.table.drop(columns="certificate").to_html(index=False, max_rows=60)
        matching = self.matching and f"<pre>{html.escape(self.matching)}</pre>"
        return f"{matching}<div>{self.diagram.svg()}</div>{table}"
