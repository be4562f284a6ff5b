"""Bounds, heuristics and exact methods for the 2-period TSP."""

from hullmark.algorithms.base import Method
from hullmark.algorithms.deferred import deferred


def _bound(name: str, function: str, summary: str, source: str, **parameters: str) -> Method:
    run = deferred(f"two_period.bounds:{function}")
    return Method(name, "bound", run, summary, source, parameters)


def _construction(name: str, summary: str, chapter: int, **parameters: str) -> Method:
    run = deferred("two_period.heuristics:construct", name=name)
    return Method(name, "heuristic", run, summary, _chapter(chapter), parameters)


def _chapter(number: int) -> str:
    return f"Butler (1997), chapter {number}"


_SUMMED = "The rows of Butler (1997), added over the days"
_BASE = "the tour of the every-day nodes, such as 1,4,2,5,3 (default: 2-opt from a random order)"
_START = "a construction or RANDOM (MOVE's default: AI); FIX-Y also takes IP-2M, its default"
_STEPS = "the number of steps (default 100 for LAG1 and LAG2; 25 n^2, up to a million, for ANNEAL)"
_ASCENT = {
    "steps": _STEPS,
    "step": "the size of the first step (default 5)",
    "decay": "the factor from each step's size to the next (default 0.9), or harmonic for 1/k",
}

_BOUNDS = (
    _bound(
        "2M-SYM", "symmetry_fixed", "2M with one alternate-day node fixed to day 1.", _chapter(3)
    ),
    _bound("IP-2M", "integer_matchings", "The integer optimum of 2M.", _chapter(3)),
    _bound("AGG-2M", "aggregated_matchings", "The bound of 2M, from the sum of the days.", _SUMMED),
    _bound("AGG-VUB", "aggregated_vub", "The bound of 2M-VUB, from the sum of the days.", _SUMMED),
    _bound(
        "AGG-SEC", "aggregated_subtours", "The bound of 2M-SEC, from the sum of the days.", _SUMMED
    ),
    _bound(
        "AGG-COMB",
        "aggregated_combs",
        "AGG-SEC and the combs that a heuristic finds.",
        _SUMMED,
        combs="which combs: thesis, summed or doubled (the default, and the widest class)",
    ),
    _bound("AGG-IP", "aggregated_integers", "The integer optimum of AGG.", _SUMMED),
    _bound(
        "DUP",
        "duplicated_tour",
        "The best single tour with a twin for each every-day node.",
        _chapter(5),
    ),
    _bound(
        "TREE1", "best_one_tree", "The heaviest of the least 1-trees of DUP's graph.", _chapter(5)
    ),
    _bound(
        "LAG1",
        "tree_ascent",
        "1-trees of DUP's graph, with subgradient steps.",
        _chapter(5),
        **_ASCENT,
    ),
    _bound(
        "LAG1-MAX",
        "best_tree_penalties",
        "LAG1 at the best multipliers: DUP's subtour LP.",
        _chapter(5),
    ),
    _bound(
        "LAG2",
        "matching_ascent",
        "2M with its degree rows dualised: at the best multipliers, or by steps if any are set.",
        _chapter(5),
        **_ASCENT,
    ),
)

_HEURISTICS = (
    _construction("CI", "Cheapest insertion into two copies of a base tour.", 6, base=_BASE),
    _construction(
        "IO", "Day 1 serves the inside of a base tour, day 2 the outside.", 6, base=_BASE
    ),
    _construction("LR", "Day 1 serves the right of the depot, day 2 the left.", 7),
    _construction("NI", "Nearest insertion.", 7),
    _construction("FI", "Farthest insertion.", 7),
    _construction("AI", "Arbitrary insertion.", 7),
    _construction("CI7", "Cheapest insertion, from the depot alone.", 7),
    _construction("NA", "Nearest addition.", 7),
    _construction("CA", "Cheapest addition, which chooses as CI7 does.", 7),
    Method(
        "MOVE",
        "heuristic",
        deferred("two_period.heuristics:moved"),
        "Moves one node at a time, within its tour or to the other day.",
        _chapter(6),
        {"start": _START, "base": _BASE},
    ),
    Method(
        "FIX-Y",
        "heuristic",
        deferred("two_period.heuristics:fixed_days"),
        "Keeps the days of a first solution, and solves the two TSPs.",
        _chapter(4),
        {"start": _START, "base": _BASE},
    ),
    Method(
        "ANNEAL",
        "heuristic",
        deferred("two_period.heuristics:annealed"),
        "Simulated annealing that takes out strings of nodes and inserts them again.",
        "After Christiaens and Vanden Berghe (2020)",
        {"steps": _STEPS},
    ),
)

_EXACT = (
    Method(
        "BRANCH-AND-CUT",
        "exact",
        deferred("two_period.exact:fastest"),
        "Branch and cut on the sum of the two days; six days go to the formulation 6P.",
        _SUMMED,
    ),
    Method(
        "IP-LOOP",
        "exact",
        deferred("two_period.exact:ip_loop"),
        "Solves 2M in integers, forbids its subtours, and repeats.",
        _chapter(3),
    ),
    Method(
        "STAGED",
        "exact",
        deferred("two_period.exact:staged"),
        "Adds symmetry, VUB, subtour and comb rows to the LP, and then runs IP-LOOP.",
        _chapter(3),
    ),
    Method(
        "STAGED-Y",
        "exact",
        deferred("two_period.exact:staged_y"),
        "As STAGED, but makes the days integer before the edges, and adds no combs.",
        _chapter(4),
    ),
)

METHODS = (*_BOUNDS, *_HEURISTICS, *_EXACT)
DEFAULT = "BRANCH-AND-CUT"
