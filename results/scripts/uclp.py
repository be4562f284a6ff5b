"""Rebuild results/uclp: certified bounds, the strength order, and the studies of Öncan (2004)."""

import argparse
import shutil
import tempfile
import time
from pathlib import Path

import pandas as pd

import hullmark
from hullmark.certificates.bounds import certify_lp
from hullmark.certificates.certificate import SUFFIX
from hullmark.compare.order import compare_formulations
from hullmark.compare.order.findings import FILE_NAME
from hullmark.compare.plots import save_figure
from hullmark.files import write_atomically
from hullmark.formulations.uclp import CATALOGUE, LIP
from hullmark.papers import layout_study, oncan_layout
from hullmark.projections.facets import project
from hullmark.solvers.lp import solve_lp

FOLDER = Path(__file__).parent.parent / "uclp"
SECONDS_PER_SEARCH = 300


def keep(name: str, table: pd.DataFrame) -> None:
    write_atomically(FOLDER / f"{name}.csv", table.round(4).to_csv(index=False))


def bounds() -> None:
    """The table, the certificates that refute integrality, and the proofs that n = 7 is least."""
    table = hullmark.bounds(["fence7", "balanced12", "balanced30"], "all", problem="uclp")
    keep("bounds", table[["instance", "formulation", "bound", "optimum", "gap_percent", "status"]])
    fence = hullmark.read("fence7", "uclp")
    for formulation in CATALOGUE:
        model = formulation.instantiate(fence)
        certificate = certify_lp(model, solve_lp(model)).certificate
        certificate.save(FOLDER / "integrality" / f"fence7-{formulation.name}{SUFFIX}")
    for n in (4, 5, 6):
        found = project(LIP, n, time_limit=None)
        if found.certificate is None:
            raise SystemExit(found.summary)
        found.certificate.save(FOLDER / "integrality" / f"{found.stem}-complete{SUFFIX}")
    save_figure(hullmark.solve("balanced12", problem="uclp").draw(), FOLDER / "balanced12.svg")


def order(ship: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        whole, distances = Path(scratch, "order"), Path(scratch, "proposition-2-1")
        print(compare_formulations(problem="uclp", fresh=True, out=whole))
        if ship:
            ship(whole / FILE_NAME, "uclp")
        oncan_layout.proposition_2_1(out=distances)
        for made, kept in ((whole, "order"), (distances / "certificates", distances.name)):
            shutil.rmtree(FOLDER / kept, ignore_errors=True)
            shutil.copytree(made, FOLDER / kept, ignore=shutil.ignore_patterns(FILE_NAME))


def heuristics() -> None:
    runs = layout_study.run(layout_study.instances(), layout_study.HEURISTICS)
    costs = runs.pivot_table("cost", ["instance", "bound"], "method", sort=False)
    keep("heuristics", costs.reset_index())
    by_set = runs.pivot_table("deviation", ["flows", "n", "volumes"], "method", sort=False)
    keep("heuristics-by-set", by_set.reset_index())
    keep("heuristics-ranking", layout_study.ranking(runs).reset_index())
    print(layout_study.ranking(runs))


def trees() -> None:
    """The thesis's search on its test bed, and its dominance rules on a tenth of it."""
    trials = [(20, 10, "KUK", "move"), (30, 10, "LIP", "move")]
    trials += [(30, 1, "LIP", rule) for rule in ("GD", "AD", "none")]
    tables = []
    for n, each, bound, rule in trials:
        tried = layout_study.instances([n], ["balanced"], each)
        settings = {"bound": bound, "dominance": rule, "time_limit": SECONDS_PER_SEARCH}
        tables.append(layout_study.run(tried, ["BB"], **settings).assign(lp=bound, dominance=rule))
    columns = ["instance", "lp", "dominance", "cost", "bound", "status", "nodes", "cpu_seconds"]
    keep("branch-and-bound", pd.concat(tables)[columns])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ship", action="store_true", help="also renew the package's findings")
    parser.add_argument("--only", choices=["bounds", "order", "heuristics", "trees"])
    options = parser.parse_args()
    parts = {
        "bounds": bounds,
        "order": lambda: order(options.ship),
        "heuristics": heuristics,
        "trees": trees,
    }
    for name in [options.only] if options.only else parts:
        start = time.process_time()
        parts[name]()
        print(f"{name}: {time.process_time() - start:.0f} CPU seconds")


if __name__ == "__main__":
    main()
