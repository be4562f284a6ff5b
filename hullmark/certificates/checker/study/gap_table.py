"""The rows of the table of `gap`."""

from ..facts import Ratio
from ..strict import require, shown
from .tables import Row, Study


def check_ratio(row: Row, study: Study) -> None:
    facts = [fact for fact in study.facts(row) if isinstance(fact, Ratio)]
    require(len(facts) == 1, "a ratio needs one certificate of a gap")
    (fact,) = facts
    column, other = ("optimum_of", "against") if fact.integer else ("against", "optimum_of")
    require(not row[other], f"`{other}` must be empty")
    for name, subject in (("formulation", fact.formulation), (column, fact.reference)):
        same = study.subject(row[name]) == subject
        require(same, f"its certificate has {shown(subject.name)} for `{name}`")
    for name, value in fact.cells:
        require(row[name] == value, f"its certificate gives {shown(value)} for `{name}`")
    named = [f"{name}={size}" for name, size in fact.sizes]
    # A bare number is the only size, or else the one after which the column is named.
    bare = [str(size) for name, size in fact.sizes if name == "n" or len(fact.sizes) == 1]
    agrees = row["n"] in bare or sorted(row["n"].split(", ")) == sorted(named)
    require(agrees, f"its certificate is for {', '.join(named)}")
