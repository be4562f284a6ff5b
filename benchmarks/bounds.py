"""`solve_lp` against the whole model in the same HiGHS, and against Pyomo and CVXPY.

Times are CPU seconds on one thread, from the instance in memory to the value. Each is taken in a
process of its own, so that a baseline can be stopped after so much CPU; its ratio is then a lower
bound. Libraries and compiled routines are loaded beforehand, for both sides.
"""

import argparse
import math
import multiprocessing
import os
import resource
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from itertools import permutations
from statistics import geometric_mean

os.environ["OMP_NUM_THREADS"] = "1"

import hullmark
from hullmark.formulations.atsp import CATALOGUE
from hullmark.problems.cache import benchmark_path
from hullmark.solvers.backends import Program
from hullmark.solvers.backends.highs import Highs
from hullmark.solvers.lp import solve_lp

HEADLINE = ["GP1", "GP2", "GP3", "GP4", "NEW1", "NEW2", "NEW3", "NEW4", "CLAUS", "WONG"]
SWEPT = (
    "ftv33.atsp ftv35.atsp ftv38.atsp dantzig42.tsp swiss42.tsp p43.atsp ftv44.atsp ftv47.atsp "
    "ry48p.atsp att48.tsp gr48.tsp hk48.tsp eil51.tsp ft53.atsp ftv55.atsp brazil58.tsp ftv64.atsp "
    "ft70.atsp ftv70.atsp st70.tsp eil76.tsp pr76.tsp kro124p.atsp ftv170.atsp"
)
QUADRATIC = ["AP", "MTZ", "DL", "SD", "GG", "FCG", "NEW7"]


def ours(instance, name):
    result = solve_lp(hullmark.formulation(name).instantiate(instance))
    assert result.status == "optimal"
    return result.value


def whole(instance, name, algorithm):
    model = hullmark.formulation(name).instantiate(instance)
    highs = Highs(Program.of(model, relax=True))
    highs.configure(solver=algorithm, run_crossover="off")
    highs.add_rows(*model.matrix())
    highs.highs.run()
    return highs.highs.getObjectiveValue()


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


def _repeated(function, arguments, cap):
    """The best of up to five runs within half a second, the value, and the peak memory in GB."""
    seconds = []
    while len(seconds) < 5 and sum(seconds) < 0.5:
        signal.setitimer(signal.ITIMER_PROF, cap)
        # While that timer runs, the process's clock moves only in ticks; the thread's does not.
        start = time.thread_time()
        value = function(*arguments)
        seconds.append(time.thread_time() - start)
    signal.setitimer(signal.ITIMER_PROF, 0)
    return min(seconds), value, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def timed(function, *arguments, cap=3600.0):
    """Seconds, value and memory; the value is None if the run was stopped at the cap."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        start = os.times()
        try:
            return pool.submit(_repeated, function, arguments, cap).result()
        except BrokenProcessPool:
            pool.shutdown()
            if sum(os.times()[2:4]) - sum(start[2:4]) < 0.9 * cap - 0.05:
                raise
            return cap, None, math.nan


def against(value, function, *arguments, cap):
    """A rival's seconds, and the sign to put before them. If it finishes, it must agree."""
    seconds, theirs, _ = timed(function, *arguments, cap=cap)
    assert theirs is None or math.isclose(theirs, value, rel_tol=1e-6), (arguments, theirs, value)
    return seconds, "> " * (theirs is None)


def baseline(instance, name, value, cap):
    """The quicker of interior point and simplex: seconds, sign, and which it was."""
    first, sign = against(value, whole, instance, name, "ipm", cap=cap)
    second, other = against(value, whole, instance, name, "simplex", cap=max(first, min(cap, 1)))
    if not other and second <= first:
        return second, other, "simplex"
    return first, sign, "neither finished" if sign else "interior point"


def show(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n### {title}\n")
    show(*columns)
    print("|---|" + "--:|" * (len(columns) - 1))


def compare(instance, names, cap):
    heading(instance.name, "formulation", "bound", "hullmark, s", "whole, s", "by", "ratio")
    ratios, signs = [], ""
    for name in names:
        seconds, value, _ = timed(ours, instance, name)
        theirs, sign, how = baseline(instance, name, value, cap)
        ratios.append(theirs / seconds)
        signs = signs or sign
        show(
            name,
            f"{value:.4f}",
            f"{seconds:.2f}",
            f"{sign}{theirs:.1f}",
            how,
            f"{sign}{ratios[-1]:.0f}",
        )
    if len(ratios) > 1:
        show("geometric mean", "", "", "", "", f"{signs}{geometric_mean(ratios):.0f}")


def whole_part(read, given):
    compare(read("ftv47.atsp"), given.formulations or HEADLINE, given.cap)


def ggp_part(read, given):
    compare(read("br17.atsp"), ["GGP"], 2 * given.cap)


def peers_part(read, given):
    import cvxpy  # noqa: F401
    import pyomo.environ  # noqa: F401

    instance = read("ftv35.atsp")
    heading("Peers, on ftv35", "formulation", "hullmark, s", "Pyomo, s", "CVXPY, s")
    for name in ("NEW4", "CLAUS"):
        seconds, value, _ = timed(ours, instance, name)
        rivals = (against(value, f, instance, name, cap=given.cap) for f in (in_pyomo, in_cvxpy))
        show(name, f"{seconds:.2f}", *(f"{sign}{theirs:.1f}" for theirs, sign in rivals))


def sweep_part(read, given):
    """Is anything slower? Every listable formulation on the first, smallest, instance."""
    listable = [f.name for f in CATALOGUE if not any(rows.exponential for rows in f.rows)]
    heading("The least ratios", "instance", "formulations", "least ratios")
    for position, file in enumerate(given.instances or SWEPT.split()):
        instance, ratios = read(file), []
        names = given.formulations or (QUADRATIC if position else set(listable) - {"GGP"})
        for name in sorted(names):
            seconds, value, _ = timed(ours, instance, name)
            theirs, sign, _ = baseline(instance, name, value, max(1.5 * seconds, 0.3))
            ratios.append((theirs / seconds, f"{name} {sign}{theirs / seconds:.1f}"))
        show(instance.name, len(ratios), ", ".join(text for _, text in sorted(ratios)[:4]))


def dfj_part(read, given):
    heading("DFJ", "instance", "n", "bound", "seconds", "peak GB")
    sizes = (50, 100, 200, 300, 400, 500)
    instances = [hullmark.generate(n, kind="euclidean") for n in sizes]
    for instance in [*instances, read("rbg443.atsp"), read("pr1002.tsp")]:
        seconds, value, memory = timed(ours, instance, "DFJ")
        show(instance.name, instance.n, f"{value:.4f}", f"{seconds:.2f}", f"{memory:.2f}")


PARTS = {
    "dfj": dfj_part,
    "whole": whole_part,
    "ggp": ggp_part,
    "sweep": sweep_part,
    "peers": peers_part,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--cap", type=float, default=120, help="CPU seconds for each baseline")
    parser.add_argument("--formulations", nargs="+", help="for the parts whole and sweep")
    parser.add_argument("--instances", nargs="+", help="TSPLIB files, for the part sweep")
    given = parser.parse_args()
    for name, n in (("DFJ", 31), ("CLAUS", 31), ("NEW5", 16)):
        ours(hullmark.generate(n), name)
    for part in given.parts:
        PARTS[part](lambda file: hullmark.read(benchmark_path("tsplib", file), "atsp"), given)


if __name__ == "__main__":
    main()
