"""The same models in CVXPY and Pyomo, each with HiGHS."""

from itertools import permutations

import hullmark


def in_cvxpy(instance, name):
    problem = hullmark.formulation(name).relax().instantiate(instance).to_cvxpy()
    return problem.solve(solver="HIGHS", threads=1)


def in_pyomo(instance, name):
    """NEW4 or CLAUS, as one would write it there."""
    import pyomo.environ as pyo

    cities, customers = range(1, instance.n + 1), range(2, instance.n + 1)
    arcs, model = list(permutations(cities, 2)), pyo.ConcreteModel()
    x = model.x = pyo.Var(arcs, bounds=(0, 1))
    model.cost = pyo.Objective(
        expr=sum(int(instance.costs[i - 1, j - 1]) * x[i, j] for i, j in arcs)
    )
    rows = model.rows = pyo.ConstraintList()
    for i in cities:
        rows.add(sum(x[i, j] for j in cities if j != i) == 1)
        rows.add(sum(x[j, i] for j in cities if j != i) == 1)
    if name == "NEW4":
        v = model.v = pyo.Var(list(permutations(customers, 2)), bounds=(0, None))
        for i, j in v:
            rows.add(x[i, j] <= v[i, j])
            if i < j:
                rows.add(v[i, j] + v[j, i] == 1)
        for i, j, k in permutations(customers, 3):
            rows.add(v[j, i] >= v[k, i] + v[j, k] + x[k, j] - 1)
            rows.add(x[i, k] + x[k, j] + x[i, j] + v[k, i] - v[k, j] <= 1)
    else:
        used = [(k, i, j) for k in customers for i, j in arcs if j != 1 and i != k]
        f = model.f = pyo.Var(used, bounds=(0, None))
        for k, i, j in used:
            rows.add(f[k, i, j] <= x[i, j])
        for k, i in ((k, i) for k in customers for i in cities):
            out = sum(f[k, i, j] for j in cities if (k, i, j) in f)
            into = sum(f[k, j, i] for j in cities if (k, j, i) in f)
            rows.add(out - into == (i == 1) - (i == k))
    pyo.SolverFactory("appsi_highs").solve(model, options={"threads": 1})
    return pyo.value(model.cost)
