"""Compare a problem's catalogue from nothing, and make that the findings which ship.

For the ATSP and cyclic layout, the scripts in results/scripts do this with `--ship`.
"""

import argparse
import tempfile
import time
from pathlib import Path

import hullmark
from hullmark.compare.order.findings import FILE_NAME, ship

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problem")
    problem = parser.parse_args().problem
    with tempfile.TemporaryDirectory() as scratch:
        order = hullmark.compare_formulations(problem=problem, fresh=True, out=scratch)
        ship(Path(scratch, FILE_NAME), problem)
    print(f"{order} in {time.process_time():.0f} s of CPU time")
