"""Naming a separation routine in a declaration without importing it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from hullmark.algebra.tuples import Key


@dataclass(frozen=True)
class Separator:
    """A function of `hullmark.problems.<package>.separation`.

    Those modules import Numba, which listing, showing and verifying should not wait for.
    """

    package: str
    function: str

    def __call__(self, values: Mapping[str, Any], data: Mapping[str, Any]) -> Iterable[Key]:
        routines = import_module(f"hullmark.problems.{self.package}.separation")
        return getattr(routines, self.function)(values, data)
