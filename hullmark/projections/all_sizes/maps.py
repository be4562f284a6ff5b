"""Finding the map: all rows of B in one linear program, with the map's coefficients as unknowns.

If there is an affine map, its mean over all renamings is one too. So each pattern of a variable of
B needs one unknown for each pattern of a variable of A.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from hullmark.certificates.checker.cases import Case, readable
from hullmark.certificates.checker.pools import Piece
from hullmark.certificates.checker.quotients import Value
from hullmark.certificates.checker.sums import Part
from hullmark.certificates.checker.trees import EVERYWHERE, added_over, renamed
from hullmark.certificates.checker.values import Env
from hullmark.certificates.checker.zones import ZERO, Zone
from hullmark.projections.all_sizes import spelling
from hullmark.projections.all_sizes.candidates import (
    Candidate,
    basis_of,
)
from hullmark.projections.all_sizes.deriving import (
    REACHES,
    Derivations,
    NoProof,
    by_position,
    collected,
    cost_of,
)
from hullmark.projections.all_sizes.identities import SCALE, Identity, Program, far_point
from hullmark.projections.all_sizes.terms import Reach
from hullmark.projections.all_sizes.wording import cases_of, written_terms

_LOW_DEGREES, _HIGH_DEGREES = range(3), range(3, 5)
_SIDES = {"<=": [1], ">=": [-1], "==": [1, -1]}
_TERM_COST = 4, 20  # In an own and an auxiliary variable. A short map matters most to a reader.


class _Source(NamedTuple):
    """A term in A's variables, and the factors that its coefficient may have, with their trees."""

    term: dict[str, Any]
    factors: list[tuple[int, Value, Any]]


class _Image(NamedTuple):
    """One pattern of a variable of B. `names` turns the sources' indices into its own."""

    case: Case
    conditions: list[Any]
    names: dict[str, str]
    sources: list[_Source]


class _Row(NamedTuple):
    """One side of a row of B in one case."""

    identity: Identity
    candidates: list[Candidate]


def find_map(search: Derivations, unknown: list[str], families: list[Any]) -> dict[str, Any]:
    """The map of the `unknown` families of variables; the stage holds that of the others."""
    tried, plausible = set(), []
    for reach in REACHES:
        joint = _Joint(search, unknown, reach)
        if (size := joint.size(families)) in tried:
            continue
        tried.add(size)
        if joint.plausible(families):
            plausible.append(joint)
            for degree in _LOW_DEGREES:
                if (solution := joint.program(degree).solve()) is not None:
                    return joint.written(solution)
    if not plausible:
        raise NoProof
    for degree in _HIGH_DEGREES:
        if (solution := plausible[0].program(degree).solve()) is not None:
            return plausible[0].written(solution)
    zone = search.deriver.everywhere.zone
    raise NoProof({name: 1 - int(zone.gap(ZERO, name)) for name in search.reader.sizes})


class _Joint:
    def __init__(self, search: Derivations, unknown: list[str], reach: Reach) -> None:
        self._search, self._reach = search, reach
        self._deriver, self._reader = search.deriver, search.reader
        self._images = {name: list(self._patterns(name)) for name in unknown}
        self._rows: list[_Row] = []

    def size(self, families: list[Any]) -> tuple[int, int]:
        """Two searches of the same size are the same."""
        sources = [s for images in self._images.values() for image in images for s in image.sources]
        first = next(
            (case for family in families for case, _ in self._deriver.rows_of(family)), None
        )
        rows = self._search.candidates.within(first, self._reach) if first else []
        return sum(len(source.factors) for source in sources), len(rows)

    def _patterns(self, name: str) -> Iterator[_Image]:
        for whole, env, conditions in cases_of(
            self._deriver.wanted.variables[name]["over"], self._deriver
        ):
            names = spelling.own_names(env)
            for zone in _with_ends(whole, bool(self._reach.ends)):
                case = whole._replace(zone=zone)
                stretch = renamed(spelling.zone_conditions(zone, whole.zone), names)
                yield _Image(case, conditions + stretch, names, list(self._sources(case)))

    def _sources(self, case: Case) -> Iterator[_Source]:
        candidates, nothing = self._search.candidates, case._replace(positions=())
        terms: list[tuple[dict[str, Any], Case]] = [({"sum": EVERYWHERE}, case)]
        for name, family in self._deriver.known.variables.items():
            with readable():
                for term in candidates.terms.of(family, case, self._reach._replace(ends=0)):
                    for part, ((use, _, _), *_) in candidates.by_zone(term, family, case):
                        over = {
                            **part["sum"],
                            "where": part["sum"]["where"] + _existence(part, use, case),
                        }
                        terms.append(({"variable": name, "at": part["at"], "sum": over}, use))
        for term, use in terms:
            factors = candidates.factors(
                use, nothing._replace(zone=self._deriver.everywhere.zone), self._reach.degree
            )
            yield _Source(
                term,
                [(k, f, spelling.quotient_tree(f, 1, self._reader.entries)) for k, f in factors],
            )

    def plausible(self, families: list[Any]) -> bool:
        """Take in the rows of B, and say whether they have a map at one large size."""
        for family in map(self._deriver.unordered, families):
            for case, env in self._deriver.rows_of(family):
                self._add_row(self._summands(family["terms"], env, case), case, family["sense"])
        return self.program(None).feasible()

    def _add_row(self, summands: dict[Hashable, list[Part]], whole: Case, sense: str) -> None:
        every_part = [part for parts in summands.values() for part in parts]
        for case in by_position(whole, every_part, self._deriver):
            candidates = self._search.candidates.within(case, self._reach)
            for sign in _SIDES[sense]:
                signed = [
                    (k, [(p, z, sign * v) for p, z, v in parts]) for k, parts in summands.items()
                ]
                used = [((len(self._rows), k), c.parts) for k, c in enumerate(candidates)]
                identity = Identity(case, signed + used, self._reader.audit)
                self._rows.append(_Row(identity, candidates))

    def _summands(self, terms: list[Any], env: Env, case: Case) -> dict[Hashable, list[Part]]:
        deriver, pieces = self._deriver, defaultdict[Hashable, list[Piece]](list)
        fixed = [term for term in terms if term.get("variable") not in self._images]
        pieces[SCALE] += deriver.mapped(fixed, env, case, 1)
        for met, (name, at), value in deriver.wanted.pieces(
            [t for t in terms if t not in fixed], env, case, 1
        ):
            for own, share in deriver.bindings(name, at):
                for k, image in enumerate(self._images[name]):
                    for part in self._reader.meeting(image.conditions, own, met):
                        values = {inner: own[outer] for inner, outer in image.names.items()}
                        for m, (term, factors) in enumerate(image.sources):
                            for f, (_, _, tree) in enumerate(factors):
                                pieces[name, k, m, f] += deriver.known.pieces(
                                    [{**term, "times": tree}], values, part, share * value
                                )
        return {
            unknown: list(deriver.known.parts(found, case)) for unknown, found in pieces.items()
        }

    def program(self, degree: int | None) -> Program:
        """With no degree, at one large size."""
        sizes, everywhere = self._reader.sizes, self._deriver.everywhere.zone
        beyond = max([0, *(row.identity.last_change for row in self._rows)])
        far, basis = far_point(everywhere, sizes, beyond), basis_of(everywhere, degree or 0)
        program = Program(basis, self._reader.audit)
        for unknown, (term, _), power in self._coefficients():
            auxiliary = (
                "variable" in term and term["variable"] not in self._deriver.stage.known["own"]
            )
            cost = _TERM_COST[auxiliary] * 2**power * (1 + 2 * len(term["sum"]["for"]))
            program.declare(unknown, basis, True, cost)
        for at, (identity, candidates) in enumerate(self._rows):
            case = identity.case
            for zone in _samples(case, far, sizes) if degree is None else [case.zone]:
                own = basis_of(zone, degree or 0)
                for k, candidate in enumerate(candidates):
                    program.declare((at, k), own, candidate.equation, cost_of(candidate))
                program.add(identity.equations(zone))
        return program

    def _coefficients(self) -> Iterator[tuple[tuple[str, int, int, int], tuple[Any, Value], int]]:
        """The unknowns of the map, each with its term and factor, and the factor's degree."""
        for name, images in self._images.items():
            for k, image in enumerate(images):
                for m, (term, factors) in enumerate(image.sources):
                    for f, (power, factor, _) in enumerate(factors):
                        yield (name, k, m, f), (term, factor), power

    def written(self, solution: dict[Hashable, Value]) -> dict[str, Any]:
        images: dict[str, list[Any]] = {name: [] for name in self._images}
        for name, patterns in self._images.items():
            own = {
                binder["index"] for binder in self._deriver.wanted.variables[name]["over"]["for"]
            }
            for k, image in enumerate(patterns):
                unknowns = {
                    key: term for key, term, _ in self._coefficients() if key[:2] == (name, k)
                }
                terms = collected(solution, unknowns, self._reader.entries)
                sources, taken = self._deriver.known.variables, self._search.taken | own
                terms = written_terms(terms, sources, image.case, image.names, taken, self._deriver)
                images[name] += added_over(terms, [], image.conditions)
        return images


def _samples(case: Case, far: Zone, sizes: Sequence[str]) -> list[Zone]:
    """Points of a case at the large sizes: one inside, and one at each end of each position."""
    large = case.zone.meet(far.limits)
    if large is None:
        return []
    ends = [
        large.meet([limit.reversed]) for limit in large.limits if set(limit) & set(case.positions)
    ]
    return list(dict.fromkeys(far_point(zone, sizes) for zone in [large, *ends] if zone))


def _existence(term: Any, use: Case, case: Case) -> list[Any]:
    """Where a variable exists. Unlike a missing row, a missing variable is a fault."""
    stated = spelling.zone_conditions(use.zone, case.zone)
    return [condition for condition in stated if condition not in term["sum"]["where"]]


def _with_ends(case: Case, apart: bool) -> list[Zone]:
    """The zone of a case, perhaps with the first and the last value of each position apart."""
    zones = [case.zone]
    for limit in spelling.defining_limits(case.zone) if apart else ():
        if set(limit) & set(case.positions):
            zones = [half for zone in zones for half in zone.halves(limit.reversed)]
    return zones
