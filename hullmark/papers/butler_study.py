"""Butler (1997), chapter 7: the heuristics on random instances."""

from collections.abc import Iterator
from functools import cache, partial
from statistics import mean

import hullmark
from hullmark.papers.butler_1997 import PROBLEM, cost
from hullmark.papers.butler_farms import table
from hullmark.papers.items import DataFolder, Item, decimals

CONSTRUCTIONS = {
    "Nearest Insertion": "NI",
    "Cheapest Insertion": "CI7",
    "Arbitrary Insertion": "AI",
    "Farthest Insertion": "FI",
    "Nearest Addition": "NA",
    "Cheapest Addition": "CA",
}
STUDIED = CONSTRUCTIONS | {
    "Inside/Outside": "IO",
    "Left Right": "LR",
    "Tour Improvement (Arbitrary Insertion)": "MOVE",
}
OUR_MEANS = {
    50: "1151.5 1115.7 1039.4 999.0 1188.2 1115.7 1033.5 1042.8 1000.7",
    100: "1637.6 1582.8 1464.1 1424.3 1726.0 1582.8 1467.4 1476.3 1392.4",
    150: "1965.3 1893.4 1740.3 1695.5 2068.2 1893.4 1719.0 1767.9 1665.0",
    200: "2254.2 2179.6 2013.6 1945.7 2388.8 2179.6 2011.5 2058.2 1916.5",
}


def items(data: DataFolder) -> Iterator[Item]:
    """The study's instances are not printed, so its conclusions are tried on ten of our own."""

    @cache
    def average(n: int, method: str) -> float:
        shares = [f"{25 + 50 * seed // 9}/100" for seed in range(10)]
        instances = [hullmark.generate(n, PROBLEM, s, share=x) for s, x in enumerate(shares)]
        return float(mean(cost(instance, method) for instance in instances))

    def extremes(lengths: dict[str, float]) -> list[str]:
        ranked = sorted(lengths, key=lengths.__getitem__)
        return [*sorted(ranked[:2]), ranked[-1]]

    def means(n: int) -> list[float]:
        return [average(n, method) for method in STUDIED.values()]

    for n, ours in OUR_MEANS.items():
        printed = {
            STUDIED[line["heuristic"]]: int(line["printed"])
            for line in table("random-study")
            if line["heuristic"] in STUDIED
            and (line["measure"], int(line["nodes"])) == ("mean_length", n)
        }
        yield Item(
            f"Table 7.1: the two best constructions and the worst, n = {n}",
            extremes({method: printed[method] for method in CONSTRUCTIONS.values()}),
            partial(lambda n: extremes({m: average(n, m) for m in CONSTRUCTIONS.values()}), n),
            note="on our own instances",
            full=n > 100,
        )
        yield Item(
            f"Tables 7.1, 7.3 and 7.5: mean lengths of {', '.join(STUDIED.values())}, n = {n}",
            [printed[method] for method in STUDIED.values()],
            partial(means, n),
            pinned=decimals(ours),
            note="our own instances of the same distribution, since the thesis's are not printed",
            full=n > 100,
        )
