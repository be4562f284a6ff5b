"""The best known costs of the instances of Butler (1997), found by content."""

from fractions import Fraction

# By the start of the fingerprint: the cost, and whether it is the optimum.
_KNOWN = {
    "a97d312fef0d93303e046467675eecd0": (406, True),  # butler11
    "5f2708088f164ea93e7b4cdea1a00c6c": (660, True),  # butler21
    "e0ba1be057982cfc7b506613e700b07f": (1725, True),  # butler42
    "34ee4540e17ece4da670e4836dc1e53f": (1221, True),  # butler100; the thesis has 1224
    "fd41536bc4604b370c895b3b0cfc19ea": (1220, True),  # butler100-as-printed
    "103a8b50e5e061eac9bc055066bcc6fe": (1705, False),  # butler200; the lower bound is 1704
    "975d4b4044a1d3154f68705541e9577f": (1217, True),  # butler11-6period
}


def known_costs(fingerprint: str) -> tuple[Fraction | None, bool]:
    """The cost of the best known solution, and whether it is known to be optimal."""
    cost, proven = _KNOWN.get(fingerprint[:32], (None, False))
    return None if cost is None else Fraction(cost), proven
