"""The models of gurobipy, highspy, Pyomo, PuLP, linopy and CVXPY in memory, as listings.

No library is imported until one of its models is at hand. A float stands for its shortest decimal,
so `0.1` is 1/10, as it is in a file.
"""

from collections.abc import Callable
from typing import Any

from hullmark.errors import InputError
from hullmark.models.libraries.cvxpy import from_cvxpy
from hullmark.models.libraries.languages import from_linopy, from_pulp, from_pyomo
from hullmark.models.libraries.solvers import from_gurobi, from_highs
from hullmark.models.listing import Fault, Listing


def is_library_model(source: object) -> bool:
    """Whether this is a model of one of the six libraries."""
    return _converter(source) is not None


def listing_of(model: Any, name: str) -> Listing:
    """The model as it stands, which is not changed. Raises `InputError` unless it is linear."""
    convert = _converter(model)
    if convert is None:
        raise InputError(
            f"{name} is a {type(model).__name__}, not an LP or MPS file or a model of gurobipy, "
            "highspy, Pyomo, PuLP, linopy or CVXPY"
        )
    try:
        return convert(model).finish()
    except Fault as fault:
        raise InputError.at(name, None, str(fault)) from None


def _converter(source: object) -> Callable[[Any], Listing] | None:
    converters = {
        ("gurobipy", "Model"): from_gurobi,
        ("highspy", "_Highs"): from_highs,
        ("pyomo", "BlockData"): from_pyomo,
        ("pyomo", "_BlockData"): from_pyomo,
        ("pulp", "LpProblem"): from_pulp,
        ("linopy", "Model"): from_linopy,
        ("cvxpy", "Problem"): from_cvxpy,
    }
    kinds = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(source).__mro__)
    return next((converters[kind] for kind in kinds if kind in converters), None)
