"""The LP format of CPLEX, with what Gurobi, HiGHS, GLPK, Pyomo, PuLP and linopy add to it."""

import math
import re
from collections.abc import Sequence

from hullmark.models.listing import (
    Fault,
    Limit,
    Listing,
    Number,
    check_size,
    coefficient,
    is_infinity,
    limit,
    shown,
    unsupported,
)
from hullmark.models.lp_tokens import COLON, END, NAME, NUMBER, OTHER, SENSE, SIGN, Token, Tokens

_OBJECTIVES = {
    f"{sense}{ending}": sense
    for sense in ("min", "max")
    for ending in ("", "imize", "imise", "imum")
}
_ROWS, _BOUNDS, _GENERAL, _BINARY, _END = "rows", "bounds", "general", "binary", "end"
# What each heading opens: a section that is read, or the words with which it is refused.
_HEADINGS = {
    **dict.fromkeys(("subject to", "such that", "st", "s.t.", "st.", "lazy constraints"), _ROWS),
    **dict.fromkeys(("bounds", "bound"), _BOUNDS),
    **dict.fromkeys(("general", "generals", "gen", "integer", "integers"), _GENERAL),
    **dict.fromkeys(("binary", "binaries", "bin"), _BINARY),
    **dict.fromkeys(
        ("semi - continuous", "semi-continuous", "semi", "semis"), "semi-continuous variables"
    ),
    **dict.fromkeys(
        ("general constraints", "general constraint", "gencons"), "general constraints"
    ),
    **dict.fromkeys(("pwlobj", "pwl"), "piecewise-linear functions"),
    "sos": "SOS constraints",
    "user cuts": "user cuts",
    "scenario": "scenarios",
    "end": _END,
}
_OPENINGS = {heading.split()[0] for heading in _HEADINGS}
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\\s*")
_BEFORE_SIGN = re.compile("[+*<>=-]")
_TURNED = {"<=": ">=", ">=": "<=", "==": "=="}


class LpReader:
    """One reading of a file's lines."""

    def __init__(self, lines: Sequence[str]) -> None:
        self.line = 1
        self.remarks: list[str] = []
        self._lines, self._tokens, self._listing = lines, Tokens(lines), Listing()
        self._section = ""
        self._binaries: list[str] = []
        self._rows: list[tuple[int, str, dict[str, Number], Limit, Limit]] = []
        self._coefficients = 0

    def read(self) -> Listing:
        """Raises `Fault`, and `line` then says where."""
        self._read_objective()
        statements = {
            _ROWS: self._read_row,
            _BOUNDS: self._read_bound,
            _GENERAL: self._read_integer,
            _BINARY: self._read_integer,
        }
        while self._section != _END:
            if heading := self._heading():
                self._section = _HEADINGS[heading]
                for _ in heading.split():
                    self._take()
            elif self._section in statements:
                statements[self._section]()
            elif self._section and self._take().kind != END:
                raise unsupported(self._section)
            else:
                raise self._unexpected(self._take(), "+, - or Subject To")
        if (extra := self._take()).kind != END:
            raise Fault(f"{shown(extra.text)} stands after End")
        return self._finished()

    def _take(self) -> Token:
        token = self._tokens.take()
        self.line = token.line
        return token

    def _unexpected(self, token: Token, wanted: str) -> Fault:
        self.line = token.line
        if token.kind == END:
            return Fault("the file ends without End, so it may be cut short")
        if token.text in ("[", "^", "*"):
            return unsupported("quadratic rows" if self._section else "quadratic terms")
        if token.text in ("->", "<->", "<-"):
            return unsupported("indicator rows")
        if token.text == "::":
            return unsupported("SOS constraints")
        return Fault(f"expected {wanted}, not {shown(token.text)}")

    def _heading(self) -> str:
        """The heading that comes next, if any. A variable or a row may be called `bin` or `end`."""
        peek = self._tokens.peek
        token = peek()
        if not token.first or token.text.lower() not in _OPENINGS:
            return ""
        words = [peek(k).text.lower() for k in range(3) if peek(k).line == token.line]
        size = next(
            (k for k in (3, 2, 1) if words[k - 1 :] and " ".join(words[:k]) in _HEADINGS), 0
        )
        heading, after = " ".join(words[:size]), peek(size)
        if size != 1 or after.kind == END:
            return heading
        if after.kind in (COLON, SENSE) or (not after.first and after.text.lower() == "free"):
            return ""
        if not self._section or token.text not in self._listing.columns:
            return heading if after.first or after.kind != SIGN or heading[:2] == "st" else ""
        if token.indented or not after.first or heading == _END:
            return ""
        if self._section in (_GENERAL, _BINARY):
            self.line = token.line
            raise Fault(f"{shown(token.text)} may be a variable or a heading: rename the variable")
        return heading

    def _label(self) -> str:
        if self._tokens.peek(1).kind != COLON or self._tokens.peek().kind not in (NAME, NUMBER):
            return ""
        name = self._take().text
        self._take()
        return name

    def _read_objective(self) -> None:
        token, listing = self._take(), self._listing
        if token.text.lower() not in _OBJECTIVES:
            if token.kind == END:
                raise Fault("the file holds no model")
            raise Fault(f"expected Minimize or Maximize, not {shown(token.text)}")
        listing.sense = _OBJECTIVES[token.text.lower()]
        following = "".join(self._tokens.peek(k).text for k in range(3)).lower()
        if following.startswith("multi-objective"):
            raise unsupported("several objectives")
        if self._tokens.peek().kind == COLON:
            self._take()
        self._label()
        listing.objective, listing.constant = self._expression()
        for line, text in enumerate(self._lines[: self._tokens.peek().line], 1):
            if match := _GLPK_CONSTANT.fullmatch(text):
                self.line = line
                listing.constant += coefficient(match[1])

    def _sign(self) -> int:
        sign = 1
        while self._tokens.peek().kind == SIGN:
            sign *= -1 if self._take().text == "-" else 1
        return sign

    def _expression(self) -> tuple[dict[str, Number], Number]:
        """The terms and the constant, up to the first token that does not go on with the sum."""
        peek, terms = self._tokens.peek, dict[str, Number]()
        constant: Number = 0
        more = peek().kind in (SIGN, NUMBER) or (peek().kind == NAME and not self._heading())
        while more:
            value: Number = self._sign()
            token = self._take()
            if token.kind == NUMBER:
                value *= coefficient(token.text)
                if peek().text == "*":
                    self._take()
                elif peek().kind != NAME or peek(1).kind == COLON or self._heading():
                    constant += value
                    more = peek().kind == SIGN
                    continue
                token = self._take()
            name = self._variable(token)
            terms[name] = terms[name] + value if name in terms else value
            more = peek().kind == SIGN
        if peek().kind == OTHER:
            raise self._unexpected(peek(), "a number or a variable")
        return terms, constant

    def _variable(self, token: Token) -> str:
        if token.kind != NAME:
            raise self._unexpected(token, "a variable")
        if token.text not in self._listing.columns:
            if is_infinity(token.text) or token.text.lower() == "nan":
                raise Fault(f"expected a finite number or a variable, not {shown(token.text)}")
            # Where spaces part the tokens, `3x` or `x+y` typed into the file would be a new name.
            start = _BEFORE_SIGN.split(token.text)[0]
            if token.text[0].isdigit() or (start != token.text and start in self._listing.columns):
                raise Fault(f"{shown(token.text)} may be a name or a sum: Gurobi's LP needs spaces")
            if token.text[0] == "(" and ")" not in token.text:
                raise Fault(f"{shown(token.text)} opens a sum in brackets: multiply it out")
            self._listing.add_column(token.text)
        return token.text

    def _sense(self) -> str:
        token = self._take()
        if token.kind != SENSE:
            raise self._unexpected(token, "+, -, <=, >= or =")
        return "<=" if "<" in token.text else ">=" if ">" in token.text else "=="

    def _limit(self) -> Limit:
        sign, token = self._sign(), self._take()
        if token.kind != NUMBER and not is_infinity(token.text):
            raise self._unexpected(token, "a number")
        return sign * limit(token.text)

    def _leading_limit(self) -> list[tuple[str, Limit]]:
        """The `3 <=` of `3 <= x`, turned round."""
        peek = self._tokens.peek
        at = int(peek().kind == SIGN)
        if peek(at + 1).kind == SENSE and (peek(at).kind == NUMBER or is_infinity(peek(at).text)):
            value = self._limit()
            return [(_TURNED[self._sense()], value)]
        return []

    def _read_row(self) -> None:
        name, start = self._label(), self._tokens.peek().line
        sides = self._leading_limit()
        terms, constant = self._expression()
        if not sides or self._tokens.peek().kind == SENSE:
            sides.append((self._sense(), self._limit()))
        elif not terms and not constant and self.line != start:
            raise self._unexpected(self._tokens.peek(), "a number or a variable")
        after = self._tokens.peek()
        if after.kind == OTHER or not (after.first or self._tokens.peek(1).kind == COLON):
            raise self._unexpected(after, "the end of the row (variables stand on the left)")
        lower, upper = _interval(sides)
        ends = -math.inf if lower is None else lower, math.inf if upper is None else upper
        self._rows.append((start, name, terms, ends[0] - constant, ends[1] - constant))
        self._coefficients += len(terms)
        check_size(len(self._rows), self._coefficients)

    def _read_bound(self) -> None:
        sides = self._leading_limit()
        name, after = self._variable(self._take()), self._tokens.peek()
        if not sides and after.text.lower() == "free":
            self._take()
            sides = [(">=", -math.inf), ("<=", math.inf)]
        elif after.kind == SENSE:
            sides.append((self._sense(), self._limit()))
        elif not sides:
            raise self._unexpected(after, f"a bound on {shown(name)}")
        self._listing.set_bounds(name, *_interval(sides))

    def _read_integer(self) -> None:
        token = self._take()
        if token.kind == NAME and token.text not in self._listing.columns:
            if token.first and not token.indented and self._tokens.peek().first:
                raise Fault(f"{shown(token.text)} is neither a heading nor a variable of the model")
            self.remarks[:] = [f"line {token.line}: {shown(token.text)} is in no row and no bound"]
        name = self._variable(token)
        self._listing.columns[name].integer = True
        if self._section == _BINARY:
            self._binaries.append(name)

    def _finished(self) -> Listing:
        listing, last = self._listing, self.line
        for name in self._binaries:
            column = listing.columns[name]
            listing.set_bounds(name, max(column.lower, 0), min(column.upper, 1))
        for name, column in listing.columns.items():
            stem, slash, _ = name.partition("/")
            if slash and stem in listing.columns:
                self.remarks.append(f"{shown(name)} is read as a name, not as a quotient")
                break
            if column.upper < column.lower == 0:
                self.remarks.append(
                    f"{shown(name)} has a negative upper bound, and the lower bound 0"
                )
                break
        named = {row[1] for row in self._rows}
        for count, (line, name, terms, lower, upper) in enumerate(self._rows, 1):
            self.line = line
            made_up = f"R{count}" if f"R{count}" not in named else f"row {count}"
            listing.add_row(name or made_up, terms, lower, upper)
        self.line = last
        return listing.finish()


def _interval(sides: list[tuple[str, Limit]]) -> tuple[Limit | None, Limit | None]:
    """The lower and the upper limit that one or two comparisons set."""
    lower = [value for sense, value in sides if sense != "<="]
    upper = [value for sense, value in sides if sense != ">="]
    if len(lower) > 1 or len(upper) > 1:
        raise Fault("two comparisons in a row must both be <= or both be >=")
    return next(iter(lower), None), next(iter(upper), None)
