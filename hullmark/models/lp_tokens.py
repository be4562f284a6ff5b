"""The words, numbers and signs of an LP file, read as far ahead as the parser looks."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

NAME, NUMBER, SIGN, SENSE, COLON, OTHER, END = (
    *("name", "number", "sign", "sense", "colon", "other", "end"),
)

_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_SYMBOLS = (
    r"(?P<other>->|<->?(?=\s|>)|::)|(?P<sense><=|=<|>=|=>|==|[<>=])|(?P<sign>[+-])|(?P<colon>:)"
)
# Between brackets a name may hold signs, as in x[-1].
_NAME = r"[^\s+\-*^<>=:\[\]/.,;0-9](?:\[[^\s\[\]:]*\]|\([^\s():]*\)|[^\s+\-*^<>=:\[\]])*"
_TOKEN = re.compile(rf"(?P<number>{_NUMBER})|{_SYMBOLS}|(?P<name>{_NAME})|(?P<stray>\S)")
# Gurobi parts all tokens by spaces, and so lets a name hold nearly anything.
_SPACED_TOKEN = re.compile(
    rf"(?P<number>{_NUMBER}(?![^\s]))|{_SYMBOLS}|(?P<stray>[\[\]*^/])|(?P<name>[^\s:]+)"
)
_GUROBI = "LP format - for model browsing"
_HEADER_LINES = 5


class Token(NamedTuple):
    """`first` says that it opens its line, and `indented` that the line opens with a space."""

    kind: str
    text: str
    line: int
    first: bool
    indented: bool


class Tokens:
    """The tokens of a file. Past the last, every token is of the kind `END`."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._source = _scan(lines)
        self._ahead: deque[Token] = deque()
        self._end = Token(END, "", len(lines), True, False)

    def peek(self, skip: int = 0) -> Token:
        while len(self._ahead) <= skip:
            self._ahead.append(next(self._source, self._end))
        return self._ahead[skip]

    def take(self) -> Token:
        return self._ahead.popleft() if self._ahead else next(self._source, self._end)


def _scan(lines: Sequence[str]) -> Iterator[Token]:
    spaced = any(_GUROBI in text for text in lines[:_HEADER_LINES])
    pattern = _SPACED_TOKEN if spaced else _TOKEN
    for line, text in enumerate(lines, 1):
        first, indented = True, text[:1].isspace()
        for match in pattern.finditer(text.partition("\\")[0]):
            kind = match.lastgroup or OTHER
            yield Token(OTHER if kind == "stray" else kind, match[0], line, first, indented)
            first = False
