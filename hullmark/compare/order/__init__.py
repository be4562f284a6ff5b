"""The strength order of formulations: for each ordered pair, whether one is within the other."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.certificates.certificate import Certificate, CertificateError
from hullmark.compare.diagram import Diagram, relation_matrix, size_classes
from hullmark.compare.order import tasks
from hullmark.compare.order.cases import MIN_N, cases_for
from hullmark.compare.order.evidence import Relation
from hullmark.compare.order.findings import FILE_NAME, Findings, shipped_path
from hullmark.compare.order.network import Network
from hullmark.compare.order.relations import Relations
from hullmark.compare.order.search import Search
from hullmark.compare.workers import Failure, Progress, Workers
from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.formulations import lookup
from hullmark.problems.registry import PROBLEMS
from hullmark.solvers.options import Deadline

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["StrengthOrder", "compare_formulations"]

COLUMNS = ("a", "b", "within", "evidence", "n", "certificate", "note")
_MAX_N = 12
_TASKS_FOR_A_CLUSTER = 16


class StrengthOrder(Mapping[tuple[str, str], Relation]):
    """`order["SD", "DL"]` says whether SD is within DL, with the proof and its certificates.

    `complete` is False if the time limit stopped the search.
    """

    def __init__(
        self, formulations: Sequence[Formulation], relations: Iterable[Relation], complete: bool
    ) -> None:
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
            (*pair, r.within, r.evidence, r.n, ";".join(r.certificates), r.note)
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
        return Diagram(self.table, size_classes(self.formulations))

    def matrix(self) -> Figure:
        """The relation of every pair, the incomparable ones too."""
        return relation_matrix(self.table)

    def save(self, folder: PathLike) -> Path:
        """Write the table, the diagram, the matrix, the certificates, the proofs and the points."""
        from hullmark.compare.order.files import write_order

        write_order(self, Path(folder))
        return Path(folder)

    def __repr__(self) -> str:
        counts = self.table["evidence"].value_counts()
        grades = ", ".join(f"{count} {grade}" for grade, count in counts.items())
        return f"<StrengthOrder of {len(self.formulations)} formulations: {grades}>"

    def _repr_html_(self) -> str:
        table = self.table.drop(columns="certificate").to_html(index=False, max_rows=60)
        return f"<div>{self.diagram.svg()}</div>{table}"


def compare_formulations(
    formulations: str | Formulation | Iterable[str | Formulation] = "all",
    *,
    problem: str | None = None,
    max_n: int = 7,
    out: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    fresh: bool = False,
    progress: Progress | None = None,
) -> StrengthOrder:
    """Decide for each ordered pair whether A is within B, at n = 4 to `max_n` or for all n.

    One formulation alone is compared with its problem's catalogue. What ships with hullmark is
    used, after checking, unless `fresh`. `time_limit` is for the whole search; what it found is
    checked afterwards. With `out`, everything is written there, and a rerun resumes.
    """
    if not MIN_N <= max_n <= _MAX_N:
        raise InputError(f"--max-n must be from {MIN_N} to {_MAX_N}, not {max_n}")
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"--time-limit must be a positive number of seconds, not {time_limit}")
    deadline, chosen = Deadline(time_limit), _chosen(formulations, problem)
    cases, name = cases_for(chosen, max_n), chosen[0].problem.name
    journal = None if out is None else Path(out) / FILE_NAME
    findings = Findings()
    for path in [None if fresh else shipped_path(name), journal]:
        if path is not None:
            findings.load(path)
    others = [f for f in _catalogue(name) if _space(f) == _space(chosen[0])]
    width = _TASKS_FOR_A_CLUSTER if scheduler else 1 if jobs == 1 else 2 * jobs

    with Workers(jobs, scheduler) as workers:

        def attempt(findings: Findings) -> StrengthOrder:
            network = Network(chosen, others, findings)
            at_once = width if time_limit is None or scheduler else jobs
            search = Search(network, cases, workers, at_once, deadline, seed, journal, progress)
            complete = search.run()
            relations = Relations(network, cases, seed).build(partial(_check, workers, progress))
            return StrengthOrder(chosen, relations, complete)

        stored = findings != Findings()
        try:
            order = attempt(findings)
        except CertificateError as error:
            if not stored:
                raise
            warnings.warn(f"stored findings are wrong, so all is done anew: {error}", stacklevel=1)
            order = attempt(Findings())
    if not order.complete:
        again = "run again to go on" if out is not None else "with --out, a rerun goes on"
        warnings.warn(f"the time limit stopped the search; {again}", stacklevel=1)
    if out is not None:
        order.save(out)
    return order


def _chosen(
    names: str | Formulation | Iterable[str | Formulation], problem: str | None
) -> list[Formulation]:
    given = lookup.split_names(names)
    chosen = lookup.formulations(given, problem)
    if len(chosen) == 1 and len(given) > 1:
        raise InputError(f"{chosen[0].name} is named twice: name another to compare it with")
    if len(chosen) == 1:
        known = [f for f in _catalogue(chosen[0].problem.name) if not f.caveat]
        chosen += [f for f in known if f != chosen[0] and _space(f) == _space(chosen[0])]
        if any(f.name == chosen[0].name for f in chosen[1:]):
            raise InputError(
                f"the catalogue has another formulation named {chosen[0].name}: rename"
            )
    if len(chosen) < 2:
        raise InputError(f"name another formulation to compare {chosen[0].name} with")
    for other in chosen[1:]:
        if _space(other) != _space(chosen[0]):
            raise InputError(
                f"{chosen[0].name} and {other.name} differ in the problem's own variables, so "
                "neither can be within the other"
            )
    return chosen


def _catalogue(problem: str) -> Sequence[Formulation]:
    return lookup.catalogue(problem) if problem in PROBLEMS else ()


def _space(formulation: Formulation) -> list[object]:
    return [family.to_json() for family in formulation.problem.variables]


def _check(
    workers: Workers, progress: Progress | None, jobs: Sequence[Callable[[], Certificate]]
) -> list[Certificate]:
    made: dict[int, Certificate] = {}
    for at, result in workers.run(tasks.perform, jobs):
        if isinstance(result, Failure):
            raise CertificateError(result.message)
        made[at] = result
        if progress is not None:
            progress(len(made), len(jobs), "checking certificates")
    return [made[at] for at in range(len(jobs))]
