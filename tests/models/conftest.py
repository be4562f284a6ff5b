"""The facility instance of `files/`, weak or strong, as each library's users would write it."""

import numpy as np
import pytest

OPENING = {1: 7, 2: 9, 3: 6}
COSTS = np.array([[1, 2, 9, 8], [8, 1, 2, 3], [2, 9, 1, 7]])
SITES, CLIENTS = [1, 2, 3], [1, 2, 3, 4]
PAIRS = [(i, j) for i in SITES for j in CLIENTS]


def cost(x, y):
    return sum(OPENING[i] * y[i] for i in SITES) + sum(
        int(COSTS[i - 1, j - 1]) * x[i, j] for i, j in PAIRS
    )


def rows(x, y, strong):
    made = {f"serve_{j}": sum(x[i, j] for i in SITES) == 1 for j in CLIENTS}
    if strong:
        return made | {f"link_{i}_{j}": x[i, j] <= y[i] for i, j in PAIRS}
    return made | {f"link_{i}": sum(x[i, j] for j in CLIENTS) <= 4 * y[i] for i in SITES}


def in_gurobipy(strong):
    import gurobipy

    model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
    x, y = model.addVars(PAIRS, ub=1, name="x"), model.addVars(SITES, vtype="B", name="y")
    model.setObjective(cost(x, y))
    for name, row in rows(x, y, strong).items():
        model.addConstr(row, name)
    return model


def in_highspy(strong):
    import highspy

    model = highspy.Highs()
    model.silent()
    x = {(i, j): model.addVariable(0, 1, name=f"x_{i}_{j}") for i, j in PAIRS}
    y = {i: model.addBinary(name=f"y_{i}") for i in SITES}
    model.setObjective(cost(x, y))
    for name, row in rows(x, y, strong).items():
        model.addConstr(row, name)
    return model


def in_pyomo(strong):
    import pyomo.environ as pyomo

    model = pyomo.ConcreteModel()
    model.x, model.y = pyomo.Var(PAIRS, bounds=(0, 1)), pyomo.Var(SITES, domain=pyomo.Binary)
    model.cost = pyomo.Objective(expr=cost(model.x, model.y))
    for name, row in rows(model.x, model.y, strong).items():
        model.add_component(name, pyomo.Constraint(expr=row))
    return model


def in_pulp(strong):
    import pulp

    model = pulp.LpProblem("facility")
    x = {pair: model.add_variable(f"x_{pair}", 0, 1) for pair in PAIRS}
    y = {i: model.add_variable(f"y_{i}", cat="Binary") for i in SITES}
    model += cost(x, y)
    for name, row in rows(x, y, strong).items():
        model += row, name
    return model


def in_linopy(strong):
    import linopy
    import pandas as pd
    import xarray

    model, axes = linopy.Model(), [pd.Index(SITES, name="i"), pd.Index(CLIENTS, name="j")]
    x = model.add_variables(0, 1, axes, name="x")
    y = model.add_variables(coords=axes[:1], name="y", binary=True)
    opening = xarray.DataArray(list(OPENING.values()), axes[:1])
    model.add_objective((opening * y).sum() + (xarray.DataArray(COSTS, axes) * x).sum())
    model.add_constraints(x.sum("i") == 1, name="serve")
    model.add_constraints(x - y <= 0 if strong else x.sum("j") - 4 * y <= 0, name="link")
    return model


def in_cvxpy(strong):
    import cvxpy

    x, y = cvxpy.Variable((3, 4), "x", bounds=[0, 1]), cvxpy.Variable(3, "y", boolean=True)
    total = np.array(list(OPENING.values())) @ y + cvxpy.sum(cvxpy.multiply(COSTS, x))
    link = x <= y[:, None] if strong else cvxpy.sum(x, axis=1) <= 4 * y
    return cvxpy.Problem(cvxpy.Minimize(total), [cvxpy.sum(x, axis=0) == 1, link])


@pytest.fixture(params=[in_gurobipy, in_highspy, in_pyomo, in_pulp, in_linopy, in_cvxpy])
def live(request):
    """`live(strong)` builds the model in one of the libraries."""
    if request.param is in_gurobipy:
        request.getfixturevalue("gurobi")
    return request.param
