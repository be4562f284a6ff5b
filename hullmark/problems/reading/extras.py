"""Keys, sections and columns that a reader does not use. None is dropped in silence.

TSPLIB's keys come from a small vocabulary, so one that is not known to be harmless is refused.
A table's headings are free text, so only those that name a side constraint are refused, and the
others are named in a note.
"""

import re
from collections.abc import Collection, Sequence

from hullmark.errors import InputError
from hullmark.problems.reading.choices import Choices, note, plain_name, warn
from hullmark.problems.reading.numbers import shown
from hullmark.problems.reading.records import Record
from hullmark.problems.reading.rows import Row, looks_numeric
from hullmark.problems.reading.tsplib import TsplibFile

_COSTS = frozenset(
    {"TYPE", "DIMENSION", "NODE_COORD_TYPE", "NODE_COORD_SECTION", "EDGE_DATA_FORMAT"}
    | {"EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"}
)
# Descriptions, pictures and known solutions.
_HARMLESS_KEY = re.compile(
    r"(?:INSTANCE_|PROBLEM_|FILE_)?NAME|TITLE|COMMENTS?_?\d*|NOTES?|REMARKS?|DESCRIPTION|AUTHORS?"
    r"|SOURCE|REFERENCES?|URL|HTTPS?|LICEN[CS]E|COPYRIGHT|DATE|VERSION|SEED|CREAT(?:OR|ED)\w*"
    r"|GENERAT(?:OR|ED)\w*|(?:EDGE_WEIGHT_)?UNITS?(?:_OF_MEASUREMENT)?|DISPLAY_\w+|TOUR_SECTION"
    r"|BKS|BEST(?:_KNOWN)?(?:_SOLUTION|_VALUE|_COST)?|OPT(?:IMUM|IMAL)?(?:_VALUE|_COST|_SOLUTION)?"
    r"|(?:NODE_)?(?:NAME|LABEL)S?_SECTION"
)
# The value with which a key asks for nothing.
_NEUTRAL = {"DISTANCE": 0, "SERVICE_TIME": 0, "VEHICLES_FIXED_COST": 0}
_NEUTRAL |= {"SCALE": 1, "DEPOTS": 1, "SALESMEN": 1, "VEHICLES": 1}
_REASONS = {
    "FIXED_EDGES_SECTION": "edges that every solution must use are not supported",
    "EDGE_DATA_SECTION": "a list of edges is not supported; give a matrix with inf for absent arcs",
    "SCALE": "multiply the coordinates instead",
}
_SIDE_CONSTRAINT = re.compile(
    r"\b(?:(?:time ?)?windows?|tw\w{0,5}|ready\w*|due(?:date|time)?|deadline|earliest|latest|early"
    r"|late|opens?|opening|closes?|closing|release\w*|service(?:time)?|prizes?|profits?|rewards?"
    r"|penalty|pick ?ups?|backhauls?|required|optional|mandatory|precedence|predecessors?"
    r"|successors?|visit (?:before|after)"
    r"|capacity|vehicles?|depot|one ?way|(?:un)?directed|bidirectional|reverse|forbidden|allowed"
    r"|(?:start|end) time|max|maximum|limit)\b"
)
# On a list of places these are a time window, a stay, or a set of which one place is visited.
_CONSTRAINT_ON_PLACES = re.compile(r"start|end|duration|group|cluster|frequency|score")
# No option gives these, so a file that states one around its table cannot be meant otherwise.
_STATED_LIMIT = re.compile(
    r"(?:max(?:imum)?(?: route| tour)? (?:distance|duration|length|time|stops)"
    r"|(?:distance|duration|length|time) limit|time windows?|service time)(?= \d)"
)
_ROW_NUMBERS = re.compile(r"|id|index|no|unnamed \d+")
_MOST_CELLS_OF_A_REMARK = 6


def review_keys(
    file: TsplibFile,
    problem: str,
    choices: Choices,
    honoured: Collection[str] = (),
    left_out: Collection[str] = (),
) -> None:
    """Refuse each key or section that `problem` does not honour and that may change it.

    `left_out` are those of another problem, from whose file the user has asked for this one.
    """
    remark = file.header.get("TYPE", "").partition(" ")[2]
    if _SIDE_CONSTRAINT.search(plain_name(remark)) and not choices.ignores("TYPE"):
        raise file.error(
            f"TYPE {shown(remark)} is not supported; {_to_leave_out(['TYPE'])}", "TYPE"
        )
    others = [
        key
        for key in (*file.header, *file.sections)
        if not (
            key in _COSTS or key in honoured or choices.ignores(key) or _says_nothing(file, key)
        )
    ]
    if refused := [key for key in others if key not in left_out]:
        first = refused[0]
        reason = _REASONS.get(first, f"it may change the problem, and {problem} has no such data")
        cause = f"{first} is not supported: {reason}; {_to_leave_out(refused)}"
        if first in file.sections:
            raise file.sections[first].error(cause)
        raise file.error(cause, first)
    if others:
        note(file.source, f"left out, as the problem is {problem}: {', '.join(others)}")


def _says_nothing(file: TsplibFile, key: str) -> bool:
    if _HARMLESS_KEY.fullmatch(key):
        return True
    if key in file.sections:
        return key.endswith("_SECTION") and file.sections[key].tokens in ([], ["-1"])
    value = file.header[key]
    return not value or (key in _NEUTRAL and bool(re.fullmatch(rf"{_NEUTRAL[key]}(\.0*)?", value)))


def review_columns(records: Sequence[Record], choices: Choices) -> None:
    """Refuse the unused columns that name a side constraint, and name the others in a note."""
    first = records[0]
    others = [
        heading
        for heading, column in first.others.items()
        if not (choices.ignores(heading) or _ROW_NUMBERS.fullmatch(plain_name(heading)))
        and any(record.row.cell(column) for record in records)
    ]
    refused = [
        heading
        for heading in others
        if _SIDE_CONSTRAINT.search(plain_name(heading))
        or ("x" in first.columns and _CONSTRAINT_ON_PLACES.fullmatch(plain_name(heading)))
    ]
    if refused:
        cause = f"the column {shown(refused[0])} is not supported, and may change the problem"
        raise InputError.at(first.row.source, None, f"{cause}; {_to_leave_out(refused)}")
    if others:
        note(first.row.source, f"columns left out: {', '.join(map(shown, others))}")


def review_remarks(rows: Sequence[Row], choices: Choices) -> None:
    """Lines around a table are passed over like titles, but not `capacity: 8` or a route limit."""
    width = max(len(row.cells) for row in rows)
    for row, following in zip(rows, [*rows[1:], rows[-1]], strict=True):
        if len(row.cells) >= min(width, _MOST_CELLS_OF_A_REMARK) or looks_numeric(row.cells[0]):
            continue
        text = " ".join(row.cells)
        heads_numbers = len(following.cells) < width and looks_numeric(following.cells[0])
        if limit := _STATED_LIMIT.match(plain_name(text)):
            if not choices.ignores(limit[0]):
                raise row.error(f"{shown(text)} is not supported; {_to_leave_out([limit[0]])}")
        elif (heads_numbers or re.search(r"\d", text)) and _SIDE_CONSTRAINT.search(
            plain_name(text)
        ):
            warn(row.source, f"{row.place()}: {shown(text)} is taken for a remark, and not used")


def _to_leave_out(names: Sequence[str]) -> str:
    listed = ",".join(plain_name(name).upper().replace(" ", "_") for name in names)
    return f"to leave it out, give --set ignore={listed}"
