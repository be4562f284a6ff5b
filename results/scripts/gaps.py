"""Rebuild results/gaps: each ATSP formulation's worst ratio under the triangle inequality.

The ratios are exact up to five cities. From six to eight they are lower limits from a search, in
which every formulation also climbs from the costs that were worst for the others.
"""

import argparse
import time
from fractions import Fraction
from itertools import permutations
from math import inf

import pandas as pd
from _common import parse
from matplotlib.figure import Figure

from hullmark import WorstRatio, catalogue, gap, render
from hullmark.certificates.certificate import SUFFIX
from hullmark.compare.plots import figure_bytes
from hullmark.files import write_atomically

SIZES, LARGEST_EXACT = range(4, 9), 5
# The subtour relaxation is small and quick, and its worst costs are bad for the others too.
STARTS, STARTS_FOR_DFJ = 40, 200

Costs = dict[tuple[str, tuple[int, ...]], int | Fraction]


def with_a_twin(costs: Costs, n: int, city: int) -> Costs:
    """Costs on n cities, of which the last lies on `city`. The triangle inequality stays."""
    same = {**{k: k for k in range(1, n)}, n: city}
    pairs = permutations(same, 2)
    return {("c", (i, j)): costs.get(("c", (same[i], same[j])), 0) for i, j in pairs}


def ratios_at(n: int, smaller: dict[str, WorstRatio], quick: bool) -> dict[str, WorstRatio]:
    chosen = sorted((f for f in catalogue("atsp") if not f.caveat), key=lambda f: f.name != "DFJ")
    found: dict[str, WorstRatio] = {}
    for formulation in chosen[:3] if quick else chosen:
        name, start = formulation.name, time.process_time()
        guesses = list({str(r.costs): dict(r.costs) for r in found.values()}.values())
        if name in smaller:
            guesses += [with_a_twin(dict(smaller[name].costs), n, city) for city in range(1, n)]
        found[name] = gap(
            formulation,
            n,
            exact=n <= LARGEST_EXACT,
            starts=STARTS_FOR_DFJ if name == "DFJ" else STARTS,
            guesses=guesses,
            time_limit=None,
        )
        seconds = time.process_time() - start
        print(f"{name}, n = {n}: {found[name].evidence} {found[name].ratio}, {seconds:.1f} s")
    return found


def plot(table: pd.DataFrame) -> Figure:
    """A row of cells for each group of formulations with the same ratios."""
    wide = table.pivot(index="formulation", columns="n", values="ratio")
    groups: dict[tuple[float, ...], list[str]] = {}
    for name in table["formulation"].unique():
        ratios = tuple(inf if r == "inf" else float(Fraction(r)) for r in wide.loc[name])
        groups.setdefault(ratios, []).append(name)
    order = sorted(groups, key=lambda ratios: ratios[::-1])
    figure = Figure(figsize=(9, 1 + 0.36 * len(order)), layout="constrained")
    axes = figure.subplots()
    shades = [[min(ratio, 2) + (ratio == inf) / 4 for ratio in ratios] for ratios in order]
    axes.imshow(shades, cmap="YlOrRd", vmin=1, vmax=3, aspect="auto")
    exact = table.set_index(["formulation", "n"])["evidence"] == "exact"
    for row, ratios in enumerate(order):
        for column, n in enumerate(wide.columns):
            names = groups[ratios]
            sign = "" if all(exact[name, n] for name in names) else "≥ "
            text = sign + wide.loc[names[0], n].replace("inf", "∞")
            axes.text(column, row, text, ha="center", va="center")
    axes.set_yticks(range(len(order)), [", ".join(groups[ratios]) for ratios in order])
    axes.set_xticks(range(wide.shape[1]), [f"n = {n}" for n in wide.columns])
    axes.xaxis.tick_top()
    figure.suptitle("Worst ratio of the optimum to the bound, under the triangle inequality")
    return figure


def main() -> None:
    given = parse(argparse.ArgumentParser(description=__doc__), "gaps")
    found: dict[str, WorstRatio] = {}
    tables = []
    for n in SIZES[:1] if given.quick else SIZES:
        found = ratios_at(n, found, given.quick)
        for result in found.values():
            result.certificate.save(given.out / "certificates" / f"{result.stem}{SUFFIX}")
            tables.append(result.table)
        table = pd.concat(tables, ignore_index=True)
        write_atomically(given.out / "gap.csv", render(table, "csv"))
        write_atomically(given.out / "gap.svg", figure_bytes(plot(table), "svg"))


if __name__ == "__main__":
    main()
