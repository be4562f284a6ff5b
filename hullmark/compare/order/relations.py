"""From findings to the table's rows. Every certificate is assembled here, and checked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby
from typing import Any

from hullmark.certificates.certificate import Certificate, formulation_json
from hullmark.certificates.checker.strict import fingerprint
from hullmark.compare.order.cases import MIN_N, Case, reads_data, tag
from hullmark.compare.order.evidence import Link, Relation, Separation
from hullmark.compare.order.findings import PoolPoint
from hullmark.compare.order.network import Chains, Network, Pair
from hullmark.compare.order.search import search_mark
from hullmark.files import safe_file_name
from hullmark.projections.relaxation import needed

# Containments that fail later often hold by chance at smaller sizes, so those alone say nothing.
_TELLING_SIZE = 6

_Step = tuple[Pair, bool]
"""A link of a chain, and whether it is the one for all n."""
Checker = Callable[[Sequence[Callable[[], Certificate]]], list[Certificate]]


@dataclass(frozen=True)
class _Plan:
    """The chains that prove a pair: for all n from `start`, or else only at `sizes`."""

    start: int | None
    sizes: list[int]
    steps: list[_Step]


def span(sizes: Iterable[int]) -> str:
    """`4-6`, or `4,6-7`."""
    runs = [list(run) for _, run in groupby(enumerate(sorted(set(sizes))), lambda e: e[1] - e[0])]
    return ",".join(f"{run[0][1]}" + f"-{run[-1][1]}" * (len(run) > 1) for run in runs)


class Relations:
    """`check` runs the jobs that make certificates, and raises if the checker refuses one."""

    def __init__(self, network: Network, cases: Sequence[Case], seed: int) -> None:
        self.network, self.cases, self.seed = network, cases, seed
        self.findings = network.findings
        self._chains: dict[tuple[int, ...], Chains] = {}
        self._used: dict[_Step, set[int]] = defaultdict(set)
        self._points = network.best_points()
        self._plans = {p: self._plan(p) for p in network.pairs if p not in self._points}
        stems = [safe_file_name(f.name) for f in network.nodes]
        folded = [stem.casefold() for stem in stems]
        self.stems = [
            stem if folded.count(stem.casefold()) == 1 else f"{stem}-{at + 1}"
            for at, stem in enumerate(stems)
        ]

    def build(self, check: Checker) -> list[Relation]:
        sides: dict[int, tuple[PoolPoint, set[int], set[int]]] = {}
        for (a, b), point in self._points.items():
            _, inside, outside = sides.setdefault(id(point), (point, set(), set()))
            inside.add(a)
            outside.add(b)
        bodies = [self._link_body(step) for step in self._used]
        bodies += [self._point_body(*entry) for entry in sides.values()]
        made = iter(check([partial(Certificate.make, *body) for body in bodies]))
        links = {step: self._link(step, next(made)) for step in self._used}
        separations = {}
        for (point, _, outside), certificate in zip(sides.values(), made, strict=True):
            name = f"point-{point.case.n}-{fingerprint([point.case.parameters, point.values])[:6]}"
            for b in outside:
                outer, proof = self.network.nodes[b], point.proofs[self.network.tags[b]]
                parameters = needed(point.case.parameters, outer)
                found = Separation(outer, parameters, point.values, proof, name, certificate)
                separations[id(point), b] = found
        return [
            self._refuted(pair, separations[id(self._points[pair]), pair[1]])
            if pair in self._points
            else self._unrefuted(pair, [links[step] for step in self._plans[pair].steps])
            for pair in self.network.pairs
        ]

    def _plan(self, pair: Pair) -> _Plan:
        suited = [at for at, case in enumerate(self.cases) if case.suits(*self.network.of(pair))]
        starts = sorted({MIN_N, *(proof["from"] for proof in self.findings.always.values())})
        start = next((n for n in starts if self._by(n).within[pair]), None)
        steps = [(link, True) for link in self._by(start).links(pair)] if start else []
        sizes = []
        for n, group in groupby(suited, lambda at: self.cases[at].n):
            if (start is None or n < start) and all(self._by(n, at).within[pair] for at in group):
                sizes.append(n)
        if start is not None:
            proved, start = start, max(start, MIN_N)
            while start - 1 in sizes:
                start -= 1
            sizes = list(range(start, proved))
        for step in steps:
            self._used.setdefault(step, set())
        certified = [at for at in suited if self.cases[at].n in sizes]
        in_one = certified and self._by(sizes[0], *certified).within[pair]
        for group_ in [certified] if in_one else [[at] for at in certified]:
            for link in self._by(self.cases[group_[0]].n, *group_).links(pair):
                for at in group_:
                    steps.append((link, self.network.holds_from(link) <= self.cases[at].n))
                    self._used[steps[-1]].add(at)
        return _Plan(start, sizes, list(dict.fromkeys(steps)))

    def _by(self, start: int, *cases: int) -> Chains:
        if (start, *cases) not in self._chains:
            found = self.network.chains(start, [self.cases[at] for at in cases])
            self._chains[start, *cases] = found
        return self._chains[start, *cases]

    def _link_body(self, step: _Step) -> tuple[str, dict[str, Any]]:
        (pair, always), network = step, self.network
        a, b = network.of(pair)
        named = {"a": formulation_json(a), "b": formulation_json(b)}
        if always and network.shared[pair]:
            sample = next((case for case in self.cases if case.suits(a, b)), self.cases[0])
            return "shared-rows", named | {"sample": needed(sample.parameters, a, b)}
        if always:
            return "containment-for-all-n", self.findings.always[network.pair_key(pair)] | named
        cases = {
            network.case_key(self.cases[k], pair): self.cases[k] for k in sorted(self._used[step])
        }
        entries = [
            self.findings.at_case[key] | {"parameters": needed(case.parameters, a, b)}
            for key, case in cases.items()
        ]
        return "containment", {"cases": entries} | named

    def _link(self, step: _Step, certificate: Certificate) -> Link:
        (a, b), always = step
        file = f"certificates/{self.stems[a]}-in-{self.stems[b]}{'' if always else '.at-n'}"
        return Link(*self.network.of((a, b)), f"{file}.cert.json", certificate)

    def _point_body(
        self, point: PoolPoint, inside: set[int], outside: set[int]
    ) -> tuple[str, dict[str, Any]]:
        nodes = self.network.nodes

        def entries(side: set[int], proof: str) -> list[dict[str, Any]]:
            return [
                {proof: point.proofs[tag(nodes[at])], "formulation": formulation_json(nodes[at])}
                for at in sorted(side)
            ]

        own = [family.name for family in nodes[0].problem.variables]
        return "counterexample", {
            "parameters": needed(point.case.parameters, *(nodes[at] for at in inside | outside)),
            "point": {"families": own, "values": point.values},
            "inside": entries(inside, "witness"),
            "outside": entries(outside, "multipliers"),
        }

    def _refuted(self, pair: Pair, separation: Separation) -> Relation:
        a, b = self.network.of(pair)
        point = self._points[pair]
        kind = "an integer point" if point.denominator == 1 else "a point"
        note = f"{kind} with {len(point.values)} values"
        note += f" in steps of 1/{point.denominator}" * (point.denominator > 1)
        note += ", for one instance's data" * reads_data(a, b)
        return Relation(a, b, "no", "counterexample", str(separation.n), note, (), separation)

    def _unrefuted(self, pair: Pair, links: list[Link]) -> Relation:
        (a, b), plan = self.network.of(pair), self._plans[pair]
        searched = self._searched(pair)
        sizes = {case.n for case in self.cases if case.suits(a, b)}
        missing = {n for n in sizes if n <= _TELLING_SIZE} - set(plan.sizes)
        if plan.start is None and (missing or not links):
            note = _open_note(sizes, searched, plan.sizes)
            return Relation(a, b, "open", "searched", span(searched), note, tuple(links))
        through = list(dict.fromkeys(link.b.name for link in links if link.b is not b))
        methods = ", and by ".join(dict.fromkeys(link.method for link in links))
        notes = [f"through {', '.join(through)}" if through else f"by {methods}"]
        if a.goal.to_json() != b.goal.to_json():
            notes.append("their objectives differ, so their bounds need not follow")
        if plan.start is not None:
            return Relation(
                a, b, "yes", "proved", f">={plan.start}", "; ".join(notes), tuple(links)
            )
        if reads_data(a, b):
            notes.append("only for the data of the problem's small instances")
        if rest := sizes - set(plan.sizes):
            notes.append(f"neither a proof nor a counterexample at n = {span(rest)}")
        return Relation(a, b, "yes", "certified", span(plan.sizes), "; ".join(notes), tuple(links))

    def _searched(self, pair: Pair) -> list[int]:
        """The sizes at which the search for a point is finished, or a proof made it needless."""
        finished: dict[int, bool] = {}
        for at, case in enumerate(self.cases):
            if case.suits(*self.network.of(pair)):
                mark = search_mark(self.network, case, pair, False, self.seed)
                done = mark in self.findings.tried or self._by(case.n, at).within[pair]
                finished[case.n] = finished.get(case.n, True) and bool(done)
        return [n for n, done in finished.items() if done]


def _open_note(sizes: set[int], searched: list[int], certified: list[int]) -> str:
    if not sizes:
        return "no small instance meets the requirements of both"
    notes = [f"no counterexample found at n = {span(searched)}"] * bool(searched)
    notes.append(f"certified only at n = {span(certified)}" if certified else "no proof")
    if unfinished := sizes - set(searched):
        notes.append(f"the search at n = {span(unfinished)} was not finished")
    return "; ".join(notes)
