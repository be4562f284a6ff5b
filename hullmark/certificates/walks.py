"""A state-space bound as a fraction, with a certificate."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from hullmark.certificates.bounds import CertifiedBound
from hullmark.certificates.certificate import Certificate, checker_errors
from hullmark.certificates.checker.strict import MAX_NAME, Audit
from hullmark.certificates.checker.walks import proved_bound
from hullmark.problems.base import Instance
from hullmark.problems.reading import exact_number


def certify_witness(instance: Instance[Any], witness: Mapping[str, Any]) -> CertifiedBound:
    """Prove that no solution costs less than the bound at the witness's rational penalties.

    The value comes from the checker's own pass. That no other penalties do better is not proved.
    """
    data = instance.data
    costs: list[list[Any]] = [[_written(cost) for cost in row] for row in data["c"].tolist()]
    for i, j in [
        *(arc for _, arc in instance.forbidden),
        *((k, k) for k in range(1, instance.n + 1)),
    ]:
        costs[i - 1][j - 1] = None
    vehicles: int | None
    if instance.problem == "atsp":
        weights, capacity, vehicles = witness["weights"], sum(witness["weights"]), 1
    else:
        weights, capacity = data["q"][1:].tolist(), data["Q"]
        vehicles = data["M"] if data["m"] == data["M"] else None
    body = {
        "instance": instance.name[:MAX_NAME] or "unnamed",
        "problem": instance.problem,
        "rule": witness["rule"],
        "nodes": list(witness.get("nodes", ())),
        "loops": witness["loops"],
        "penalties": list(map(_written, witness["penalties"])),
        "weights": list(map(_written, weights)),
        "capacity": _written(capacity),
        "vehicles": vehicles,
        "costs": costs,
    }
    with checker_errors(f"the bound on {instance.name} cannot be certified"):
        value = Fraction(proved_bound(body, Audit()))
    return CertifiedBound(value, False, Certificate.make("walks", {"value": str(value), **body}))


def _written(value: Any) -> int | str:
    number = exact_number(value)
    return number if isinstance(number, int) else str(number)
