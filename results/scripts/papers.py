"""results/papers/: each paper's published figures beside the computed ones."""

import argparse
from pathlib import Path

import hullmark
from hullmark.files import write_atomically
from hullmark.papers.reproduction import PAPERS, summary
from hullmark.problems.cache import benchmark_folder

RESULTS = Path(__file__).resolve().parent.parent


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", default=list(PAPERS))
    arguments = parser.parse_args()
    differs = False
    for paper in arguments.papers:
        table = hullmark.reproduce(paper, data=benchmark_folder())
        write_atomically(RESULTS / "papers" / f"{paper}.csv", hullmark.render(table, "csv"))
        print(paper, summary(table))
        differs |= (table["verdict"] == "differs").any()
    raise SystemExit(int(differs))


if __name__ == "__main__":
    main()
