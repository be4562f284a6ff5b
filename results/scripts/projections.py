"""Rebuild results/projections: the facets at n = 5, with proofs that the lists are complete."""

import argparse
import time

import pandas as pd
from _common import parse

from hullmark.certificates.certificate import SUFFIX
from hullmark.compare.tables import render
from hullmark.files import write_atomically
from hullmark.projections.facets import project

N = 5
NAMES = ("MTZ", "GG", "GP1", "GP2", "GP3", "DL", "SD", "NEW1", "NEW2", "NEW3", "NEW4")


def main() -> None:
    given = parse(argparse.ArgumentParser(description=__doc__), "projections")
    rows = []
    for name in NAMES[:1] if given.quick else NAMES:
        start = time.process_time()
        found = project(name, N, time_limit=None)
        if found.certificate is None:
            raise SystemExit(found.summary)
        table = found.table.drop(columns=["complete", "certificate"])
        write_atomically(given.out / f"{found.stem}.csv", render(table, "csv"))
        found.certificate.save(given.out / f"{found.stem}-complete{SUFFIX}")
        rows.append(
            {
                "formulation": name,
                "n": N,
                "dimension": found.dimension,
                "facets": table["orbit_size"].sum(),
                "classes": len(table),
                "hull_facet_classes": sum(map(bool, table["hull_facet"])),
                "vertex_classes": len(found.certificate.document["vertices"]),
                "evidence": found.evidence,
            }
        )
        print(f"{name}: {time.process_time() - start:.1f} s")
    write_atomically(given.out / "summary.csv", render(pd.DataFrame(rows), "csv"))


if __name__ == "__main__":
    main()
