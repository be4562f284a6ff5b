"""The plan of a comparison: what to search for next, given what is known.

A pair (A, B) is settled at a case by a point in A and outside B, or by a chain of containments. It
is open otherwise. One point settles many pairs and one link completes many chains, so the cheap
steps come first:

1. Try what is at hand: every known point on every new formulation, and the proofs of an earlier
   version of it.
2. Search for points at the smallest sizes.
3. Prove containments for all sizes, the nearest pairs first. A pair is near if few formulations
   seem to lie between its two.
4. Certify the nearest pairs of a newcomer to a catalogue, so that chains settle its others.
5. Search for points at the larger sizes; then certify each case, and search again where that fails.
6. As a last resort, lift every vertex.

Models as they are have one case, and start with an exact LP for each row, which settles most pairs.

Points are found and sorted in floating point. Those that the table will use are then made exact.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from hullmark.algebra import Formulation
from hullmark.compare.order import tasks
from hullmark.compare.order.batches import Batches, OutOfTime
from hullmark.compare.order.cases import Case, tag
from hullmark.compare.order.findings import Attempted, LinkKey, Method, PoolPoint
from hullmark.compare.order.network import Network, Pair, likeliest_to_fail
from hullmark.compare.workers import Failure
from hullmark.problems.sizes import sizes_sentence
from hullmark.projections.relaxation import relaxation
from hullmark.solvers.options import Deadline

# Cases this far above the smallest are still searched in moments.
_SMALL_MARGIN = 1
# A newcomer to a catalogue gets so many failed proofs for all sizes beyond its nearest pairs.
_FAR_FAILURES = 4
# Where so many cases in a row have no affine map, a larger one is unlikely to, and costs far more.
_MAP_FAILURES = 2
# A search for a point starts with an LP for each shared variable of two models.
_MOST_SHARED_TO_SEARCH = 2_000


class Search:
    """Adds to `network.findings`.

    Proofs for all sizes are sought from the sizes `least` on; with None, not at all. `newcomers`
    are the positions of formulations that meet a known catalogue. `settled` hears each new result.
    """

    def __init__(
        self,
        network: Network,
        cases: Sequence[Case],
        batches: Batches,
        least: dict[str, int] | None,
        seed: int = 0,
        newcomers: Sequence[int] = (),
        settled: Callable[[str], None] | None = None,
    ) -> None:
        self.network, self.findings, self.cases = network, network.findings, cases
        self.batches, self.least, self.seed = batches, least, seed
        self.newcomers, self.settled = set(newcomers), settled or (lambda sentence: None)
        self._small = cases[0].total + _SMALL_MARGIN
        # What raised an error is not tried again in this run, but is in the next.
        self._failed: set[Attempted] = set()
        self._unsorted: set[PoolPoint] = set()
        self._without_map = Counter[Pair]()
        self._told: set[str] = set()
        self._announced = network.refuted()

    def run(self) -> bool:
        """Whether it finished within the time."""
        stages = list(self._stages())
        try:
            for done, (what, stage) in enumerate(stages):
                self.batches.stage = done, len(stages), what
                stage()
            return True
        except OutOfTime:
            self.batches.deadline = Deadline(None)  # what was found is still worth its exact proof
            self._confirm()
            return False
        finally:
            self.findings.names |= {tag(f): f.name for f in self.network.chosen}
            self.batches.save()

    def _stages(self) -> Iterator[tuple[str, Callable[[], None]]]:
        def at(what: str, case: Case, step: Callable[..., None], *how: Any) -> Any:
            return f"{what} at {sizes_sentence(case.sizes) or 'its size'}", partial(
                step, case, *how
            )

        by_rows = [Method.MAP, Method.ELIMINATION]
        small = [case for case in self.cases if case.total <= self._small]
        yield "known points", self._sort_points
        if (first := self.network.chosen[0]).listed:
            yield "row by row", partial(self._decide_by_rows, self.cases[0])
            if len(relaxation(first, {}).own_columns) > _MOST_SHARED_TO_SEARCH:
                return
        yield "earlier proofs", self._reuse_proofs
        yield from (at("points", case, self._separate, Method.QUICK) for case in small)
        yield "proofs for all sizes", self._prove
        for case in self.cases if self.newcomers else ():
            yield at("neighbours", case, self._certify, by_rows, True)
        for case in self.cases[len(small) :]:
            yield at("points", case, self._separate, Method.QUICK)
        for case in self.cases:
            yield at("proofs", case, self._certify, by_rows)
            yield at("points", case, self._separate, Method.THOROUGH)
        yield from (at("vertices", case, self._certify, [Method.VERTICES]) for case in self.cases)

    def _decide_by_rows(self, case: Case) -> None:
        """First the pairs that this is sure to decide: those whose B has no auxiliary variables."""
        network, findings = self.network, self.findings
        extended = [relaxation(f, case.parameters).extended for f in network.chosen]

        def attempt(pair: Pair) -> Attempted:
            return Attempted(Method.ROWS, network.key(pair, case))

        while pairs := self._open(case, network.refuted(), network.within_at(case)):
            if not (due := [pair for pair in pairs if self._is_new(attempt(pair))]):
                break
            due = self._nearest_first(due, case, network.between())
            wave = sorted(due, key=lambda pair: extended[pair[1]])[: self.batches.width]
            jobs = [partial(tasks.decide_by_rows, *network.of(pair)) for pair in wave]
            for at, found in self._run(jobs, [[attempt(pair)] for pair in wave]):
                if found.case is not None:
                    findings.at_case[network.key(wave[at], case)] = found.case
                    self._tell_link(wave[at], case)
                if (point := found.counterexample) is not None:
                    a, b = (network.tags[end] for end in wave[at])
                    proofs = {a: point.witness, b: point.multipliers}
                    findings.add_point(PoolPoint(case, point.values, {a: True, b: False}, proofs))
            self._sort_points()
            self._confirm()

    def _separate(self, case: Case, method: Method) -> None:
        """Search until every pair at this case is refuted, implied, or searched in vain."""
        network, within = self.network, self.network.within_at(case)
        # A pair that a larger point refutes is searched for a smaller one, though not thoroughly at
        # the smallest sizes, where the quick search misses little, nor while a user waits.
        brief = case.total <= self._small or self.newcomers
        up_to = np.inf if method is Method.THOROUGH and brief else case.total

        def attempt(pair: Pair) -> Attempted:
            return Attempted(method, network.key(pair, case), self.seed)

        while pairs := self._open(case, network.refuted(up_to), within):
            if not (waiting := [pair for pair in pairs if self._is_new(attempt(pair))]):
                break
            columns = self._columns(case)
            pairs.sort(key=lambda p: (self._is_new(attempt(p)), columns[p[0]] + columns[p[1]]))
            suspects: dict[int, list[int]] = {}
            for a, b in likeliest_to_fail(pairs, within):
                if self._is_new(attempt((a, b))):
                    suspects.setdefault(b, []).append(a)
            if not suspects:
                self.findings.tried.update(map(attempt, waiting))
            wave, nodes = list(suspects.items())[: self.batches.width], network.nodes
            jobs = [
                partial(tasks.search, case, nodes[b], [nodes[a] for a in inner], method, self.seed)
                for b, inner in wave
            ]
            attempts = [[attempt((a, b)) for a in inner] for b, inner in wave]
            for _, points in self._run(jobs, attempts):
                for values in points:
                    self.findings.add_point(PoolPoint(case, values))
            self._sort_points()
        self._confirm()

    def _prove(self) -> None:
        network, failures = self.network, Counter[int]()

        def attempt(pair: Pair) -> Attempted:
            return Attempted(Method.ALL_SIZES, network.key(pair))

        def is_due(pair: Pair) -> bool:
            if self.newcomers and any(pair[1] == whole for *_, whole in network.intersections):
                return False  # It would take a proof for each part, and those were sought.
            ends = (size for f in network.of(pair) for size in f.sizes if size in f.row_parameters)
            if not set(ends) <= set(self.least or ()):
                return False  # A range ends in a datum, and no table could state such a proof.
            spent = any(failures[end] >= _FAR_FAILURES for end in self.newcomers & set(pair))
            return self._is_new(attempt(pair)) and not (spent and between[pair])

        between = network.between()
        while self.least is not None and (
            pairs := list(
                filter(is_due, self._open(None, network.refuted(), network.within_always()))
            )
        ):
            wave = self._nearest_first(pairs, self.cases[0], between)[: self.batches.width]
            jobs = [partial(tasks.prove, *network.of(pair), self.least) for pair in wave]
            for at, proof in self._run(jobs, [[attempt(pair)] for pair in wave]):
                if proof is not None:
                    self.findings.always[network.key(wave[at])] = proof
                    self._tell_link(wave[at])
                elif between[wave[at]]:
                    failures.update(wave[at])

    def _certify(self, case: Case, methods: Sequence[Method], neighbours: bool = False) -> None:
        """With `neighbours`, only a newcomer's pairs that have nothing between them."""
        network, findings = self.network, self.findings

        own = len(network.chosen[0].problem.variables)

        def listed(pair: Pair, method: Method) -> tuple[Method, str]:
            """The formulation whose projection the method lists."""
            return method, network.tags[pair[0] if method is Method.VERTICES else pair[1]]

        def is_due(pair: Pair, method: Method) -> bool:
            if method is Method.MAP and self._without_map[pair] >= _MAP_FAILURES:
                return False
            fits = case.total < findings.too_large.get(listed(pair, method), np.inf)
            return fits and self._is_new(Attempted(method, network.key(pair, case)))

        while pairs := self._open(case, network.refuted(), within := network.within_at(case)):
            between = network.between()
            if neighbours:
                pairs = [pair for pair in pairs if self.newcomers & {*pair} and not between[pair]]
            due = [
                (pair, method)
                for method in methods
                for pair in pairs
                if is_due(pair, method) and not self._is_as_hard(pair, method, case, within)
            ]
            if not due:
                break
            distance, method = min(((between[p], m) for p, m in due), key=lambda entry: entry[0])
            nearest = [pair for pair, m in due if m is method and between[pair] == distance]
            wave = self._nearest_first(nearest, case, between)[: self.batches.width]
            jobs = [partial(tasks.certify, case, *network.of(pair), method) for pair in wave]
            attempts = [[Attempted(method, network.key(pair, case))] for pair in wave]
            for at, (result, values) in self._run(jobs, attempts):
                if result.case is not None:
                    findings.at_case[network.key(wave[at], case)] = result.case
                    self._tell_link(wave[at], case)
                if method is Method.MAP and network.of(wave[at])[1].variables[own:]:
                    failures = self._without_map[wave[at]] + 1
                    self._without_map[wave[at]] = 0 if result.case else failures
                if result.too_large:
                    findings.too_large[listed(wave[at], method)] = case.total
                if values is not None:
                    findings.add_point(PoolPoint(case, values))
            self._sort_points()
        self._confirm()

    def _is_as_hard(self, pair: Pair, method: Method, case: Case, within: np.ndarray) -> bool:
        """Whether a newcomer's pair is equivalent to one of the catalogue on which this failed."""
        if not self.newcomers & set(pair):
            return False
        same = within & within.T
        ends = (set(np.flatnonzero(same[end]).tolist()) - self.newcomers for end in pair)
        first, second = ends
        return any(
            Attempted(method, self.network.key((a, b), case)) in self.findings.tried
            for a in first
            for b in second
        )

    def _reuse_proofs(self) -> None:
        """Offer the checker the proofs that an earlier declaration of the same name had."""
        network, findings = self.network, self.findings
        if all(tag(f) in findings.names for f in network.chosen):
            return
        place = {name: at for at, name in enumerate(network.tags)}
        named = {f.name: at for at, f in enumerate(network.chosen) if tag(f) not in findings.names}
        place |= {t: named[name] for t, name in findings.names.items() if name in named} | place
        refuted, offers = network.refuted(), list[tuple[LinkKey, Any]]()
        earlier: list[tuple[LinkKey, Any]] = [*findings.always.items(), *findings.at_case.items()]
        for key, proof in earlier:
            if key.a not in place or key.b not in place:
                continue
            pair = place[key.a], place[key.b]
            if network.key(pair)[:2] == key[:2] or (max(pair) < len(refuted) and refuted[pair]):
                continue
            if key.case is None:
                offers.append((network.key(pair), partial(tasks.recheck, *network.of(pair), proof)))
            for case in self.cases:
                if case.suits(*network.of(pair)) and network.key(pair, case).case == key.case:
                    job = partial(tasks.recheck_case, *network.of(pair), proof, case)
                    offers.append((network.key(pair, case), job))
        for at, proof in self._run([job for _, job in offers], [[] for _ in offers]):
            if proof is not None:
                key = offers[at][0]
                (findings.always if key.case is None else findings.at_case)[key] = proof

    def _sort_points(self) -> None:
        """Test every point of the pool against every formulation that has not seen it.

        Beside a newcomer, the others see a new point only while a pair with it is undecided.
        """
        points, jobs, chosen = [], [], self.network.chosen
        if self.newcomers:
            pairs = self._open(None, self.network.refuted(), self.network.within_always())
            ends = self.newcomers.union(*(pair for pair in pairs if self.newcomers & set(pair)))
            chosen = [chosen[end] for end in sorted(ends)]
        for point in self.findings.points:
            new = [f for f in chosen if tag(f) not in point.holds and point.case.suits(f)]
            if new and point not in self._unsorted:
                points.append(point)
                jobs.append(partial(tasks.classify, point.case, point.values, new))
        for at, holds in self.batches.run(jobs):
            if isinstance(holds, Failure):
                self._unsorted.add(points[at])
            else:
                points[at].holds |= holds

    def _confirm(self) -> None:
        """Make exact what the table will use. Where rounding misled, the exact answer wins."""
        network = self.network
        while True:
            best, wanted = network.best_points(), dict[PoolPoint, dict[str, Formulation]]()
            for pair, point in best.items():
                for end in pair:
                    if network.tags[end] not in point.proofs:
                        wanted.setdefault(point, {})[network.tags[end]] = network.nodes[end]
            if not wanted:
                self._tell_points(best)
                return
            work = list(wanted.items())
            jobs = [partial(tasks.confirm, p.case, p.values, list(f.values())) for p, f in work]
            for at, answers in self.batches.run(jobs):
                point, names = work[at]
                for name in names:
                    if isinstance(answers, Failure):
                        del point.holds[name]
                        self._unsorted.add(point)
                    else:
                        point.holds[name], point.proofs[name] = answers[name]

    def _open(self, case: Case | None, refuted: np.ndarray, within: np.ndarray) -> list[Pair]:
        suits = [case is None or case.suits(f) for f in self.network.chosen]
        settled = refuted | within[: len(suits), : len(suits)] | ~self.network.asked
        return [(a, b) for a, b in np.argwhere(np.outer(suits, suits) & ~settled).tolist()]

    def _nearest_first(self, pairs: list[Pair], case: Case, between: np.ndarray) -> list[Pair]:
        """Among equally near ones, those that seem equivalent; and then the smallest models."""
        columns, refuted = self._columns(case), self.network.refuted()
        return sorted(
            pairs, key=lambda p: (between[p], refuted[p[::-1]], columns[p[0]] + columns[p[1]])
        )

    def _columns(self, case: Case) -> list[int]:
        return [
            relaxation(f, case.parameters).model.columns.count if case.suits(f) else 0
            for f in self.network.chosen
        ]

    def _is_new(self, attempt: Attempted) -> bool:
        return attempt not in self.findings.tried and attempt not in self._failed

    def _run(
        self, jobs: Sequence[Callable[[], Any]], attempts: Sequence[list[Attempted]]
    ) -> Iterator[tuple[int, Any]]:
        """The results of the jobs that succeed. A job's attempts count once its result is taken."""
        for at, result in self.batches.run(jobs):
            if isinstance(result, Failure):
                self._failed.update(attempts[at])
            else:
                yield at, result
                self.findings.tried.update(attempts[at])

    def _tell_link(self, pair: Pair, case: Case | None = None) -> None:
        """Of a pair that reads data, only the first case."""
        a, b = self.network.of(pair)
        least = self.findings.always[self.network.key(pair)].least if case is None else {}
        where = "for " + ", ".join(f"{name} >= {size}" for name, size in least.items())
        if case is not None:
            where = f"at {sizes_sentence(case.sizes)}" if case.sizes else "as they stand"
            if not a.row_parameters | b.row_parameters <= case.sizes.keys():
                where = "for some data"
        if (sentence := f"{a.name} is within {b.name} {where}") not in self._told:
            self._told.add(sentence)
            self.settled(sentence)

    def _tell_points(self, best: dict[Pair, PoolPoint]) -> None:
        outside: dict[int, list[str]] = {}
        for a, b in sorted(pair for pair in best if not self._announced[pair]):
            outside.setdefault(a, []).append(self.network.nodes[b].name)
            self._announced[a, b] = True
        inside: dict[str, list[str]] = {}
        for a, names in outside.items():
            inside.setdefault(", ".join(names), []).append(self.network.nodes[a].name)
        for weaker, subjects in inside.items():
            self.settled(f"{', '.join(subjects)}: not within {weaker}")
