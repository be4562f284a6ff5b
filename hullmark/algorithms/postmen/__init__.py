"""Limon's bounds, exact algorithms and heuristic, and bounds that need no integer program."""

from hullmark.algorithms.base import Method
from hullmark.algorithms.deferred import deferred

_LIMON = "Limon (2015)"
_FLOW = "A minimum-cost circulation"

_BOUNDS = {
    "RELAX": ("bounds:relax", "The least total load, shared equally.", _FLOW),
    "ROUND": ("bounds:rounded", "RELAX with whole loads.", _FLOW),
    "FAR": ("bounds:far", "RELAX where one postman must reach the farthest arc.", _FLOW),
    "LB": ("exact:lb", "The integer optimum of P0.", _LIMON),
    "LB1": ("exact:lb1", "LB, then the sum of DL1's rows for its subtours.", f"After {_LIMON}"),
    "LB2": ("exact:lb2", "LB, then DL1's row for each of its subtours.", f"After {_LIMON}"),
}
_EXACT = {
    "ALG1": ("exact:all_subtours", "Adds a row for each subtour, and solves again."),
    "ALG2": ("exact:best_subtour", "Keeps the row that raises the optimum most; sums the others."),
    "ALG3": ("exact:random_subtour", "Keeps the row of a random subtour; sums the others."),
}
_GAP = {"gap": "the relative gap at which HiGHS stops (0)"}
_ROWS = {"rows": "DL1 (the default); or, as printed and invalid, L4-WALK, L4-ARC or L4-NODE"}

METHODS = (
    *(
        Method(name, "bound", deferred(f"postmen.{function}"), summary, source)
        for name, (function, summary, source) in _BOUNDS.items()
    ),
    Method(
        "LPT",
        "heuristic",
        deferred("postmen.heuristics:lpt"),
        "Cuts one postman's best walk at the depot, and hands out the pieces, longest first.",
        _LIMON,
    ),
    Method(
        "MOVE",
        "heuristic",
        deferred("postmen.heuristics:move"),
        "From LPT, moves arcs from a long walk to a short one, and rebuilds both.",
        _LIMON,
        {
            "iterations": "the most moves (300)",
            "arc": "which arc moves: best (the default up to 150 arcs) or random",
        },
    ),
    Method(
        "SHARE",
        "heuristic",
        deferred("postmen.heuristics:share"),
        "Keeps the least total load, and evens it by exchanging stretches between walks.",
        "Annealing",
    ),
    *(
        Method(name, "exact", deferred(f"postmen.{function}"), summary, _LIMON, _ROWS | _GAP)
        for name, (function, summary) in _EXACT.items()
    ),
    Method(
        "EXACT",
        "exact",
        deferred("postmen.exact:fastest"),
        "SHARE and MOVE; then, unless a bound is met, GW-PIN or SH-PIN.",
        "Local search, then outer approximation",
        _GAP,
    ),
)

DEFAULT = "EXACT"
UPPER_BOUND = "SHARE,MOVE"
