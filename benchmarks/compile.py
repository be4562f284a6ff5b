"""From declaration to sparse matrix, against Pyomo; and the start-up time of the command."""

import argparse
import subprocess
import sys
import time
from itertools import permutations

import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from hullmark.formulations.atsp import GP4

N, QUICK_N = 71, 12


def in_pyomo(n):
    cities, customers = range(1, n + 1), range(2, n + 1)
    pairs, triples = list(permutations(customers, 2)), list(permutations(customers, 3))
    model = pyo.ConcreteModel()
    x = model.x = pyo.Var(list(permutations(cities, 2)), bounds=(0, 1))
    v = model.v = pyo.Var(pairs, bounds=(0, None))
    model.cost = pyo.Objective(expr=sum(x.values()))
    model.leave = pyo.Constraint(
        cities, rule=lambda _, i: sum(x[i, j] for j in cities if j != i) == 1
    )
    model.enter = pyo.Constraint(
        cities, rule=lambda _, j: sum(x[i, j] for i in cities if i != j) == 1
    )
    model.first = pyo.Constraint(pairs, rule=lambda _, i, j: x[i, j] <= v[i, j])
    model.not_after = pyo.Constraint(pairs, rule=lambda _, i, j: x[i, j] + v[j, i] <= 1)
    model.t51 = pyo.Constraint(
        triples, rule=lambda _, i, j, k: x[j, i] + x[i, j] + v[k, i] - v[k, j] <= 1
    )
    model.t52 = pyo.Constraint(
        triples, rule=lambda _, i, j, k: x[i, k] + x[k, j] + x[i, j] + v[k, i] - v[k, j] <= 1
    )
    return (
        LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM).A
    )


def in_hullmark(n):
    return GP4.instantiate(n).matrix()[0]


def timed(build, n):
    start = time.process_time()
    matrix = build(n)
    return time.process_time() - start, (matrix.shape, matrix.nnz)


def help_seconds():
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "hullmark", "--help"], check=True, capture_output=True)
    return time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help=f"n = {QUICK_N} in place of {N}")
    n = QUICK_N if parser.parse_args().quick else N
    ours, size = sorted(timed(in_hullmark, n) for _ in range(3))[1]
    theirs, their_size = timed(in_pyomo, n)
    assert size == their_size, "the two matrices differ"
    print("| task | hullmark | Pyomo | ratio |\n|---|--:|--:|--:|")
    task = f"GP4 at n = {n}, {size[0][0]:,} rows"
    print(f"| {task} | {ours:.2f} s | {theirs:.1f} s | {theirs / ours:.0f} |")
    print(f"| `hullmark --help` | {sorted(help_seconds() for _ in range(5))[2]:.2f} s | | |")


if __name__ == "__main__":
    main()
