"""Compare integer-programming formulations, with exact certificates.

The names below are the public interface. Each is imported at first use, so that the command line
and the certificate checker start without the solvers and the plotting libraries. `__init__.pyi`
tells type checkers the same.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "algebra": (
        "Admissible",
        *("Blocks", "Circuit", "Formulation", "Parameter", "Problem", "Range", "Rows", "Squares"),
        *("Subset", "Sum", "Variables", "ceil", "distinct", "each", "floor", "increasing"),
        *("indicator", "indices", "log2", "maximum", "minimum", "only_if", "size", "total"),
    ),
    "algebra.expressions": ("Constraint", "Linear", "Objective"),
    "algebra.model": ("Model",),
    "algebra.scalars": ("Condition", "Index", "Scalar"),
    "algebra.sets": ("Domain",),
    "errors": (
        *("DeclarationError", "HullmarkError", "InputError", "InputNote", "NotASolutionError"),
        *("NotApplicableError", "SolverError", "TooLargeError"),
    ),
    "problems.base": ("Instance",),
    "problems.loading": ("generate", "read", "read_all"),
    "problems.fetch": ("Fetched", "fetch"),
    "models.sources": ("read_model",),
    "formulations.lookup": ("catalogue", "formulation"),
    "certificates.certificate": ("Certificate",),
    "certificates.verification": ("verify",),
    "certificates.vipr": ("to_vipr",),
    "projections.checking": ("Checked", "check"),
    "projections.membership": ("Membership",),
    "projections.cut": ("Cut", "separating_cut"),
    "projections.facets": ("project",),
    "projections.projection": ("Projection",),
    "compare.gap": ("gap",),
    "projections.gaps.result": ("WorstRatio",),
    "compare.ablation": ("Ablation", "ablate"),
    "compare.bounds": ("bounds",),
    "compare.catalogue": ("catalogue_table",),
    "compare.order": ("StrengthOrder", "compare_formulations"),
    "compare.order.evidence": ("Relation",),
    "compare.speed": ("performance_profile", "plot_performance_profile", "solve_summary"),
    "compare.plots": ("plot_gap_against_time", "plot_gaps"),
    "compare.solve": ("solve", "solve_table"),
    "compare.solving": ("Result",),
    "compare.tables": ("pivot", "render"),
    "compare.validate": ("validate",),
    "papers.reproduction": ("reproduce",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'hullmark' has no attribute {name!r}")
    return getattr(import_module(f"hullmark.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
