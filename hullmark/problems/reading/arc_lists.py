"""A list of arcs or edges, as a matrix."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hullmark.errors import InputError
from hullmark.problems.reading.choices import Choices, note, plain_name
from hullmark.problems.reading.extras import review_columns
from hullmark.problems.reading.matrix import MAX_DIMENSION, Matrix
from hullmark.problems.reading.numbers import Number, exact_array, format_number, is_infinite, shown
from hullmark.problems.reading.records import Record
from hullmark.problems.reading.rows import looks_numeric

ENDS = ("tail", "head")

_WHOLE = re.compile(r"(\d{1,18})(?:[.,]0+)?", re.ASCII)
_SCIENTIFIC = re.compile(r"\d(?:\.\d{1,20})?[eE]\+0{0,2}\d", re.ASCII)
_COST = re.compile(
    r"\b(?:c|d|w|costs?|weight|length|dist|distance|value|price|km|miles|met(?:er|re)s|time"
    r"|duration|minutes|seconds|hours)\b"
)
_FLOW = re.compile(r"\b(?:f|flows?|volume|quantity|amount|parts|trips|loads?|weight|value)\b")
_GAIN = re.compile(r"\b(?:profit|prize|reward|revenue|gain|benefit|saving)s?\b")


def node_label(text: str) -> str:
    """Spreadsheets and NumPy may save the node 7 as 7.0, and MATLAB as 7.0000000e+00."""
    if _SCIENTIFIC.fullmatch(text):
        text = format_number(text)
    return match[1] if (match := _WHOLE.fullmatch(text)) else text


def nodes_in_order(mentions: Sequence[str]) -> list[str]:
    """Numbers in rising order, and names as they first appear."""
    labels = list(dict.fromkeys(mentions))
    return sorted(labels, key=int) if all(map(_WHOLE.fullmatch, labels)) else labels


def matrix_of_arcs(
    records: Sequence[Record], problem: str, choices: Choices, symmetric: bool, flows: bool
) -> Matrix:
    """The costs, with `inf` for arcs that are not listed; or the `flows`, with 0 for them.

    A `symmetric` problem takes an arc that is listed one way for an edge.
    """
    source = records[0].row.source
    records = _with_values(records, choices, _FLOW if flows else _COST)
    review_columns(records, choices)
    ends = [[node_label(record.text(end)) for end in ENDS] for record in records]
    labels = nodes_in_order([tail for tail, _ in ends] + [head for _, head in ends])
    n, number = len(labels), {label: k for k, label in enumerate(labels)}
    if n > MAX_DIMENSION:
        raise InputError.at(source, None, f"{n:,} nodes are more than the limit of {MAX_DIMENSION}")

    listed: dict[tuple[int, int], Record] = {}
    for record, (tail, head) in zip(records, ends, strict=True):
        if tail != head:
            earlier = listed.setdefault((number[tail], number[head]), record)
            if earlier is not record and (flows or _value(earlier) != _value(record)):
                raise record.error(f"{earlier.row.place()} gives the arc {tail} -> {head} already")
    if len(listed) < n * (n - 1):
        _refuse_misspelt(labels, source)
    count = len(listed)
    edges = choices.form == "edges" or (
        choices.form is None and not flows and (symmetric or _are_edges(listed, source))
    )
    if edges:
        for (i, j), record in list(listed.items()):
            if _value(listed.setdefault((j, i), record)) != _value(record):
                raise record.error(f"{listed[j, i].row.place()} gives this edge another value")

    values = np.zeros((n, n), dtype=object)
    infinite = np.zeros((n, n), dtype=bool) if flows else ~np.eye(n, dtype=bool)
    for arc, record in listed.items():
        value = _value(record)
        values[arc], infinite[arc] = value or 0, value is None
    absent = 0 if flows else n * (n - 1) - len(listed)
    if choices.form is None or absent:
        what = "edges, each usable both ways," if len(listed) > count else "arcs"
        rest = f"; the {absent} arcs that it does not list are forbidden" if absent else ""
        read = f"read as a list of {count} {what} on {n} nodes, of which {labels[0]} is the first"
        note(source, f"{read}, for the problem {problem}{rest}")

    def place(i: int, j: int) -> str:
        return listed[i, j].row.place() if (i, j) in listed else f"{labels[i]} -> {labels[j]}"

    names = None if labels == [str(k + 1) for k in range(n)] else tuple(labels)
    return Matrix(source, exact_array(values), names, infinite, np.zeros_like(infinite), place)


def _value(record: Record) -> Number | None:
    """None stands for `inf`."""
    return None if is_infinite(record.text("value")) else record.number("value")


def _with_values(
    records: Sequence[Record], choices: Choices, usual: re.Pattern[str]
) -> Sequence[Record]:
    """The records with the one column that can hold the costs or flows as `value`."""
    first = records[0]
    if "value" in first.columns:
        return records
    numeric = [
        heading
        for heading, column in first.others.items()
        if not choices.ignores(heading)
        and plain_name(heading) not in ("", "id", "index")
        and any(looks_numeric(record.row.cell(column)) for record in records)
    ]
    found = [heading for heading in numeric if usual.search(plain_name(heading))] or numeric
    if not found:
        raise InputError.at(first.row.source, None, "the list of arcs has no column of numbers")
    if len(found) > 1:
        others = ",".join(plain_name(heading).replace(" ", "_") for heading in found[1:])
        cause = f"the columns {' and '.join(map(shown, found))} may each hold the arcs' values"
        cure = f"for the first, give --set ignore={others}"
        raise InputError.at(first.row.source, None, f"{cause}; {cure}")
    if not usual.search(plain_name(found[0])):
        if _GAIN.search(plain_name(found[0])):
            cause = f"the column {shown(found[0])} would be minimised; if that is meant, rename it"
            raise InputError.at(first.row.source, None, cause)
        note(first.row.source, f"the arcs' values are taken from the column {shown(found[0])}")
    columns = {**first.columns, "value": first.others[found[0]]}
    others_left = {heading: k for heading, k in first.others.items() if heading != found[0]}
    return [replace(record, columns=columns, others=others_left) for record in records]


def _refuse_misspelt(labels: Sequence[str], source: str) -> None:
    seen: dict[str, str] = {}
    for label in labels:
        key = str(int(label)) if _WHOLE.fullmatch(label) else " ".join(label.casefold().split())
        if seen.setdefault(key, label) != label:
            cause = f"{shown(seen[key])} and {shown(label)} may be one node; spell them alike"
            raise InputError.at(source, None, f"{cause}, or further apart")


def _are_edges(listed: dict[tuple[int, int], Record], source: str) -> bool:
    """Whether no pair is listed both ways, and so some node could not be entered or left."""
    if any((j, i) in listed for i, j in listed):
        return False
    if {i for i, _ in listed} != {j for _, j in listed}:
        return True
    raise InputError.at(
        source,
        None,
        "no pair of nodes is listed both ways; give --set form=edges if each line holds for both "
        "directions, or form=arcs if it holds for one",
    )
