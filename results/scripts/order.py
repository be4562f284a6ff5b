"""Rebuild results/order, the strength order of the ATSP catalogue, from nothing."""

import argparse
import shutil
import tempfile
from pathlib import Path

from hullmark.cli.common import progress_bar
from hullmark.compare.order import compare_formulations
from hullmark.compare.order.findings import FILE_NAME, ship

FOLDER = Path(__file__).parent.parent / "order"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="with one, the findings are repeatable")
    parser.add_argument("--ship", action="store_true", help="also renew the package's findings")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, progress_bar("compare") as progress:
        order = compare_formulations(fresh=True, out=scratch, jobs=options.jobs, progress=progress)
        if options.ship:
            ship(Path(scratch, FILE_NAME), "atsp")
        shutil.rmtree(FOLDER, ignore_errors=True)
        shutil.copytree(scratch, FOLDER, ignore=shutil.ignore_patterns(FILE_NAME))
        FOLDER.chmod(0o755)
    print(order)


if __name__ == "__main__":
    main()
