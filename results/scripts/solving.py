"""Rebuild results/solving: six ATSP formulations as integer programs in HiGHS, a minute each.

It takes up to an hour for each seed, and wants an idle machine. Finished runs are kept in the
folder `cells`, so an interrupted study resumes; delete that folder to time afresh.
"""

import argparse

from _common import parse

import hullmark
from hullmark.compare.plots import save_figure
from hullmark.compare.tables import render
from hullmark.files import write_atomically
from hullmark.problems.cache import benchmark_path

FORMULATIONS = "MTZ,DL,SD,GG,DFJ,GP1"
INSTANCES = "br17,ftv33,ftv35,ftv38,p43,ftv44,ftv47"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", default=INSTANCES)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--repeats", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    asked = parse(parser, "solving")
    if asked.quick:
        asked.instances, asked.seconds = "br17", 1
    table = hullmark.solve_table(
        [benchmark_path("tsplib", f"{name}.atsp") for name in asked.instances.split(",")],
        FORMULATIONS,
        time_limit=asked.seconds,
        repeats=asked.repeats,
        jobs=asked.jobs,
        out=asked.out,
        progress=lambda done, total, what: print(f"{done}/{total} {what}", flush=True),
    )
    summary = hullmark.solve_summary(table)
    runs = table.drop(columns=["solution", "note"]).round(3)
    tables = {"runs": runs, "summary": summary, "profile": hullmark.performance_profile(table)}
    for name, content in tables.items():
        write_atomically(asked.out / f"{name}.csv", render(content, "csv"))
    save_figure(hullmark.plot_performance_profile(table), asked.out / "profile.svg")
    print(render(summary, "table"))


if __name__ == "__main__":
    main()
