"""What a comparison has found so far. It is kept on disk, to resume from and to ship.

Nothing here is believed: whatever a table uses goes through the checker again, together with the
formulations' present declarations.
"""

from __future__ import annotations

import gzip
import json
import warnings
import zlib
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from math import lcm
from pathlib import Path
from typing import Any

from hullmark.compare.order.cases import Case
from hullmark.files import safe_file_name, write_atomically

FILE_NAME = "findings.json.gz"
_FORMAT = {"format": "hullmark-order-findings", "version": 1}
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


@dataclass
class PoolPoint:
    """A point in the own variables. By tag: whether each formulation seems to hold it, and the
    exact witness or multipliers, where a pair has needed them."""

    case: Case
    values: dict[str, str]
    holds: dict[str, bool] = field(default_factory=dict)
    proofs: dict[str, dict[str, str]] = field(default_factory=dict)

    @property
    def denominator(self) -> int:
        return lcm(*(Fraction(value).denominator for value in self.values.values()))


@dataclass
class Findings:
    """`always` holds proofs for all n by the pair's tags, `at_case` others by `Case.key`.

    `tried` names the searches that are finished, whatever came of them.
    """

    points: list[PoolPoint] = field(default_factory=list)
    always: dict[str, dict[str, Any]] = field(default_factory=dict)
    at_case: dict[str, dict[str, Any]] = field(default_factory=dict)
    tried: set[str] = field(default_factory=set)

    def add_point(self, point: PoolPoint) -> None:
        for known in self.points:
            if (known.case.parameters, known.values) == (point.case.parameters, point.values):
                known.holds |= point.holds
                known.proofs |= point.proofs
                return
        self.points.append(point)

    def save(self, path: Path) -> Path:
        content = {**_FORMAT, **asdict(self), "tried": sorted(self.tried)}
        text = json.dumps(content, separators=(",", ":"))
        return write_atomically(path, gzip.compress(text.encode(), mtime=0))

    def load(self, path: Path) -> None:
        """Add a file's findings. One that cannot be read costs time, and nothing else."""
        if not path.is_file():
            return
        try:
            content = json.loads(gzip.decompress(path.read_bytes()))
            if any(content[name] != value for name, value in _FORMAT.items()):
                raise ValueError("another version wrote it")
            points = [PoolPoint(**p | {"case": Case(**p["case"])}) for p in content["points"]]
            read = Findings(points, content["always"], content["at_case"], set(content["tried"]))
            read._check_shape()
        except (OSError, EOFError, zlib.error, *_MALFORMED) as error:
            warnings.warn(f"{path} cannot be read, so it is ignored: {error}", stacklevel=1)
            return
        for point in points:
            self.add_point(point)
        self.always |= read.always
        self.at_case |= read.at_case
        self.tried |= read.tried

    def _check_shape(self) -> None:
        """Only what is read before the checker sees it."""
        sizes = [proof["from"] for proof in self.always.values()]
        sizes += [number for p in self.points for number in (p.case.n, p.denominator)]
        tables = [*self.at_case.values(), *(t for p in self.points for t in (p.holds, p.proofs))]
        if not (
            all(type(size) is int and size > 0 for size in sizes)
            and all(type(table) is dict for table in tables)
            and all(len(key.split()) >= 2 for key in (*self.always, *self.at_case))
            and all(type(mark) is str for mark in self.tried)
        ):
            raise ValueError("its entries are malformed")


def shipped_path(problem: str) -> Path:
    """The findings on a problem's catalogue that come with the package, if there are any."""
    return Path(__file__).parents[2] / "data" / "order" / f"{safe_file_name(problem)}.json.gz"
