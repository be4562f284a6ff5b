"""What a problem's costs may be, for the worst-case ratios of `hullmark gap`."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from hullmark.algebra.scalars import Condition
from hullmark.algebra.sets import Domain, as_domain
from hullmark.errors import DeclarationError


@dataclass(frozen=True, eq=False)
class Admissible:
    """A linear condition on the costs, for each tuple of a domain. Costs are never negative.

    Only worst-case ratios use it: an instance need not meet it, and no fingerprint holds it.

    Args:
        condition: A comparison of costs by `<=`, `>=` or `==`.
        over: The domain that binds its indices.

    Raises:
        DeclarationError: If it is no such comparison, or an index is unbound.

    >>> from hullmark import Parameter, Range, distinct, indices
    >>> c, (i, j, k), nodes = Parameter("c"), indices("i j k"), Range("V", 1, Parameter("n"))
    >>> Admissible(c[i, k] <= c[i, j] + c[j, k], distinct(i, j, k, among=nodes)).condition
    c[i,k] <= c[i,j] + c[j,k]
    """

    condition: Condition
    over: Domain = field(default_factory=Domain)

    def __post_init__(self) -> None:
        if not isinstance(self.condition, Condition) or self.condition.op not in ("le", "eq"):
            raise DeclarationError(
                f"admissible costs: `{self.condition}` is no comparison of costs by <=, >= or =="
            )
        used = self.condition.free_indices() - set(as_domain(self.over).names)
        if unbound := used | self.over.free_indices():
            raise DeclarationError(f"admissible costs: `over` does not bind {min(unbound)}")

    def to_json(self) -> dict[str, Any]:
        return {"over": self.over.to_json(), "condition": self.condition.to_json()}
