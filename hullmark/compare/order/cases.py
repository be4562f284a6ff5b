"""The sizes, and if need be the data, at which formulations are compared."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hullmark.algebra import Formulation
from hullmark.certificates.certificate import parameters_json
from hullmark.certificates.checker.strict import fingerprint
from hullmark.errors import InputError
from hullmark.problems.registry import problem_kind
from hullmark.projections.relaxation import needed, parameters_read

# Below this there are no three customers, so most families of rows are empty.
MIN_N = 4


def tag(formulation: Formulation) -> str:
    """What stored findings call a formulation: they follow its rows, whatever its name."""
    return formulation.fingerprint[:16]


@dataclass(frozen=True)
class Case:
    """A size with the data that the rows read, and the requirements that its instance meets."""

    parameters: dict[str, Any]
    meets: Sequence[str] = ()

    @property
    def n(self) -> int:
        return self.parameters["n"]

    def suits(self, *formulations: Formulation) -> bool:
        return all(
            parameters_read(f) <= self.parameters.keys() and set(f.requires) <= set(self.meets)
            for f in formulations
        )

    def key(self, a: Formulation, b: Formulation) -> str:
        """Equal for cases that the two cannot tell apart."""
        read = needed(self.parameters, a, b)
        return f"{tag(a)} {tag(b)} {self.n}" + (f" {fingerprint(read)[:16]}" * (len(read) > 1))


def reads_data(*formulations: Formulation) -> bool:
    """Whether a relaxation depends on more than n."""
    return any(parameters_read(formulation) != {"n"} for formulation in formulations)


def cases_for(formulations: Sequence[Formulation], max_n: int) -> list[Case]:
    """One case for each n; or, if rows read data, one for each small instance of the problem."""
    if not reads_data(*formulations):
        meets = sorted({requirement for f in formulations for requirement in f.requires})
        return [Case({"n": n}, meets) for n in range(MIN_N, max_n + 1)]
    kind, cases = problem_kind(formulations[0].problem.name), []
    for n in range(MIN_N, min(max_n + 1, kind.small_sizes.stop)):
        for instance in kind.small(n):
            wanted = {requirement for f in formulations for requirement in f.requires}
            meets = sorted(name for name in wanted if instance.lacks(name) is None)
            models = [f.instantiate(instance) for f in formulations if set(f.requires) <= {*meets}]
            if models and (case := Case(parameters_json(*models), meets)) not in cases:
                cases.append(case)
    if not cases:
        raise InputError(f"no small instance of {kind.name} up to n = {max_n} suits these rows")
    return sorted(cases, key=lambda case: case.n)
