"""The savings heuristics by name."""

from collections.abc import Mapping
from typing import Any

from hullmark.algorithms.base import Method
from hullmark.algorithms.deferred import deferred

_SHAPE, _WEIGHT = "0.1:2:0.1", "0:2:0.1"
_VALUES = "a number, a list, or first:last:step"
_TIES = {"ties": "which of equal savings is taken: first (default) or last"}

_ROUTES = {"lambda": "1", "mu": "0", "nu": "0"}
_OF_ROUTES = {
    "lambda": f"the weight of the joining arc: {_VALUES}",
    "mu": f"the weight of the difference in distance to the depot: {_VALUES}",
    "nu": f"the weight of the demands: {_VALUES}",
    **_TIES,
    "improve": "whether Or-opt and 4-opt shorten the route after each merge (default: no)",
}
_TREES = {"alpha": "1", "beta": "0", "gamma": "0", "delta": "0"}
_OF_TREES = {
    "alpha": f"the weight of the joining edge: {_VALUES}",
    "beta": f"the weight of the difference between the gates: {_VALUES}",
    "gamma": f"the weight of the subtrees' loads: {_VALUES}",
    "delta": f"the power of the joined subtree's load that scales a saving: {_VALUES}",
    **_TIES,
    "update": "after a join, renew all terms (default), or only the gates",
}


def _method(
    name: str, summary: str, source: str, varied: Mapping[str, str], **keywords: Any
) -> Method:
    function, plain, parameters = (
        ("routes", _ROUTES, _OF_ROUTES) if name.startswith("CW") else ("tree", _TREES, _OF_TREES)
    )
    keywords["axes"] = {**plain, **varied}
    run = deferred(f"savings.runs:{function}", **keywords)
    pictures = deferred("savings.runs:pictures", **keywords)
    return Method(name, "heuristic", run, summary, source, parameters, pictures=pictures)


_ALL_THREE = {"lambda": _SHAPE, "mu": _WEIGHT, "nu": _WEIGHT}

ROUTE_METHODS = (
    _method("CW", "Parallel savings.", "Clarke and Wright (1964)", {}),
    _method(
        "CW1",
        "CW at 20 values of the route shape.",
        "Gaskell and Yellow, as in Öncan (2004), equation 6.2",
        {"lambda": _SHAPE},
    ),
    _method(
        "CW2",
        "CW1 with a term for unequal distances to the depot: 420 runs.",
        "Paessens, as in Öncan (2004), equation 6.3",
        {"lambda": _SHAPE, "mu": _WEIGHT},
    ),
    _method(
        "CW3",
        "CW2 with a term that merges large demands first: 8,820 runs.",
        "Öncan (2004), equation 6.4",
        _ALL_THREE,
    ),
    _method(
        "CW-6.5",
        "CW2 with a term that merges small demands first: 8,820 runs.",
        "Öncan (2004), equation 6.5",
        _ALL_THREE,
        spare=True,
    ),
)

TREE_METHODS = (
    _method("EW", "Parallel savings, from the star.", "Esau and Williams (1966)", {}),
    _method(
        "EW1", "EW at 20 values of the tree shape.", "Öncan (2004), equation 7.3", {"alpha": _SHAPE}
    ),
    _method(
        "EW2",
        "EW1 with a term for unequal gates: 420 runs.",
        "Öncan (2004), equation 7.4",
        {"alpha": _SHAPE, "beta": _WEIGHT},
    ),
    _method(
        "EW3",
        "EW2 with a term that joins large loads first: 8,820 runs.",
        "Öncan (2004), equation 7.5",
        {"alpha": _SHAPE, "beta": _WEIGHT, "gamma": _WEIGHT},
    ),
    _method(
        "EW-7.6",
        "EW with each saving scaled by a power of the load: 11 runs.",
        "Jothi and Raghavachari, as in Öncan (2004), equation 7.6",
        {"delta": "0:1:0.1"},
    ),
    _method(
        "EW-7.7",
        "EW2 with each saving scaled by a power of the load: 8,820 runs.",
        "Öncan (2004), equation 7.7",
        {"alpha": _SHAPE, "beta": _WEIGHT, "delta": _WEIGHT},
    ),
)
