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

from hullmark.compare.order_cases import Case
from hullmark.files import safe_file_name, write_atomically

FILE_NAME = "findings.json.gz"
_FORMAT = {"format": "hullmark-order-findings", "version": 1}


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
            read = dict(content["always"]), dict(content["at_case"]), set(content["tried"])
        except (OSError, EOFError, zlib.error, ValueError, KeyError, TypeError) as error:
            warnings.warn(f"{path} cannot be read, so it is ignored: {error}", stacklevel=1)
            return
        for point in points:
            self.add_point(point)
        self.always |= read[0]
        self.at_case |= read[1]
        self.tried |= read[2]


def shipped_path(problem: str) -> Path:
    """The findings on a problem's catalogue that come with the package, if there are any."""
    return Path(__file__).parent.parent / "data" / "order" / f"{safe_file_name(problem)}.json.gz"
