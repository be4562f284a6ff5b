"""The one rule that joins facts into a graded verdict on an ordered pair.

Containment is transitive at one setting, so all links of a chain must hold at the same one:

- Links for all data and all large sizes give a proof from the largest of their least sizes. The
  formulations between the ends may read only what the ends read: for other inputs there might be
  no value within the declared limits.
- Links at single settings must agree on every parameter that they share, and between them give
  a value to every input of the chain. The verdict is about the inputs of the ends alone.
- Such a verdict extends a proof downwards only if it is about one size and no data.
- Two chains from A to the parts of an intersection join, like two links, into one to its whole.
- A point in X and outside Y refutes A within B if, at its setting, X is within A and B within Y.

A counterexample comes first, then a proof. A chain through a cited link counts only where there
is no proof, and it reaches sizes that the checked chains do not.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count, product
from typing import Any, NamedTuple, TypeAlias

from .cited import CITED
from .facts import Fact, Input, Intersection, NotWithin, Setting, Sizes, Subject, Within, setting_of
from .spans import least_text, sizes_text

# Of two chains that say the same the shorter is taken, and a link that is slow to check is long.
_SHARED, _FOR_ALL, _AT_CASE = 2, 3, 7
# Chains on unrelated data multiply. Stopping the search can only lower a grade.
_MOST_STATES = 200_000

Step: TypeAlias = Within | Intersection
Link: TypeAlias = Step | NotWithin
Size: TypeAlias = tuple[int, ...]


class Grade(NamedTuple):
    """The columns `within`, `evidence` and `n` of a pair, and the facts that they rest on.

    `sizes` are those of a verdict on single sizes, as numbers for `names`. If it holds only for
    some data, `instances` counts them. `checked` is what a `cited` pair has without the citation.
    """

    within: str = "open"
    evidence: str = "searched"
    n: str = ""
    facts: tuple[Link, ...] = ()
    names: tuple[str, ...] = ()
    sizes: tuple[Size, ...] = ()
    instances: int = 0
    checked: str = ""

    @property
    def note(self) -> str:
        """What a table must say beside the grade, so that it does not mislead."""
        sources = dict.fromkeys(f.source for f in self.facts if isinstance(f, Within) and f.source)
        notes = [f"rests on {' and '.join(sources)}, which is not checked"] * bool(sources)
        if self.checked:
            notes.append(f"certified at {'n = ' * (len(self.names) == 1)}{self.checked}")
        if self.instances and self.within == "no":
            notes.append("for one instance's data")
        elif self.instances:
            notes.append(
                f"only for the data of {self.instances} instance" + "s"[: self.instances - 1]
            )
        return "; ".join(notes)


class _Terms(NamedTuple):
    """The terms on which a chain holds. `needs` are the inputs of its links for all data."""

    at: Setting | None = None
    needs: frozenset[Input] = frozenset()
    least: Sizes = ()
    sample: Sizes = ()
    cited: bool = False

    @classmethod
    def of(cls, link: Link) -> "_Terms":
        if isinstance(link, Intersection):
            needs = link.b.inputs.union(*(part.inputs for part in link.parts))
            return cls(None if needs else frozenset(), needs, (), link.sample)
        if isinstance(link, NotWithin) or link.at is not None:
            return cls(link.at)
        needs = link.a.inputs | link.b.inputs
        # Models without parameters have one size and their own data, and so only one setting.
        at: Setting | None = None if needs else frozenset()
        return cls(at, needs, link.least, link.sample, bool(link.source))

    def joined(self, other: "_Terms") -> "_Terms | None":
        """The terms of two chains in a row; None if they give a parameter two values."""
        at = other.at if self.at is None else self.at
        if self.at is not None and other.at is not None and not other.at <= self.at:
            at = self.at | other.at
            if len({(key.name, value) for key, value in at}) > len({key.name for key, _ in at}):
                return None
        least, sample = _larger(self.least, other.least), _larger(self.sample, other.sample)
        return _Terms(at, self.needs | other.needs, least, sample, self.cited or other.cited)

    def setting_for(self, inputs: frozenset[Input]) -> Setting | None:
        """The values of the ends' inputs, if the chain is at a setting that suits all its links."""
        if self.at is None or not self.needs <= {key for key, _ in self.at}:
            return None
        if any(_whole(self.at).get(name, -1) < least for name, least in self.least):
            return None
        return frozenset(entry for entry in self.at if entry[0] in inputs)


_Reached: TypeAlias = dict[Subject, dict[_Terms, tuple[Step, ...]]]


class Chains:
    """Some facts, ready to grade many pairs. With `cited`, the cited links count too."""

    def __init__(self, facts: Iterable[Fact], cited: bool = True) -> None:
        self._links: dict[Subject, list[tuple[Within, _Terms]]] = defaultdict(list)
        self._points: dict[Subject, dict[Subject, list[NotWithin]]] = defaultdict(dict)
        self._halves: dict[Subject, list[tuple[Subject, Intersection]]] = defaultdict(list)
        self._reached: dict[Subject, _Reached] = {}
        for fact in dict.fromkeys([*facts, *CITED * cited]):
            if isinstance(fact, Within):
                self._links[fact.a].append((fact, _Terms.of(fact)))
            elif isinstance(fact, Intersection):
                for part, other in (fact.parts, fact.parts[::-1]):
                    self._halves[part].append((other, fact))
            elif isinstance(fact, NotWithin):
                self._points[fact.a].setdefault(fact.b, []).append(fact)

    def grade(
        self,
        a: Subject,
        b: Subject,
        sizes: Iterable[str] | None = None,
        instances: Iterable[Mapping[str, Any]] | None = None,
    ) -> Grade:
        """Whether `a` is within `b`.

        `sizes` names the parameters of the column `n`, by default those that end a range; all
        others are data. If the pair reads data and the parameters of some `instances` are given,
        a size counts only if the containment holds for every one of them at that size.
        """
        refuted = self.counterexample(a, b, sizes)
        return refuted if refuted.facts else self.containment(a, b, sizes, instances)

    def counterexample(self, a: Subject, b: Subject, sizes: Iterable[str] | None = None) -> Grade:
        """The refutation at the smallest size, with the fewest facts; `open` if there is none."""
        names, inputs = _names(a, b, sizes), a.inputs | b.inputs
        found = [
            (size, links)
            for terms, links in self._refutations(a, b)
            if not terms.cited and (size := _size(terms.setting_for(inputs), names)) is not None
        ]
        if not found:
            return Grade(names=names)
        size, links = min(found, key=lambda entry: (sum(entry[0]), entry[0], len(entry[1])))
        text, data = sizes_text(names, [size]), int(_reads_data(inputs, names))
        return Grade("no", "counterexample", text, links, names, (size,), data)

    def containment(
        self,
        a: Subject,
        b: Subject,
        sizes: Iterable[str] | None = None,
        instances: Iterable[Mapping[str, Any]] | None = None,
    ) -> Grade:
        """`grade`, without regard to counterexamples."""
        names, inputs = _names(a, b, sizes), a.inputs | b.inputs
        drawn = None
        if instances is not None and _reads_data(inputs, names):
            drawn = {setting_of(parameters, a, b) for parameters in instances}
        chains = self._from(a).get(b, {})
        # The empty chain from a formulation to itself names no fact that a reader could check.
        unaided = {terms: links for terms, links in chains.items() if links and not terms.cited}
        checked = _graded(unaided, inputs, names, drawn)
        aided = {terms: links for terms, links in chains.items() if terms.cited}
        if checked.evidence == "proved" or not aided:
            return checked
        cited = _graded(unaided | aided, inputs, names, drawn)
        if (cited.evidence, cited.n) == (checked.evidence, checked.n):
            return checked
        facts = tuple(dict.fromkeys(cited.facts + checked.facts))
        return cited._replace(evidence="cited", facts=facts, checked=checked.n)

    def holds_at(self, a: Subject, b: Subject, parameters: Mapping[str, Any]) -> bool:
        """Whether checked facts put `a` within `b` at these parameters."""
        inputs, at = a.inputs | b.inputs, setting_of(parameters, a, b)
        return any(
            (terms if terms.at is not None else terms._replace(at=at)).setting_for(inputs) == at
            for terms in self._from(a).get(b, {})
            if not terms.cited
        )

    def _refutations(self, a: Subject, b: Subject) -> Iterator[tuple[_Terms, tuple[Link, ...]]]:
        for inner, points in self._points.items():
            if to_a := self._from(inner).get(a):
                for outer, from_b in self._from(b).items():
                    for point, first, last in product(points.get(outer, ()), to_a, from_b):
                        terms = _Terms.of(point).joined(first)
                        if terms and (terms := terms.joined(last)):
                            yield terms, (*to_a[first], point, *from_b[last])

    def _from(self, start: Subject) -> _Reached:
        """The shortest chain to each formulation on each set of terms, shortest first."""
        if start in self._reached:
            return self._reached[start]
        reached = self._reached[start] = {}
        order = count()
        waiting: list[tuple[int, int, Subject, _Terms, tuple[Step, ...]]] = []
        heappush(waiting, (0, next(order), start, _Terms(), ()))
        for _ in range(_MOST_STATES):
            if not waiting:
                break
            length, _, end, terms, links = heappop(waiting)
            if reached.setdefault(end, {}).setdefault(terms, links) is not links:
                continue
            for link, its_terms in self._links.get(end, ()):
                longer = terms.joined(its_terms)
                if longer and longer not in reached.get(link.b, ()):
                    step = _AT_CASE if link.at is not None else _FOR_ALL if link.least else _SHARED
                    heappush(waiting, (length + step, next(order), link.b, longer, (*links, link)))
            for other, whole in self._halves.get(end, ()):
                for its_terms, its_links in reached.get(other, {}).items():
                    if (both := terms.joined(its_terms)) and (
                        both := both.joined(_Terms.of(whole))
                    ):
                        steps = tuple(dict.fromkeys((*links, *its_links, whole)))
                        longest = length + _AT_CASE * (len(its_links) + 1)
                        heappush(waiting, (longest, next(order), whole.b, both, steps))
        return reached


def grade(
    a: Subject,
    b: Subject,
    facts: Iterable[Fact],
    sizes: Iterable[str] | None = None,
    instances: Iterable[Mapping[str, Any]] | None = None,
    cited: bool = True,
) -> Grade:
    """`Chains.grade` for one pair."""
    return Chains(facts, cited).grade(a, b, sizes, instances)


def _graded(
    chains: Mapping[_Terms, tuple[Step, ...]],
    inputs: frozenset[Input],
    names: tuple[str, ...],
    drawn: set[Setting] | None,
) -> Grade:
    """The most that these chains say, if all their links are believed."""
    cases: dict[Size, dict[Setting, tuple[Step, ...]]] = defaultdict(dict)
    proofs: dict[Size, tuple[Step, ...]] = {}
    for terms, links in chains.items():
        at = terms.setting_for(inputs)
        if at is not None and (size := _size(at, names)) is not None:
            cases[size].setdefault(at, links)
        elif terms.at is None and terms.needs <= inputs and dict(terms.least).keys() <= {*names}:
            start = dict(_larger(terms.least, terms.sample))
            proofs.setdefault(tuple(start.get(name, 0) for name in names), links)
    has_data = _reads_data(inputs, names)
    if proofs:
        least = min(proofs, key=lambda size: (sum(size), size))
        used = list(proofs[least])
        while len(names) == 1 and not has_data and (least[0] - 1,) in cases:
            least = (least[0] - 1,)
            used += [link for links in cases[least].values() for link in links]
        return Grade("yes", "proved", least_text(names, least), tuple(dict.fromkeys(used)), names)
    if drawn is not None:
        asked = {size: {at for at in drawn if _size(at, names) == size} for size in cases}
        cases = {
            size: {at: links for at, links in found.items() if at in asked[size]}
            for size, found in cases.items()
            if asked[size] and asked[size] <= found.keys()
        }
    sizes = tuple(sorted(cases))
    if not sizes:
        return Grade(names=names)
    facts = tuple(dict.fromkeys(f for s in sizes for links in cases[s].values() for f in links))
    instances = has_data * sum(map(len, cases.values()))
    return Grade("yes", "certified", sizes_text(names, sizes), facts, names, sizes, instances)


def _names(a: Subject, b: Subject, sizes: Iterable[str] | None) -> tuple[str, ...]:
    read = {key.name for key in a.inputs | b.inputs}
    return tuple(sorted(a.sizes | b.sizes if sizes is None else read.intersection(sizes)))


def _reads_data(inputs: frozenset[Input], names: Sequence[str]) -> bool:
    return any(key.name not in names for key in inputs)


def _size(at: Setting | None, names: Sequence[str]) -> Size | None:
    whole = {} if at is None else _whole(at)
    return None if at is None or not {*names} <= whole.keys() else tuple(whole[k] for k in names)


def _whole(at: Setting) -> dict[str, int]:
    return {key.name: value for key, value in at if isinstance(value, int)}


def _larger(first: Sizes, second: Sizes) -> Sizes:
    """For each name the larger number: in rising order, it is the last that `dict` sees."""
    return first if first == second else tuple(dict(sorted(first + second)).items())
