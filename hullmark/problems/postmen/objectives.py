"""How the postmen's loads are priced."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from hullmark.errors import InputError
from hullmark.problems.reading import Number
from hullmark.problems.settings import as_choice, as_fraction

PARTS = {
    "SSQ": ("square",),
    "MSD": ("square",),
    "TOTAL": ("over",),
    "MOT": ("over",),
    "MAD": ("over", "under"),
    "MINMAX": ("peak",),
}
"""What each objective adds up: squared, positive or negative deviations, or the largest load."""

_WITH_TARGET = ("MSD", "MOT", "MAD")


@dataclass(frozen=True)
class Objective:
    """A convex, symmetric function of the loads. Those without a `target` deviate from 0."""

    name: str = "SSQ"
    target: Fraction = Fraction(0)

    @classmethod
    def of(cls, name: Any = "SSQ", target: Any = None) -> "Objective":
        name = as_choice("objective", name, PARTS)
        if target is None and name in _WITH_TARGET:
            raise InputError(f"the objective {name} needs a target load: set target")
        if target is not None and name not in _WITH_TARGET:
            raise InputError(f"a target is for {', '.join(_WITH_TARGET)}, not for {name}")
        return cls(name, as_fraction("target", 0 if target is None else target, 0, 10**12))

    @property
    def has_target(self) -> bool:
        return self.name in _WITH_TARGET

    @property
    def padded_to(self) -> Fraction:
        """The load up to which a longer walk costs less."""
        return self.target if self.name in ("MSD", "MAD") else Fraction(0)

    def __call__(self, loads: Iterable[Number]) -> Fraction:
        deviations = [load - self.target for load in loads]
        parts = {
            "square": sum(deviation**2 for deviation in deviations),
            "over": sum(deviation for deviation in deviations if deviation > 0),
            "under": sum(-deviation for deviation in deviations if deviation < 0),
            "peak": max(deviations),
        }
        return Fraction(sum(parts[part] for part in PARTS[self.name]))

    def at_least(self, loads: Iterable[Number]) -> Fraction:
        """The least cost of loads that are no smaller than these."""
        return self(max(load, self.padded_to) for load in loads)
