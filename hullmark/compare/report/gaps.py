"""The files and the report section of `hullmark gap`."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pandas as pd

from hullmark.algebra import Formulation
from hullmark.certificates.checker.strict import Rejected
from hullmark.certificates.checker.study.tables import read_rows
from hullmark.certificates.study import seal
from hullmark.compare.report.sections import Detail, keep_table
from hullmark.projections.gaps.result import COLUMNS, WorstRatio

_REMARK = (
    "A ratio is the worst over all admissible costs, between a formulation's bound and the optimum "
    "over the integer points of optimum_of, or the bound of against. Where the evidence is "
    '"at least", the listed costs reach it and worse costs may exist.'
)


def keep_gaps(folder: Path, results: Sequence[WorstRatio], chosen: Sequence[Formulation]) -> Path:
    """Add worst-case ratios to the folder's `gap.csv`, with certificates and worst instances."""
    details = []
    for found in results:
        proof, instance = (path.relative_to(folder).as_posix() for path in found.save(folder))
        title = f"{found.formulation}{found.against and f' against {found.against}'}, {found.place}"
        details.append(Detail(f"{title}: the worst costs", found.summary, file=instance))
        details.append(Detail(f"{title}: the certificate", found.certificate.claim, file=proof))
    seal(folder, chosen)  # which moves aside an earlier table that no longer holds
    earlier = []
    with suppress(Rejected):
        earlier = [row for row in read_rows(folder / "gap.csv") if tuple(row) == COLUMNS]
    rows = [*earlier, *(row for found in results for row in found.table.to_dict("records"))]
    table = pd.DataFrame(rows, dtype=object).drop_duplicates("certificate", keep="last")
    summary = {"Ratios": table.drop(columns=["certificate", "costs"])}
    return keep_table(folder, "gap", "Worst cases", table, {}, details, chosen, summary, _REMARK)
