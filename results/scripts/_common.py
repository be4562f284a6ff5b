"""What the scripts share: their options, and which files of a strength order are kept."""

import argparse
import shutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# `hullmark compare --out` writes the others: points, costs, and the pictures in further formats.
KEPT_OF_AN_ORDER = (
    "order.csv",
    "diagram.svg",
    "matrix.svg",
    "proofs.txt",
    "proofs.tex",
    "verify.pyz",
)


def parse(parser: argparse.ArgumentParser, name: str) -> argparse.Namespace:
    """The options, with `quick` and `out`. A quick run never touches results/ unasked."""
    parser.add_argument("--quick", action="store_true", help="small cases, into build/results")
    parser.add_argument("--out", type=Path, help=f"in place of results/{name}")
    given = parser.parse_args()
    if given.quick and getattr(given, "ship", False):
        parser.error("the findings of a quick run are too few to ship")
    given.out = given.out or ROOT / ("build/results" if given.quick else "results") / name
    return given


def keep_order(made: Path, kept: Path) -> None:
    """Copy what a reader opens and `verify` needs, in place of an earlier order."""
    replace_folder(made / "certificates", kept / "certificates")
    for name in KEPT_OF_AN_ORDER:
        shutil.copyfile(made / name, kept / name)


def replace_folder(made: Path, kept: Path) -> None:
    shutil.rmtree(kept, ignore_errors=True)
    shutil.copytree(made, kept)
