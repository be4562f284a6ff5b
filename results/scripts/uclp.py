"""Rebuild results/uclp: certified bounds, the strength order, and the studies of Öncan (2004)."""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd
from _common import keep_order, parse, replace_folder

import hullmark
from hullmark.certificates.bounds import certify_lp
from hullmark.certificates.certificate import SUFFIX
from hullmark.compare.order import compare_formulations
from hullmark.compare.order.findings import FILE_NAME, ship
from hullmark.compare.plots import save_figure
from hullmark.files import write_atomically
from hullmark.formulations.uclp import CATALOGUE, LIP
from hullmark.papers import layout_study, oncan_layout
from hullmark.projections.facets import project
from hullmark.solvers.lp import solve_lp

SECONDS_PER_SEARCH = 300


def keep(path: Path, table: pd.DataFrame) -> None:
    write_atomically(path, table.round(4).to_csv(index=False))


def bounds(given: argparse.Namespace) -> None:
    """The table, the certificates that refute integrality, and the proofs that n = 7 is least."""
    names = ["fence7"] if given.quick else ["fence7", "balanced12", "balanced30"]
    table = hullmark.bounds(names, "all", problem="uclp")
    keep(
        given.out / "bounds.csv",
        table[["instance", "formulation", "bound", "optimum", "gap_percent", "status"]],
    )
    fence = hullmark.read("fence7", "uclp")
    for formulation in CATALOGUE:
        model = formulation.instantiate(fence)
        certificate = certify_lp(model, solve_lp(model)).certificate
        certificate.save(given.out / "integrality" / f"fence7-{formulation.name}{SUFFIX}")
    for n in (4,) if given.quick else (4, 5, 6):
        found = project(LIP, n, time_limit=None)
        if found.certificate is None:
            raise SystemExit(found.summary)
        found.certificate.save(given.out / "integrality" / f"{found.stem}-complete{SUFFIX}")
    save_figure(hullmark.solve("balanced12", problem="uclp").draw(), given.out / "balanced12.svg")


def order(given: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        whole, distances = Path(scratch, "order"), Path(scratch, "proposition-2-1")
        most = 5 if given.quick else None
        print(compare_formulations(problem="uclp", max_n=most, fresh=True, out=whole))
        if given.ship:
            ship(whole / FILE_NAME, "uclp")
        oncan_layout.proposition_2_1(out=distances)
        keep_order(whole, given.out / "order")
        replace_folder(distances / "certificates", given.out / distances.name)


def heuristics(given: argparse.Namespace) -> None:
    tried = layout_study.instances([10], each=1) if given.quick else layout_study.instances()
    runs = layout_study.run(tried, layout_study.HEURISTICS)
    costs = runs.pivot_table("cost", ["instance", "bound"], "method", sort=False)
    keep(given.out / "heuristics.csv", costs.reset_index())
    by_set = runs.pivot_table("deviation", ["flows", "n", "volumes"], "method", sort=False)
    keep(given.out / "heuristics-by-set.csv", by_set.reset_index())
    keep(given.out / "heuristics-ranking.csv", layout_study.ranking(runs).reset_index())
    print(layout_study.ranking(runs))


def trees(given: argparse.Namespace) -> None:
    """The thesis's search on its test bed, and its dominance rules on a tenth of it."""
    trials = [(20, 10, "KUK", "move"), (30, 10, "LIP", "move")]
    trials += [(30, 1, "LIP", rule) for rule in ("GD", "AD", "none")]
    tables = []
    for n, each, bound, rule in trials:
        tried = layout_study.instances(
            [10 if given.quick else n], ["balanced"], 1 if given.quick else each
        )
        settings = {"bound": bound, "dominance": rule, "time_limit": SECONDS_PER_SEARCH}
        tables.append(layout_study.run(tried, ["BB"], **settings).assign(lp=bound, dominance=rule))
    columns = ["instance", "lp", "dominance", "cost", "bound", "status", "nodes", "cpu_seconds"]
    keep(given.out / "branch-and-bound.csv", pd.concat(tables)[columns])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ship", action="store_true", help="also renew the package's findings")
    parser.add_argument("--only", choices=["bounds", "order", "heuristics", "trees"])
    options = parse(parser, "uclp")
    parts = {part.__name__: part for part in (bounds, order, heuristics, trees)}
    for name in [options.only] if options.only else parts:
        start = time.process_time()
        parts[name](options)
        print(f"{name}: {time.process_time() - start:.0f} CPU seconds")


if __name__ == "__main__":
    main()
