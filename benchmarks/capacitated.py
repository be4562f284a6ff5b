"""The savings grids and the best q-route bounds against their targets, in CPU seconds.

python benchmarks/capacitated.py
"""

import argparse
import time

import hullmark
from hullmark.algorithms.base import methods
from hullmark.problems.cache import benchmark_path
from hullmark.solvers.options import Options

CASES = (
    ("cvrplib/CMT1.vrp", {}, "CW3", 1),
    ("cvrplib/CMT5.vrp", {}, "CW3", 15),
    ("cmst/capmst2.txt", {"capacity": 200, "select": "cm50r3"}, "EW3", 2),
    ("cvrplib/A-n32-k5.vrp", {}, "LB2*-NL", 10),
    ("cvrplib/A-n32-k5.vrp", {}, "LB2-M*-NL", 10),
    ("cvrplib/A-n32-k5.vrp", {}, "LB1*-NL", 10),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only the first case")
    cases = CASES[:1] if parser.parse_args().quick else CASES
    print("| instance | method | value | seconds | target |\n|---|---|---:|---:|---:|")
    for file, settings, name, target in cases:
        instance = hullmark.read(benchmark_path(file), **settings)
        (method,) = (method for method in methods(instance.problem) if method.name == name)
        method.run(
            hullmark.generate(6, instance.problem), Options()
        )  # Compiles, or loads the cache.
        start = time.process_time()
        outcome = method.run(instance, Options())
        seconds = time.process_time() - start
        value = outcome.bound if outcome.solution is None else instance.cost(outcome.solution)
        print(f"| {instance.name} | {name} | {float(value):.2f} | {seconds:.2f} | {target} |")


if __name__ == "__main__":
    main()
