"""How long certifying a bound takes beside solving it, in CPU seconds.

python benchmarks/certify.py [--instances ftv33,ftv35] [--formulations DFJ,NEW4]
"""

import argparse
import statistics
import time

from hullmark.certificates.bounds import certify_lp
from hullmark.formulations.lookup import formulations
from hullmark.problems.cache import benchmark_path
from hullmark.problems.loading import read
from hullmark.solvers.lp import solve_lp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", default="ftv33,ftv35,ftv38,ftv44,ftv47")
    parser.add_argument(
        "--formulations", default="MTZ,DL,SD,GG,DFJ,GP1,GP2,GP3,GP4,NEW1,NEW2,NEW3,NEW4"
    )
    parser.add_argument("--quick", action="store_true", help="two formulations on one instance")
    arguments = parser.parse_args()
    if arguments.quick:
        arguments.instances, arguments.formulations = "ftv33", "MTZ,DFJ"
    chosen = formulations(arguments.formulations, "atsp")
    for formulation in chosen:  # Imports and compilation are not what is measured.
        model = formulation.instantiate(read("seven", "atsp"))
        certify_lp(model, solve_lp(model))

    print("| instance | formulation | value | proved | solve | certify | ratio |")
    print("|---|---|---|---|--:|--:|--:|")
    ratios = []
    for name in arguments.instances.split(","):
        instance = read(benchmark_path("tsplib", f"{name}.atsp"), "atsp")
        for formulation in chosen:
            start = time.process_time()
            model = formulation.instantiate(instance)
            result = solve_lp(model)
            solved = time.process_time()
            bound = certify_lp(model, result)
            solving, certifying = solved - start, time.process_time() - solved
            ratios.append(certifying / solving)
            value = (
                str(bound.value)
                if bound.value.denominator < 10**9
                else f"{float(bound.value):.6f}..."
            )
            proved = "optimum" if bound.tight else "lower bound"
            print(
                f"| {name} | {formulation.name} | {value} | {proved} "
                f"| {solving:.3f} | {certifying:.3f} | {ratios[-1]:.2f} |",
                flush=True,
            )
    print(f"\nMedian ratio {statistics.median(ratios):.2f}, largest {max(ratios):.2f}.")


if __name__ == "__main__":
    main()
