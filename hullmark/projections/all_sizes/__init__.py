"""The search for a proof that A is within B at all sizes, by the rules of docs/proof-rules.md.

It tries B's shared variables as they are, then an affine map, then the projection theorems. The
search is heuristic and works in floating point; only what the checker accepts is returned.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from hullmark.algebra import Formulation
from hullmark.certificates.certificate import Certificate, CertificateError, formulation_json
from hullmark.certificates.checker.derivations import Deriver, first_case
from hullmark.certificates.checker.facts import Subject
from hullmark.certificates.checker.networks import extension
from hullmark.certificates.checker.pools import Reader
from hullmark.certificates.checker.proof import Stage, extended, to_derive
from hullmark.certificates.checker.strict import Audit, BeyondLimit, Rejected
from hullmark.certificates.checker.trees import nodes_in
from hullmark.errors import TooLargeError
from hullmark.projections.all_sizes.candidates import Candidates
from hullmark.projections.all_sizes.deriving import Derivations, NoProof
from hullmark.projections.all_sizes.maps import find_map
from hullmark.projections.all_sizes.networks import guesses
from hullmark.projections.all_sizes.sorts import pools_of

KIND = "containment-for-all-sizes"
# The limit on the work grows with the two declarations, as the work of a success does. Steps,
# unlike seconds, give the same result on every machine; four million take about a second.
_LEAST_STEPS, _STEPS_PER_CHARACTER = 15_000_000, 3_500
_MOST_RAISED = 2  # Further up, a proof would leave sizes that nothing else settles.


def prove_for_all_sizes(
    a: Formulation, b: Formulation, least: Mapping[str, int], steps: int | None = None
) -> tuple[str, dict[str, Any]] | None:
    """The kind of a certificate that A is within B, and its fields other than `a` and `b`.

    It holds from the sizes `least` on, or else from the smallest that the search can reach. The
    checker has accepted it. None means that no proof was found, and nothing more. `steps` limits
    the work.
    """
    pair = {"a": formulation_json(a), "b": formulation_json(b)}
    steps = steps or max(_LEAST_STEPS, _STEPS_PER_CHARACTER * len(json.dumps(pair)))
    search = _Search(pair["a"]["declaration"], pair["b"]["declaration"], least, Audit(steps))
    try:
        for proof in search.proofs():
            try:
                Certificate.make(KIND, pair | proof)
            except (CertificateError, TooLargeError):
                continue  # Rounding may have spoilt what the linear program found.
            return KIND, proof
    except BeyondLimit:
        pass
    return None


class _Search:
    def __init__(self, a: Any, b: Any, least: Mapping[str, int], audit: Audit) -> None:
        self.a, self.b = a, b
        subjects = Subject.of("", a), Subject.of("", b)
        read = {key.name for subject in subjects for key in subject.inputs}
        ends = {name for subject in subjects for name in subject.sizes}
        self.least = {name: least.get(name, 1) for name in sorted(read & ends)}
        declared = {entry["name"]: entry for form in (a, b) for entry in form.get("data", ())}
        self.reader = Reader(
            list(self.least), {k: declared.get(k) for k in read - set(self.least)}, audit
        )
        self.taken = read | {family["name"] for form in (a, b) for family in form["variables"]}
        self._unshared = [family for family in b["rows"] if family not in a["rows"]]
        wanted = nodes_in([self._unshared, b["variables"]])
        self._wanted = {node[1] for node in wanted if node[0] == "parameter"} & {*self.reader.data}
        self._candidates: dict[str, Candidates] = {}

    def proofs(self) -> Iterator[dict[str, Any]]:
        variables = self.a["variables"] + self.b["variables"]
        variables += [declared for declared in self.reader.data.values() if declared]
        of_b = [(self.b, family) for family in self._unshared]
        of_a = [(self.a, family) for family in self.a["rows"]]
        options = [pools_of(variables, of_a + of_b), pools_of(variables, of_b)]
        for pools, plan in product(
            options[: 1 + (options[0].keys() != options[1].keys())], self._plans()
        ):
            least = dict(self.least)
            while all(least[name] <= size + _MOST_RAISED for name, size in self.least.items()):
                try:
                    yield self._proof(least, pools, *plan)
                    break
                except NoProof as failure:
                    if not failure.least:
                        break
                    least |= failure.least
                except BeyondLimit:
                    raise
                except Rejected:
                    break

    def _plans(self) -> Iterator[tuple[list[Any], dict[str, Any], list[str]]]:
        """Networks, the part of the map that is known, and the families whose map is sought."""
        auxiliary = self.b["variables"][len(self.b["own"]) :]
        unshared = [family for family in auxiliary if family not in self.a["variables"]]
        for sought in [unshared, auxiliary][: 1 + (unshared != auxiliary)]:
            yield [], {}, [family["name"] for family in sought]
        for sought in [unshared, auxiliary][not unshared : 1 + (unshared != auxiliary)]:
            shared = {family["name"] for family in self.b["variables"] if family not in sought}
            used = {family["name"] for family in self.a["variables"]}
            options = [
                guesses(
                    self.b,
                    family,
                    family["name"] + "_new" * (family["name"] in used),
                    shared,
                    self.taken,
                )
                for family in sought
            ]
            for chosen in product(*options) if sought else ():
                images = {f["name"]: guess.image for f, guess in zip(sought, chosen, strict=True)}
                yield [guess.network for guess in chosen], images, []

    def _proof(
        self,
        least: dict[str, int],
        pools: Any,
        networks: list[Any],
        images: dict[str, Any],
        sought: list[str],
    ) -> dict[str, Any]:
        known, proved = self.a, []
        for network in networks:
            new = extension(network | {"derivations": {}})
            search = self._derivations(Stage(known, known, {}, []), least, pools)
            proved.append(network | {"derivations": search.of(new.conditions)})
            known = extended(known, new.variable, new.rows)
        families = to_derive(known, self.b, images | dict.fromkeys(sought))
        if sought:
            search = self._derivations(Stage(known, self.b, images, []), least, pools)
            images = images | find_map(search, sought, families)
        derivations = self._derivations(Stage(known, self.b, images, []), least, pools).of(families)
        return {
            "from": least,
            "pools": pools,
            "networks": proved,
            "map": images,
            "derivations": derivations,
        }

    def _derivations(self, stage: Stage, least: dict[str, int], pools: Any) -> Derivations:
        deriver = Deriver(stage, first_case(least, pools, self.reader), self.reader)
        candidates = self._candidates.setdefault(
            repr((stage.known, pools)), Candidates(deriver, pools, self._wanted)
        )
        return Derivations(deriver, candidates, self.taken)
