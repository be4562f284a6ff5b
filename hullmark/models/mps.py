"""The MPS format, free or fixed.

Where solvers disagree, this follows CPLEX: a right-hand side on the objective is minus its
constant; an integer variable with no entry under BOUNDS is binary; a negative upper bound on a
variable with no lower one lifts the bound of 0; and only the first row of type N is the objective.
"""

import math
from collections.abc import Callable, Iterator, Sequence

from hullmark.models.listing import (
    Fault,
    Limit,
    Listing,
    Number,
    check_size,
    coefficient,
    decimal,
    limit,
    shown,
    unsupported,
)

_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON"), "piecewise-linear functions"),
    "QCMATRIX": "quadratic rows",
    "CSECTION": "conic rows",
    "INDICATORS": "indicator rows",
    "GENCONS": "general constraints",
    "SCENARIOS": "scenarios",
    "USERCUTS": "user cuts",
}
_SENSES = {word: word[:3].lower() for word in ("MIN", "MAX", "MINIMIZE", "MAXIMIZE")}
_WITH_VALUE, _WITHOUT_VALUE = ("LO", "UP", "FX", "LI", "UI"), ("FR", "MI", "PL", "BV")
_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_GAPS = ((3, 4), (12, 14), (22, 24), (36, 39), (47, 49))
_PULP_MAXIMISES = "*SENSE:Maximize"


class MpsReader:
    """One reading of a file's lines. If `fixed`, fields go by position and may hold spaces."""

    def __init__(self, lines: Sequence[str], fixed: bool) -> None:
        self.line = 1
        self.remarks: list[str] = []
        self._lines, self._fixed, self._listing = lines, fixed, Listing()
        self._types: dict[str, str] = {}
        self._declared_at: dict[str, int] = {}
        self._terms: dict[str, dict[str, Number]] = {}
        self._rhs: dict[str, Limit] = {}
        self._ranges: dict[str, Limit] = {}
        self._sets: dict[str, str] = {}
        self._bounded: set[str] = set()
        self._has_lower: set[str] = set()
        self._objective = self._column = ""
        self._integer, self._coefficients = False, 0
        self._sections: dict[str, Callable[[list[str]], None]] = {
            "NAME": self._misplaced,
            "OBJSENSE": self._read_sense,
            "OBJSENS": self._read_sense,
            "OBJNAME": self._read_objective_name,
            "ROWS": self._read_row,
            "LAZYCONS": self._read_row,
            "COLUMNS": self._read_column,
            "RHS": lambda fields: self._read_side("RHS", self._rhs, fields),
            "RANGES": lambda fields: self._read_side("RANGES", self._ranges, fields),
            "BOUNDS": self._read_bound,
        }

    def read(self) -> Listing:
        """Raises `Fault`, and `line` then says where."""
        section, lines = "NAME", self._content()
        for text, words in lines:
            header = words[0].upper()
            if header == "ENDATA" and len(words) == 1:
                listing = self._finished()
                for _, more in lines:
                    self._check_trailer(more[0].upper())
                return listing
            if self._is_header(text, header, len(words), section):
                section = header
                if header.startswith("OBJ") and words[1:]:
                    self._sections[section](words[1:])
            elif section in _REFUSED:
                raise unsupported(f"{_REFUSED[section]} ({section})")
            else:
                self._sections[section](self._fields(text, words, section))
        raise Fault("the file ends without ENDATA, so it may be cut short")

    def _content(self) -> Iterator[tuple[str, list[str]]]:
        for line, text in enumerate(self._lines, 1):
            self.line = line
            if text.startswith("*"):
                if text.strip() == _PULP_MAXIMISES:
                    self._listing.sense = "max"
            elif words := text.split():
                yield text, words

    def _is_header(self, text: str, word: str, count: int, section: str) -> bool:
        """Data may start in the first column of a free file, and a set may be called RHS."""
        if word in self._sections or word in _REFUSED:
            takes_more = word.startswith(("NAME", "OBJ", "Q", "CSECTION"))
            return count == 1 or (takes_more and (section == "NAME" or not text[0].isspace()))
        if count == 1 and not text[0].isspace() and not section.startswith("OBJ"):
            raise Fault(f"the section {shown(text.strip())} is unknown")
        return False

    def _fields(self, text: str, words: list[str], section: str) -> list[str]:
        if self._fixed and section != "NAME" and not section.startswith("OBJ"):
            if text[0] != " " or any(text[start:stop].strip() for start, stop in _GAPS):
                raise Fault("the fields are not in the columns of fixed MPS")
            if text[_FIELDS[-1][1] : _FIELDS[-1][1] + 1].strip():
                raise Fault("the last number runs past column 61")
            words = [field for start, stop in _FIELDS if (field := text[start:stop].strip())]
        if "$" in text:  # It opens a comment where a row's name could stand.
            for at, word in enumerate(words[2:], 2):
                if word[0] == "$" and word not in self._types and word not in self._listing.columns:
                    return words[:at]
        return words

    def _misplaced(self, fields: list[str]) -> None:
        raise Fault(
            f"expected a section of an MPS file, such as ROWS, not {shown(' '.join(fields))}"
        )

    def _check_trailer(self, word: str) -> None:
        """Notes may follow the end, but CPLEX also puts quadratic terms there."""
        if word in _REFUSED:
            raise unsupported(f"{_REFUSED[word]} ({word})")
        if word in self._sections and word != "NAME":
            raise Fault(f"the section {word} stands after ENDATA")

    def _read_sense(self, fields: list[str]) -> None:
        if len(fields) != 1 or fields[0].upper() not in _SENSES:
            raise Fault(f"expected MIN or MAX, not {shown(' '.join(fields))}")
        self._listing.sense = _SENSES[fields[0].upper()]

    def _read_objective_name(self, fields: list[str]) -> None:
        self._objective = " ".join(fields)

    def _read_row(self, fields: list[str]) -> None:
        kind = fields[0].upper()
        if kind == "N" and len(fields) == 6:
            raise unsupported("several objectives")
        if len(fields) != 2 or kind not in ("N", "L", "G", "E"):
            raise Fault(f"expected N, L, G or E and a row's name, not {shown(' '.join(fields))}")
        name = fields[1]
        if name in self._types:
            raise Fault(f"two rows are named {shown(name)}")
        self._types[name], self._terms[name], self._declared_at[name] = kind, {}, self.line
        check_size(len(self._types) - 1, 0)
        if kind == "N":
            self._objective = self._objective or name

    def _read_column(self, fields: list[str]) -> None:
        if "'MARKER'" in fields[1:2]:
            if fields[-1] not in ("'INTORG'", "'INTEND'"):
                sos = "SOS" in fields[-1]
                raise unsupported("SOS constraints") if sos else Fault("the marker is unknown")
            self._integer = fields[-1] == "'INTORG'"
            return
        if "'SOSORG'" in fields:
            raise unsupported("SOS constraints")
        name = fields[0]
        if len(fields) not in (3, 5):
            raise Fault("expected a variable, and then one or two rows, each with a number")
        if name != self._column:
            self._listing.add_column(name, integer=self._integer)
            self._column = name
        for row, text in zip(fields[1::2], fields[2::2], strict=True):
            terms = self._terms[self._known(row)]
            if name in terms:
                raise Fault(f"{shown(name)} has two coefficients in the row {shown(row)}")
            terms[name] = coefficient(text)
            self._coefficients += row != self._objective
        check_size(0, self._coefficients)

    def _read_side(self, section: str, values: dict[str, Limit], fields: list[str]) -> None:
        if len(fields) not in (2, 3, 4, 5):
            raise Fault("expected a set's name, and then one or two rows, each with a number")
        pairs = fields[len(fields) % 2 :]
        for row, text in zip(pairs[::2], pairs[1::2], strict=True):
            if self._known(row) in values:
                raise Fault(f"the row {shown(row)} is in {section} twice")
            values[row] = coefficient(text) if row == self._objective else limit(text)
        if len(fields) % 2:
            self._only_set(section, fields[0])

    def _read_bound(self, fields: list[str]) -> None:
        kind, rest, listing = fields[0].upper(), fields[1:], self._listing
        if kind in ("SC", "SI"):
            raise unsupported("semi-continuous variables")
        if kind not in (*_WITH_VALUE, *_WITHOUT_VALUE):
            raise Fault(f"the type of bound {shown(fields[0])} is unknown")
        value: Limit = 0
        if kind in _WITH_VALUE and rest:
            value = limit(rest.pop())
        elif len(rest) == 3 or [word in listing.columns for word in rest] == [True, False]:
            decimal(rest.pop())  # Some writers add a number that means nothing.
        if len(rest) not in (1, 2):
            raise Fault("expected a type of bound, a set's name, a variable and a number")
        name = rest[-1]
        if name not in listing.columns:
            raise Fault(f"the variable {shown(name)} is not in COLUMNS")
        if rest[:-1]:
            self._only_set("BOUNDS", rest[0])
        lowers = {"LO": value, "LI": value, "FX": value, "FR": -math.inf, "MI": -math.inf, "BV": 0}
        uppers = {"UP": value, "UI": value, "FX": value, "FR": math.inf, "PL": math.inf, "BV": 1}
        listing.set_bounds(name, lowers.get(kind), uppers.get(kind))
        listing.columns[name].integer |= kind in ("LI", "UI", "BV")
        self._bounded.add(name)
        if kind in lowers:
            self._has_lower.add(name)

    def _known(self, row: str) -> str:
        if row not in self._types:
            raise Fault(f"the row {shown(row)} is not in ROWS")
        return row

    def _only_set(self, section: str, name: str) -> None:
        if self._sets.setdefault(section, name) != name:
            raise Fault(f"{section} holds a second set, {shown(name)}: keep the one that is meant")

    def _finished(self) -> Listing:
        listing, last = self._listing, self.line
        if self._objective:
            listing.objective = self._terms[self._known(self._objective)]
            constant = self._rhs.get(self._objective, 0)
            assert not isinstance(constant, float)
            listing.constant = -constant
        for name, kind in self._types.items():
            if kind != "N":
                self.line = self._declared_at[name]
                listing.add_row(name, self._terms[name], *self._row_limits(name, kind))
        self.line, lifted = last, []
        for name, column in listing.columns.items():
            if column.integer and name not in self._bounded:
                column.upper = 1
            if column.upper < 0 and name not in self._has_lower:
                column.lower = -math.inf
                lifted.append(name)
        if lifted:
            self.remarks.append(
                f"{shown(lifted[0])} has a negative upper bound and no lower one, so it is read "
                "as unbounded below"
            )
        return listing.finish()

    def _row_limits(self, name: str, kind: str) -> tuple[Limit, Limit]:
        rhs = self._rhs.get(name, 0)
        if name in self._ranges and isinstance(rhs, float):
            raise Fault(f"the row {shown(name)} has a range and an infinite right-hand side")
        width = self._ranges.get(name, 0 if kind == "E" else math.inf)
        downwards, width = kind == "L" or (kind == "E" and width < 0), max(width, -width)
        if isinstance(width, float):
            return (-math.inf, rhs) if downwards else (rhs, math.inf)
        return (rhs - width, rhs) if downwards else (rhs, rhs + width)
