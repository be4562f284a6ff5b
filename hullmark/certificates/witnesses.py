"""An algorithm's bound as a fraction, with a certificate of its problem's own kind."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from hullmark.certificates.bounds import CertifiedBound
from hullmark.certificates.certificate import Certificate, checker_errors
from hullmark.certificates.checker.envelope import module_of
from hullmark.certificates.checker.strict import MAX_NAME, Audit
from hullmark.problems.base import Instance


def certify_witness(instance: Instance[Any], witness: Mapping[str, Any]) -> CertifiedBound:
    """Prove the bound that follows from a witness: a `kind`, and its fields but for the value.

    The value comes from `proved_bound` in the kind's module of the checker. That no other witness
    does better is not proved.
    """
    body = {"instance": instance.name[:MAX_NAME] or "unnamed", **witness}
    kind = body.pop("kind")
    with checker_errors(f"the bound on {instance.name} cannot be certified"):
        value = Fraction(module_of(kind).proved_bound(body, Audit()))
    return CertifiedBound(value, False, Certificate.make(kind, {"value": str(value), **body}))
