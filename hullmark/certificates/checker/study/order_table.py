"""A row of `order.csv` must be just what `chains` makes of the files that it names."""

import re

from ..chains import Chains, Grade
from ..cited import CITED
from ..facts import Fact, Subject, Within
from ..spans import names_in, read_sizes
from ..strict import require, shown
from .tables import Row, Study

_CITED_BY_NAME = {subject.name: subject for link in CITED for subject in (link.a, link.b)}
# A whole clause of the note. Version 1 did not count the instances.
_ONLY_SOME = re.compile(
    r"(?:^|[;,] )only for the data of (?:([0-9]{1,9})|the problem's small) instances?(?:$|[;,] )"
)


def check_pair(row: Row, study: Study) -> None:
    facts, stated = study.facts(row), (row["within"], row["evidence"], row["n"])
    is_open, is_cited = stated[:2] == ("open", "searched"), row["evidence"] == "cited"
    if is_open and not facts:
        return
    a, b = (
        study.find(name) or _CITED_BY_NAME.get(name) or study.subject(name)
        for name in (row["a"], row["b"])
    )
    names = _size_names(row["n"], a, b)
    found = Chains(facts, is_cited).grade(a, b, names)
    if is_open:
        # A few small sizes say too little for a verdict, but the row may still name their files.
        require(found.evidence == "certified", f"it is open, but its files give {_text(found)}")
        return
    if found.within == "yes" and found.instances:
        # The files may hold a few instances at further sizes, which the table need not count.
        sizes = read_sizes(row["n"])
        facts = [fact for fact in facts if _is_at(fact, found.names, sizes)]
        found = Chains(facts, is_cited).grade(a, b, names)
    require(
        found[:3] == stated, f"it says {shown(' '.join(stated))}; its files give {_text(found)}"
    )
    if is_cited and (also := re.search(r"certified at (?:n = )?([0-9][0-9,-]*)", row["note"])):
        same = also[1] == found.checked or found.instances
        require(same, f"its files certify it only at {shown(found.checked)}")
    if found.within == "yes" and found.instances:
        counted = _ONLY_SOME.search(row["note"])
        require(counted, "it holds only for the data of some instances, and does not say so")
        enough = int((counted and counted[1]) or 0) <= found.instances
        require(enough, f"its files hold only {found.instances} instances")


def _size_names(text: str, a: Subject, b: Subject) -> list[str]:
    """Bare numbers are the only size, or else the one after which the column is named."""
    sizes = sorted(a.sizes | b.sizes)
    return names_in(text) or (["n"] if text and len(sizes) > 1 else sizes)


def _is_at(fact: Fact, names: tuple[str, ...], sizes: list[dict[str, list[range]]]) -> bool:
    """Whether a link may serve at one of the sizes."""
    if not (isinstance(fact, Within) and fact.at and names):
        return True
    values = [(key.name if len(names) > 1 else "", v) for key, v in fact.at if key.name in names]
    return any(
        all(type(v) is int and any(v in run for run in grid.get(name, ())) for name, v in values)
        for grid in sizes
    )


def _text(found: Grade) -> str:
    return shown(" ".join(found[:3]).strip()) if found.facts else "nothing about this pair"
