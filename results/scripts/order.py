"""Rebuild results/order, the strength order of the ATSP catalogue, from nothing."""

import argparse
import tempfile
from pathlib import Path

from _common import keep_order, parse

from hullmark.cli.common import progress_bar
from hullmark.compare.order import compare_formulations
from hullmark.compare.order.findings import FILE_NAME, ship

QUICK = {"formulations": "MTZ,DL,GG", "max_n": 5}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=1, help="with one, the findings are repeatable")
    parser.add_argument("--ship", action="store_true", help="also renew the package's findings")
    options = parse(parser, "order")
    chosen = QUICK if options.quick else {}
    with tempfile.TemporaryDirectory() as scratch, progress_bar("compare") as progress:
        order = compare_formulations(
            **chosen, fresh=True, out=scratch, jobs=options.jobs, progress=progress
        )
        if options.ship:
            ship(Path(scratch, FILE_NAME), "atsp")
        keep_order(Path(scratch), options.out)
    print(order)


if __name__ == "__main__":
    main()
