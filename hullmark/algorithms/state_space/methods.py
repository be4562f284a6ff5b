"""Lee's bounds, recursions and tree searches by name.

The suffix -L allows loops and -NL, which may be left out, forbids them.
A star is the maximum over all penalties.
"""

from collections.abc import Iterator, Mapping

from hullmark.algorithms.base import Method
from hullmark.algorithms.deferred import deferred

_LEE = "Lee (1990)"

_ASCENT = {
    "penalties": "ascent (default), none, or one number for each customer",
    "evaluations": "of the bound, in the subgradient ascent (default 30)",
    "upper": "the cost that the ascent aims at (default: that of a savings heuristic)",
}
_WEIGHTS = {"weights": "unit (n-paths; default), random, or a whole number for each customer"}
_OF_TOURS = {**_WEIGHTS, "rounds": "of ascent on the weights (default 0)"}
_OF_TREES = {
    "evaluations": "of the bound at each node (default 15)",
    "loops": "whether the bound allows loops (default: no)",
}

_TOUR_BOUNDS = {
    "B1": ("The cheapest circuit with the load of a tour", "equation 3-8"),
    "B2": ("The cheapest such circuit through the dearest customer", "equation 3-11"),
    "B2-BA": ("B2 with a position of its own for each customer", "section 3.3.2"),
    "B3": ("Two paths between the ends of a costliest edge", "equations 3-12 and 3-17"),
}
_FLEET_BOUNDS = {
    "LB1": ("The cheapest fleet of q-routes with the total load", "equations 4-2 to 4-4"),
    "LB2": ("Each customer pays its share of a q-route through it", "equation 4-25"),
    "LB2-M": ("LB2 with a price on the number of routes", "equations 4-19 to 4-24"),
}


def _bounds(
    bounds: Mapping[str, tuple[str, str]], parameters: Mapping[str, str], starred: bool
) -> Iterator[Method]:
    function, star, how = (
        ("best_bound", "*", "at the best penalties")
        if starred
        else ("subgradient_bound", "", "by subgradient ascent")
    )
    for bound, (summary, place) in bounds.items():
        for suffix, loops in (("L", True), ("NL", False)):
            yield Method(
                f"{bound}{star}-{suffix}",
                "bound",
                deferred(f"state_space.runs:{function}", bound=bound, loops=loops),
                f"{summary}, {'with' if loops else 'without'} loops, {how}.",
                f"{_LEE}, {place}",
                parameters if starred else {**parameters, **_ASCENT},
                aliases=() if loops else (f"{bound}{star}",),
            )


TOUR_METHODS = (
    *_bounds(_TOUR_BOUNDS, _OF_TOURS, starred=False),
    *_bounds({name: _TOUR_BOUNDS[name] for name in ("B1", "B2")}, _OF_TOURS, starred=True),
    Method(
        "B1-SSA",
        "bound",
        deferred("state_space.runs:subgradient_bound", bound="B1", loops=False, rounds=20),
        "B1-NL with 20 rounds of ascent on the weights.",
        f"An extension; {_LEE} announces state-space ascent but gives no method",
        {**_OF_TOURS, **_ASCENT},
    ),
    Method(
        "ARC-RED",
        "bound",
        deferred("state_space.runs:edge_elimination"),
        "B3-NL, with a count of the edges that lie on no tour cheaper than a known one.",
        f"{_LEE}, equations 3-13 and 3-14, with both orientations tested",
        {**_OF_TOURS, **_ASCENT},
    ),
    Method(
        "TSP-DP",
        "exact",
        deferred("state_space.runs:exact_recursion"),
        "The recursion over sets of cities, up to 22 of them.",
        f"{_LEE}, equations 3-1 and 3-2",
    ),
    Method(
        "TREE-TSP",
        "exact",
        deferred("state_space.runs:tree_search"),
        "Depth-first search that grows a path, bounded by B2.",
        f"{_LEE}, section 3.8",
        {**_WEIGHTS, **_OF_TREES},
    ),
)

FLEET_METHODS = (
    *_bounds(_FLEET_BOUNDS, {}, starred=False),
    *_bounds(_FLEET_BOUNDS, {}, starred=True),
    Method(
        "VRP-DP",
        "exact",
        deferred("state_space.runs:exact_recursion"),
        "The recursion over sets of customers, up to 20 nodes.",
        f"{_LEE}, equation 4-1",
    ),
    Method(
        "TREE-VRP",
        "exact",
        deferred("state_space.runs:tree_search"),
        "Depth-first search that grows one route at a time, bounded by q-routes.",
        f"{_LEE}, section 5.2",
        {"bound": "LB1 (Lee's algorithm 1), LB2 (algorithm 2) or LB2-M (default)", **_OF_TREES},
    ),
    Method(
        "VRP-EXACT",
        "exact",
        deferred("state_space.runs:fastest_exact"),
        "VRP-DP up to 20 nodes, and TREE-VRP beyond.",
        _LEE,
    ),
)
