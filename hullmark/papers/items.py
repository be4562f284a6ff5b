"""One published figure or claim, and how it is recomputed.

A paper's module has a generator `items(data: DataFolder) -> Iterator[Item]`. It only lists: the
work happens in each item's `compute`, so that an item can be skipped or fail on its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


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


@dataclass(frozen=True)
class Item:
    """`published` is the printed value, or None where it is lost or was never computed.

    `corrected` pins the right value of a misprint, and `note` then gives the evidence. It is
    `unexplained` if the paper leaves details open, so that the print may be right for a reading
    other than ours. Numbers agree within `tolerance` (absolute); other values must be equal.
    `full` items are the long ones, which run only with `--full`.
    """

    name: str
    published: Any
    compute: Callable[[], Any]
    tolerance: float = 1e-6
    corrected: Any = None
    note: str = ""
    full: bool = False
    unexplained: bool = False
