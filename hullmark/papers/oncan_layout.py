"""Öncan (2004), chapters 2 and 3: cyclic layout. Their tables are lost; the prose keeps these."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import combinations, permutations
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

import hullmark
from hullmark import Formulation, Problem, Rows, each
from hullmark.algorithms.uclp import heuristics
from hullmark.algorithms.uclp.weights import Weights
from hullmark.formulations.atsp import i, n, x
from hullmark.formulations.uclp import BR, BR2, KUK, LIP, stations
from hullmark.formulations.uclp.distances import D
from hullmark.papers import layout_study
from hullmark.papers.items import DataFolder, Item
from hullmark.problems.uclp import UclpInstance, generate_uclp, uclp_from_table
from hullmark.solvers.options import Deadline

if TYPE_CHECKING:
    from hullmark.compare.order import StrengthOrder

BALANCED = uclp_from_table([[0, 2, 3], [1, 0, 6], [4, 5, 0]], lengths=[1, 2, 4])
UNBALANCED = uclp_from_table([[0, 1, 3], [1, 0, 2], [2, 4, 0]], objective="c1")
EXAMPLE = (1, 3, 2)

# Proposition 2.1 is about the distances themselves, which is more than their cyclic order.
_DISTANCES = Problem("uclp-distances", [D], BR.goal, symmetric=stations)
IN_DISTANCES = [Formulation(f"{f.name}-D", _DISTANCES, f.without("turns").rows) for f in (BR, BR2)]

_TRIED = "tried on 20 seeded instances; no proof"
_OTHER = "other instances of the same distribution, since no seeds are given"
_EX = "here each step takes the best of all 4-opt moves; the thesis does not say which it tries"
_NODES = "the first station is fixed here, and a bound equal to the incumbent cuts a node off"


def items(data: DataFolder) -> Iterator[Item]:
    yield from _objectives()
    yield from _formulations()
    yield from _heuristics()
    yield from _study()


def _objectives() -> Iterator[Item]:
    yield Item(
        "Section 2.2: c1 and c2 of the balanced example",
        (11, 11),
        lambda: (BALANCED.distance(EXAMPLE), BALANCED.crossings(EXAMPLE)),
    )
    yield Item(
        "Section 2.2: c2 of the unbalanced example", 5, lambda: UNBALANCED.crossings(EXAMPLE)
    )
    yield Item("Section 2.2: its c1 is larger", True, lambda: UNBALANCED.distance(EXAMPLE) > 5)
    yield Item("Formulas 2.9 and 2.10: the gains of a move", True, _gains_hold, note=_TRIED)
    yield Item(
        "Section 2.2: the balanced and the equidistant problem agree on the same flows",
        True,
        lambda: all(map(_same_optimal_layouts, _seeded(6))),
        corrected=False,
        note="for unbalanced flows the optimal layouts of c1 and c2 differ; but see the next item",
    )
    yield Item(
        "Equal arcs: c1 is c2 of the balanced flows f[i,j] - (e[i] - e[j]) / 2n, e = out - in",
        None,
        lambda: all(map(_reduces_to_balanced, _seeded(5))),
        corrected=True,
        note=_TRIED,
    )


def _formulations() -> Iterator[Item]:
    for paper, formulation, bound in (("Kiran et al.", KUK, "19/4"), ("Bozer and Rim", BR, "9/2")):
        yield Item(
            f"{paper}: the LP of {formulation.name} reaches the optimum, which for fence7 is 5",
            5,
            partial(_certified_bound, formulation),
            corrected=Fraction(bound),
            note="certified; flows are whole, so no layout costs this. The thesis doubts the claim",
        )
    yield Item(
        "Both claims hold up to n = 6: every vertex of LIP's projection is a layout",
        None,
        lambda: [fractional_vertices(size) for size in (4, 5, 6)] == [0, 0, 0],
        corrected=True,
        note="certified; so fence7 is a smallest counterexample",
    )
    yield Item(
        "Corollaries 2.1 and 2.2: KUK's integer points are the layouts",
        True,
        lambda: bool(hullmark.validate(KUK, max_n=5)["valid"].all()),
        note="tried up to n = 5",
    )
    yield Item("Theorem 2.2: with the tour fixed, KUK's LP costs c2", True, _tour_fixes_the_cost)
    yield Item(
        "Proposition 2.1: BR and BR2 have the same distances",
        True,
        lambda: all(
            (r.within, r.evidence) == ("yes", "proved") for r in proposition_2_1().values()
        ),
        note="both containments are proved for all n from 4",
    )


def _heuristics() -> Iterator[Item]:
    def gain(second: str, weights: Weights, first: str, reverse: bool) -> int:
        start, forever = np.arange(weights.n), Deadline(None)
        order, _ = heuristics.IMPROVEMENTS[first](weights, start, deadline=forever)
        turned = order[::-1].copy() if reverse else order
        found, _ = heuristics.IMPROVEMENTS[second](weights, turned, deadline=forever)
        return weights.value(order) - weights.value(found)

    def gains(first: str, second: str, reverse: bool) -> list[int]:
        tried = (Weights.of(generate_uclp(15, seed)) for seed in range(20))
        return [gain(second, weights, first, reverse) for weights in tried]

    yield Item(
        "Section 2.3.3: SWAP gains nothing after MOVE",
        True,
        lambda: max(gains("MOVE", "SWAP", reverse=False)) == 0,
        note=_TRIED,
    )
    yield Item(
        "Section 2.4.4: MOVE after a reversal never ends worse",
        True,
        lambda: min(gains("MOVE", "MOVE", reverse=True)) >= 0,
        corrected=False,
        note="it does on seeded instances with 15 stations, so MR here keeps the best layout",
    )


def _study() -> Iterator[Item]:
    @cache
    def runs() -> pd.DataFrame:
        return layout_study.run(layout_study.instances(), layout_study.HEURISTICS)

    def deviation(method: str, flows: str = "overall") -> float:
        return layout_study.ranking(runs())[flows][method]

    def ranked() -> list[str]:
        return list(layout_study.ranking(runs()).index)

    def mean_nodes(size: int, bound: str) -> list[float]:
        table = layout_study.run(layout_study.instances([size], ["balanced"]), ["BB"], bound=bound)
        return table.groupby("volumes", sort=False)["nodes"].mean().tolist()

    # Means over other instances cannot match the printed ones; only their order is judged.
    long = partial(Item, note=_OTHER, full=True)
    yield long("Section 2.5.2: the most accurate heuristic", "MR", lambda: ranked()[0])
    yield long(
        "Section 2.5.2: the order of MR, RE and MOVE",
        ["MR", "RE", "MOVE"],
        lambda: [method for method in ranked() if method in ("MR", "RE", "MOVE")],
    )
    means = [
        (method, "overall", mean) for method, mean in layout_study.PUBLISHED_DEVIATIONS.items()
    ]
    for method, flows, printed in [("MR", "unbalanced", 2.61), ("MR", "balanced", 2.72), *means]:
        yield long(
            f"Section 2.5.2: mean deviation of {method}, {flows}",
            None,
            partial(deviation, method, flows),
            note=f"printed: {printed}; {_EX if method == 'EX' else _OTHER}",
        )
    yield long(
        "Section 2.5.2: points of deviation by which KK3 beats OI, unbalanced",
        None,
        lambda: deviation("OI", "unbalanced") - deviation("KK3", "unbalanced"),
        note="printed: 9.3 % over all instances, though OI has no values for the balanced ones",
    )
    for size, bound, nodes in (
        (20, "KUK", "119.6, 121.7, 214.2"),
        (30, "LIP", "665.5, 925.8, 1656.9"),
    ):
        title = f"Section 3.3: mean nodes at n = {size} for L, M and H, with {bound}'s bound"
        yield long(
            title, None, partial(mean_nodes, size, bound), note=f"printed: {nodes}; {_NODES}"
        )


def proposition_2_1(out: Path | None = None) -> "StrengthOrder":
    from hullmark.compare.order import compare_formulations

    return compare_formulations(IN_DISTANCES, max_n=4, out=out)


def fractional_vertices(size: int) -> int:
    """How many classes of fractional vertices a checked, complete list of LIP's has."""
    from hullmark.projections.facets import project

    certificate = project(LIP, size, time_limit=None).certificate
    if certificate is None:
        raise LookupError(f"the list of vertices at n = {size} is not certified")
    own = (size - 1) * (size - 2)
    return sum(
        any(int(value) % int(scale) for value in values[:own])
        for scale, *values in certificate.document["vertices"]
    )


def _certified_bound(formulation: Formulation) -> Fraction:
    row = hullmark.bounds("fence7", formulation, problem="uclp", exact=True).iloc[0]
    if row["proved"] != "optimum":
        raise LookupError(f"the bound of {formulation.name} is not certified")
    return Fraction(row["exact"])


def _seeded(size: int) -> list[UclpInstance]:
    return [generate_uclp(size, seed, "unbalanced", objective="c1") for seed in range(20)]


def _gains_hold() -> bool:
    p = tuple(range(1, 7))
    for instance in _seeded(6):
        f, c2 = instance.flows, instance.crossings
        for a, b in combinations(range(6), 2):
            forward = c2(p) - c2((*p[:a], *p[a + 1 : b + 1], p[a], *p[b + 1 :]))
            backward = c2(p) - c2((*p[:a], p[b], *p[a:b], *p[b + 1 :]))
            printed = (f.T - f)[a, a + 1 : b + 1].sum(), (f - f.T)[b, a:b].sum()
            if (forward, backward) != printed:
                return False
    return True


def _same_optimal_layouts(instance: UclpInstance) -> bool:
    by_crossings = hullmark.solve(UclpInstance(instance.name, instance.flows)).solution
    return instance.cost(by_crossings) == hullmark.solve(instance).cost


def _reduces_to_balanced(instance: UclpInstance) -> bool:
    w = instance.derived("w").astype(float)
    return np.allclose(w.sum(axis=0), w.sum(axis=1)) and all(
        np.isclose(np.tril(w[np.ix_(p, p)]).sum(), float(instance.cost(tuple(u + 1 for u in p))))
        for p in permutations(range(instance.n))
    )


def _tour_fixes_the_cost() -> bool:
    fixed = KUK.extend(Rows("tour", x[i, i + 1] == 1, over=each(i, among=stations).where(i < n)))
    instance = generate_uclp(8)
    bound = hullmark.bounds(instance, fixed)["bound"][0]
    return bool(np.isclose(bound, float(instance.crossings(tuple(range(1, 9))))))
