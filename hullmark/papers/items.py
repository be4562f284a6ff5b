"""One published figure or claim, and how it is recomputed.

A paper's module has a generator `items(data: DataFolder) -> Iterator[Item]`. It only lists: the
work happens in each item's `compute`, so that an item can be skipped or fail on its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

ROUNDOFF = 1e-6
"""What floating point may add to a value that is meant exactly."""


class DataMissingError(Exception):
    """A benchmark file is absent; the message says how to get it."""


_HOW_TO_GET = {
    "tsplib": "run `hullmark fetch`, or put TSPLIB's files in DIR/tsplib and pass --data DIR",
    "cvrplib": "put CVRPLIB's files in DIR/cvrplib and pass --data DIR",
    "cmst": "put OR-Library's capmst files in DIR/cmst and pass --data DIR",
    "lolib": "put LOLIB's files in DIR/lolib and pass --data DIR",
}


@dataclass(frozen=True)
class DataFolder:
    """Where the benchmark libraries are, each in a folder of its name."""

    roots: tuple[Path, ...] = ()

    def file(self, library: str, name: str) -> Path:
        """The path of a benchmark file, such as `file("tsplib", "ftv35.atsp")`."""
        for root in self.roots:
            for folder in (root / library, root):
                for path in (folder / name, folder / f"{name}.gz"):
                    if path.is_file():
                        return path
        raise DataMissingError(f"{name} is absent: {_HOW_TO_GET[library]}")


def decimals(text: str) -> list[Decimal]:
    """Numbers that keep their last digit, even a 0: `decimals("9.50 3.1")`."""
    return [Decimal(word) for word in text.split()]


@dataclass(frozen=True)
class Item:
    """A figure or claim of a paper; `name` gives its place.

    Attributes:
        published: What the paper prints, or None where it prints nothing or the page is lost.
            A `Decimal` is met by whatever rounds to it, any other number only by itself.
        compute: Recomputes it. Several readings of one printed value come as a list.
        tolerance: An absolute allowance beyond that. A row that needs it says so.
        corrected: Pins the right value of an erratum. The paper must really make the claim, and
            `note` must give a certificate or an argument that refutes every plausible reading.
        full: Whether it is long, and runs only with `--full`.
        unexplained: Reads `corrected` as `pinned`.
        pinned: Pins our value without calling it the right one.
        scan: The paper's own totals, which `note` cites, show that the scan damaged the figure.
    """

    name: str
    published: Any
    compute: Callable[[], Any]
    tolerance: float = ROUNDOFF
    corrected: Any = None
    note: str = ""
    full: bool = False
    unexplained: bool = False
    pinned: Any = None
    scan: bool = False

    @property
    def expected(self) -> Any:
        """The value that the computation is held to in place of the printed one, if any."""
        return self.corrected if self.pinned is None else self.pinned

    @property
    def discrepancy(self) -> str | None:
        """The verdict of a printed value that the expected one is known to miss."""
        if self.published is None or self.expected is None:
            return None
        if self.scan:
            return "scan"
        return "unexplained" if self.corrected is None or self.unexplained else "erratum"
