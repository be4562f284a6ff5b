"""Heuristics, a fast LP bound and exact searches for cyclic layout."""

from functools import partial
from importlib import import_module
from typing import Any

from hullmark.algorithms.base import Method, Outcome

_ONCAN = "Öncan (2004)"
_GIVEN = f", as given by {_ONCAN}"

_HEURISTICS = {
    "KK3": ("Fills both ends with the pair that gains most.", f"Kouvelis and Kim{_GIVEN}"),
    "OI": ("Places next the largest ratio of outflow to inflow.", f"{_ONCAN}, after Becker"),
    "LHC": ("Fills the ends by surplus, then swaps.", f"Lee, Huang and Chiang{_GIVEN}"),
    "MOVE": ("From KK3, moves one station at a time.", f"Tansel and Bilen{_GIVEN}"),
    "SWAP": ("From KK3, swaps two stations.", f"Tansel and Bilen{_GIVEN}"),
    "3WI": ("From KK3, permutes three stations.", f"Tansel and Bilen{_GIVEN}"),
    "EX": ("From KK3, reorders and reverses three adjacent stretches.", f"{_ONCAN}, after Lin"),
    "RE": ("From KK3, moves up to four neighbours, in any order.", f"{_ONCAN}, after Or"),
    "SR": ("From KK3, sorts by insertion and reverses.", f"{_ONCAN}, after Chanas and Kobylanski"),
    "MR": ("From KK3, alternates MOVE and reversal.", _ONCAN),
    "ILS": ("From KK3, shuffles some stations and repairs by moves.", "Iterated local search"),
}


def _run(function: str, *arguments: Any) -> Outcome:
    """Numba is loaded only when a method runs."""
    return getattr(import_module(f"{__name__}.runs"), function)(*arguments)


METHODS = (
    *(
        Method(
            name,
            "heuristic",
            partial(_run, "heuristic", name),
            summary,
            source,
            {"lp": "whether to give the LP bound too (true up to 60 stations)"},
        )
        for name, (summary, source) in _HEURISTICS.items()
    ),
    Method(
        "LP",
        "bound",
        partial(_run, "lp_bound"),
        "LIP's or BR's bound, whichever applies, by a fast ascent; valid for unequal arcs too.",
        "Proximal coordinate ascent on the triangle rows",
    ),
    Method(
        "EXACT",
        "exact",
        partial(_run, "fastest"),
        "Branches on the order of two stations; DP or BB for unbalanced flows on unequal arcs.",
        "Branch and bound on the triangle rows",
    ),
    Method(
        "DP",
        "exact",
        partial(_run, "dynamic_program"),
        "The best order of every set of stations, up to 25 of them.",
        "Dynamic programming over subsets",
    ),
    Method(
        "BB",
        "exact",
        partial(_run, "branch_and_bound"),
        "Fills the locations from the first, with KUK's LP on the rest.",
        _ONCAN,
        {
            "dominance": "move (the default), GD, AD or none",
            "bound": "the LP at each node: KUK (the default), LIP or none",
            "preprocess": "whether to place first the stations whose place is known (true)",
        },
    ),
)

DEFAULT = "EXACT"
