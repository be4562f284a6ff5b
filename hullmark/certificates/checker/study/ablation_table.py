"""A row of `ablate.csv` is a row of a strength order, about a formulation less one family."""

from ..strict import require, shown
from .order_table import check_pair
from .tables import Row, Study, files_in

_WITHIN = {"yes": "no", "no": "yes", "open": "open"}


def check_family(row: Row, study: Study) -> None:
    require(row["needed"] in _WITHIN, f"`needed` cannot be {shown(row['needed'])}")
    whole, lighter = row["formulation"], f"{row['formulation']}-without-{row['family']}"
    check_pair({**row, "a": lighter, "b": whole, "within": _WITHIN[row["needed"]]}, study)
    if files_in(row):
        full, rest = study.subject(whole).parts, study.subject(lighter).parts
        dropped = {name for part, name, _ in full - rest if part == "rows"}
        cause = f"its files are not about {shown(whole)} less this one family"
        same_data = study.subject(lighter).inputs <= study.subject(whole).inputs
        require(same_data and rest <= full and dropped == {row["family"]}, cause)
