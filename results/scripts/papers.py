"""results/papers/: each paper's published figures beside the computed ones."""

import argparse

from _common import parse

import hullmark
from hullmark.files import write_atomically
from hullmark.papers.reproduction import PAPERS, summary
from hullmark.problems.cache import benchmark_folder

QUICK = ["lee-1990"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="*", help=", ".join(PAPERS))
    arguments = parse(parser, "papers")
    differs = False
    for paper in arguments.papers or (QUICK if arguments.quick else PAPERS):
        table = hullmark.reproduce(paper, data=benchmark_folder())
        write_atomically(arguments.out / f"{paper}.csv", hullmark.render(table, "csv"))
        print(paper, summary(table))
        differs |= (table["verdict"] == "differs").any()
    raise SystemExit(int(differs))


if __name__ == "__main__":
    main()
