"""The plan of a comparison: what to search for next, given what is known.

Counterexamples come first, smallest n first, since one point settles many pairs. Proofs are then
sought only for pairs that nothing refutes and no chain implies, the closest pairs first.
"""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from hullmark.compare.order import tasks
from hullmark.compare.order.cases import MIN_N, Case, reads_data, tag
from hullmark.compare.order.findings import PoolPoint
from hullmark.compare.order.network import Network, Pair
from hullmark.compare.workers import Failure, Progress, Workers
from hullmark.errors import DeclarationError, InputError
from hullmark.projections.relaxation import relaxation
from hullmark.solvers.options import Deadline

_SECONDS_BETWEEN_SAVES = 5.0


def search_mark(network: Network, case: Case, pair: Pair, thorough: bool, seed: int) -> str:
    """What `Findings.tried` holds once a search for a point is finished."""
    return f"{'thorough' if thorough else 'quick'} {network.case_key(case, pair)} {seed}"


class _OutOfTime(Exception):
    pass


@dataclass
class Search:
    """Adds to `network.findings`. `width` tasks run at once; `journal` is where they are kept."""

    network: Network
    cases: Sequence[Case]
    workers: Workers
    width: int
    deadline: Deadline
    seed: int = 0
    journal: Path | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        self.findings = self.network.findings
        self._saved = time.monotonic()
        self._failed: set[str] = set()
        self._stage = 0, ""

    def run(self) -> bool:
        """Whether it finished within the time."""
        small = [case for case in self.cases if case.n <= MIN_N + 1]
        stages: list[tuple[str, Callable[[], None]]] = [
            ("known points", self._classify),
            *((f"points at n = {c.n}", partial(self._separate, c, False)) for c in small),
            ("proofs for all n", self._prove),
        ]
        for case in self.cases[len(small) :]:
            stages.append((f"points at n = {case.n}", partial(self._separate, case, False)))
        for case in self.cases:
            stages.append(
                (f"proofs at n = {case.n}", partial(self._certify, case, ("map", "elimination")))
            )
            stages.append((f"points at n = {case.n}", partial(self._separate, case, True)))
        for case in self.cases:
            stages.append(
                (f"vertices at n = {case.n}", partial(self._certify, case, ("vertices",)))
            )
        self._stages = len(stages)
        try:
            for done, (what, stage) in enumerate(stages):
                self._stage = done, what
                stage()
            return True
        except _OutOfTime:
            self.deadline = Deadline(None)  # what was found is still worth its exact proof
            self._confirm()
            return False
        finally:
            self._save()

    def _separate(self, case: Case, thorough: bool) -> None:
        """Search until every pair at this case is refuted, implied, or searched in vain."""
        network, tried = self.network, self.findings.tried
        chains = network.chains(case.n, [case])
        # At the smallest sizes rays miss little, so a pair that is refuted at all is left alone.
        up_to = np.inf if thorough and case.n <= MIN_N + 1 else case.n

        def mark(pair: Pair) -> str:
            return search_mark(network, case, pair, thorough, self.seed)

        def unsettled() -> list[Pair]:
            return self._open(case, network.refuted(up_to), chains.within)

        while any(self._is_new(mark(pair)) for pair in unsettled()):
            suspects: dict[int, list[int]] = {}
            for a, b in chains.likeliest_to_fail(unsettled(), self._sizes(case)):
                if self._is_new(mark((a, b))):
                    suspects.setdefault(b, []).append(a)
            if not suspects:
                tried.update(mark(pair) for pair in unsettled() if mark(pair) not in self._failed)
            wave, nodes = list(suspects.items())[: self.width], network.nodes
            jobs = [
                partial(
                    tasks.search, case, nodes[b], [nodes[a] for a in inner], thorough, self.seed
                )
                for b, inner in wave
            ]
            marks = [[mark((a, b)) for a in inner] for b, inner in wave]
            for _, points in self._run(jobs, marks):
                for values in points:
                    self.findings.add_point(PoolPoint(case, values))
            self._classify()
        self._confirm()

    def _prove(self) -> None:
        network = self.network

        def waiting() -> list[Pair]:
            pairs = self._open(None, network.refuted(), network.chains(MIN_N).within)
            return [
                pair
                for pair in pairs
                if self._is_new(mark(pair)) and not reads_data(*network.of(pair))
            ]

        def mark(pair: Pair) -> str:
            return f"all {network.pair_key(pair)}"

        while pairs := waiting():
            wave = sorted(pairs, key=self._closeness(self.cases[0]))[: self.width]
            jobs = [partial(tasks.prove, *network.of(pair)) for pair in wave]
            for at, proof in self._run(jobs, [[mark(pair)] for pair in wave]):
                if proof is not None:
                    self.findings.always[network.pair_key(wave[at])] = proof

    def _certify(self, case: Case, methods: Sequence[str]) -> None:
        network = self.network

        def mark(pair: Pair, method: str) -> str:
            return f"{method} {network.case_key(case, pair)}"

        def too_large(pair: Pair, method: str, n: int) -> str:
            return f"large {method} {network.tags[pair[method != 'vertices']]} {n}"

        def worth_trying(pair: Pair, method: str) -> bool:
            marks = [too_large(pair, method, n) for n in range(MIN_N, case.n + 1)]
            return all(map(self._is_new, [mark(pair, method), *marks]))

        def waiting() -> list[tuple[Pair, str]]:
            pairs = self._open(case, network.refuted(), network.chains(case.n, [case]).within)
            return [(p, method) for method in methods for p in pairs if worth_trying(p, method)]

        while attempts := waiting():
            closeness = self._closeness(case)
            attempts.sort(key=lambda attempt: closeness(attempt[0])[0])
            nearest = [x for x in attempts if closeness(x[0])[0] == closeness(attempts[0][0])[0]]
            method = nearest[0][1]
            wave = sorted((p for p, m in nearest if m == method), key=closeness)[: self.width]
            jobs = [partial(tasks.certify, case, *network.of(pair), method) for pair in wave]
            for at, (attempt, values) in self._run(jobs, [[mark(pair, method)] for pair in wave]):
                if attempt.case is not None:
                    self.findings.at_case[network.case_key(case, wave[at])] = attempt.case
                if attempt.too_large:
                    self.findings.tried.add(too_large(wave[at], method, case.n))
                if values is not None:
                    self.findings.add_point(PoolPoint(case, values))
            self._classify()
        self._confirm()

    def _classify(self) -> None:
        """Test every point of the pool against every formulation that has not seen it."""
        points, jobs, marks = [], [], []
        for at, point in enumerate(self.findings.points):
            chosen = self.network.chosen
            new = [f for f in chosen if tag(f) not in point.holds and point.case.suits(f)]
            if new and f"classify {at}" not in self._failed:
                points.append(point)
                jobs.append(partial(tasks.classify, point.case, point.values, new))
                marks.append([f"classify {at}"])
        for at, holds in self._run(jobs, marks, keep=False):
            points[at].holds |= holds

    def _confirm(self) -> None:
        """Make exact what the table will use. Where rounding misled, the exact answer wins."""
        while True:
            wanted: dict[int, tuple[PoolPoint, dict[str, Any]]] = {}
            for pair, point in self.network.best_points().items():
                for formulation in self.network.of(pair):
                    if tag(formulation) not in point.proofs:
                        wanted.setdefault(id(point), (point, {}))[1][tag(formulation)] = formulation
            if not wanted:
                return
            work = list(wanted.values())
            jobs = [partial(tasks.confirm, p.case, p.values, list(f.values())) for p, f in work]
            answers = dict(self._run(jobs, [[] for _ in jobs]))
            for at, (point, formulations) in enumerate(work):
                for name in formulations:
                    if at in answers:
                        point.holds[name], point.proofs[name] = answers[at][name]
                    else:
                        del point.holds[name]
                        self._failed.add(f"classify {self.findings.points.index(point)}")

    def _open(self, case: Case | None, refuted: np.ndarray, within: np.ndarray) -> list[Pair]:
        suits = [case is None or case.suits(f) for f in self.network.chosen]
        settled = refuted | within[: len(suits), : len(suits)]
        return [(a, b) for a, b in np.argwhere(np.outer(suits, suits) & ~settled).tolist()]

    def _closeness(self, case: Case) -> Callable[[Pair], tuple[int, int]]:
        """How many formulations seem to lie strictly between a pair, then how large it is."""
        maybe, sizes = ~self.network.refuted(), self._sizes(case)
        above = (maybe & ~maybe.T).astype(int)
        between = above @ above
        return lambda pair: (between[pair], sizes[pair[0]] + sizes[pair[1]])

    def _sizes(self, case: Case) -> list[int]:
        return [
            relaxation(f, case.parameters).model.columns.count if case.suits(f) else 0
            for f in self.network.chosen
        ]

    def _is_new(self, mark: str) -> bool:
        return mark not in self.findings.tried and mark not in self._failed

    def _run(
        self, jobs: Sequence[Callable[[], Any]], marks: Sequence[list[str]], keep: bool = True
    ) -> Iterator[tuple[int, Any]]:
        """The results of the jobs that succeed. A job's marks are set once its result is taken."""
        limited = self.deadline.remaining < np.inf
        # The limit of a worker is for each job, so under a time limit none may wait in a queue.
        step = self.width if limited else max(len(jobs), 1)
        for first in range(0, len(jobs), step):
            if self.deadline.passed:
                raise _OutOfTime
            if self.progress is not None:
                self.progress(self._stage[0], self._stages, self._stage[1])
            seconds = self.deadline.remaining if limited else None
            overran = False
            for at, result in self.workers.run(tasks.perform, jobs[first : first + step], seconds):
                if not isinstance(result, Failure):
                    yield first + at, result
                    self.findings.tried.update(marks[first + at] if keep else ())
                elif result.timed_out:
                    overran = True
                elif result.error in (DeclarationError, InputError):
                    raise result.error(result.message)
                else:
                    warnings.warn(f"{self._stage[1]}: {result.message}", stacklevel=1)
                    self._failed.update(marks[first + at])
            if overran:
                raise _OutOfTime
        if time.monotonic() - self._saved > _SECONDS_BETWEEN_SAVES:
            self._save()

    def _save(self) -> None:
        if self.journal is not None:
            self.findings.save(self.journal)
        self._saved = time.monotonic()
