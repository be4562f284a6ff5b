"""Cutting the text of a TSPLIB file into header entries and sections of tokens."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field

from hullmark.errors import InputError
from hullmark.problems.reading.choices import note, warn
from hullmark.problems.reading.numbers import Number, parse_number, shown

_KEYS = (
    "NAME|TYPE|COMMENT|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT|"
    "EDGE_DATA_FORMAT|NODE_COORD_TYPE|DISPLAY_DATA_TYPE"
)
_SECTION = re.compile(r"([A-Z]\w*_SECTION)\b\s*:?(.*)", re.IGNORECASE)
_ENTRY = re.compile(rf"(?:({_KEYS})\b\s*[:=]?|([A-Z]\w*)\s*[:=])(.*)", re.IGNORECASE)
# Keys as people improvise them: `Max distance: 55 km`, `OPEN-ROUTES: yes` or `SCALE 100`.
_WORDS = r"[A-Z][\w.-]*(?: [A-Z][\w.()-]*){0,4}"
_LOOSE_ENTRY = re.compile(
    rf"(?!(?i:COMMENT|NAME|INFINITY|NULL|NONE))(?:(?i:({_WORDS}) *[:=]\s*([-+.]?\d.*|yes|true))"
    r"|([A-Z][A-Z_ -]*) *[:=](.*)|([A-Z]{4,}|[A-Za-z]+(?:_[A-Za-z]+)+)\s+([-+]?[\d.]+))"
)
# A keyword alone on its line: a section without the suffix, or a flag.
_KEYWORD = re.compile(r"([A-Z]+(?:[_ -][A-Z]+)*[_ -]SECTION|[A-Z]+(?:_[A-Z]+)+|[A-Z]{5,}S)()")

SIGNATURE = re.compile(
    r"^[ \t]*(?:DIMENSION[ \t]*[:=]|EDGE_WEIGHT_TYPE\b|(?:NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION\b)",
    re.IGNORECASE | re.MULTILINE,
)


@dataclass
class Section:
    """The tokens after a keyword such as `DEMAND_SECTION`. Line breaks carry no meaning."""

    source: str
    name: str
    line: int
    tokens: list[str] = field(default_factory=list)
    _starts: list[int] = field(default_factory=list)
    _lines: list[int] = field(default_factory=list)

    def extend(self, tokens: list[str], line: int) -> None:
        self._starts.append(len(self.tokens))
        self._lines.append(line)
        self.tokens += tokens

    def place(self, position: int | None = None) -> str:
        """Where the token at `position` stands, or else the keyword."""
        if position is None:
            return f"line {self.line}"
        k = bisect_right(self._starts, position) - 1
        return f"line {self._lines[k]}, entry {position - self._starts[k] + 1}"

    def error(self, cause: str, position: int | None = None) -> InputError:
        return InputError.at(self.source, self.place(position), cause)

    def number(self, position: int) -> Number:
        try:
            return parse_number(self.tokens[position])
        except InputError as error:
            raise self.error(str(error), position) from None

    def require_length(self, length: int, because: str) -> None:
        found = len(self.tokens)
        if found != length:
            hint = "; is the file cut short?" if found < length else ""
            raise self.error(f"{self.name} has {found} numbers, but {because} needs {length}{hint}")


def split_tsplib(
    text: str, source: str
) -> tuple[dict[str, str], dict[str, int], dict[str, Section]]:
    """The header's values, the line of each, and the sections; all keys are in upper case."""
    header: dict[str, str] = {}
    lines: dict[str, int] = {}
    sections: dict[str, Section] = {}
    current, key = None, None
    contents = [content.strip() for content in text.split("\n")]
    for line, content in enumerate(contents, 1):
        if not content or content[0] in "#%":
            continue
        keyword = _KEYWORD.fullmatch(content) if header or sections else None
        if match := _SECTION.match(content) or keyword:
            name, content = _key(match[1]), match[2]
            if name in sections:
                raise InputError.at(source, f"line {line}", f"{name} comes twice")
            current = sections[name] = Section(source, name, line)
        elif match := _LOOSE_ENTRY.fullmatch(content) or _ENTRY.match(content):
            words, value = (group.strip() for group in match.groups() if group is not None)
            key, current = _key(words), None
            if key == "COMMENT" and key in header:
                value = f"{header[key]}\n{value}"
            elif header.get(key, value) != value:
                cause = f"{key} was given another value on line {lines[key]}"
                raise InputError.at(source, f"line {line}", cause)
            header[key], lines[key] = value, line
            continue
        tokens = content.split()
        ended = bool(tokens) and tokens[-1].upper() == "EOF"
        if current is not None:
            current.extend(tokens[: len(tokens) - ended], line)
        elif len(tokens) > ended and (sections or not content[0].isalpha()):
            cause = f"{shown(content)} is neither `KEY: value` nor in a section"
            raise InputError.at(source, f"line {line}", cause)
        elif len(tokens) > ended and key not in (None, "NAME", "COMMENT"):
            # Elsewhere above the data, words are a title or a comment that runs on.
            note(source, f"line {line}: {shown(content)} is taken for a comment")
        if ended:
            for later in contents[line:]:
                if match := _SECTION.match(later) or _LOOSE_ENTRY.fullmatch(later):
                    warn(source, f"line {line}: {shown(match[0])} follows EOF, and is not read")
                    break
            break
    return header, lines, sections


def _key(words: str) -> str:
    return re.sub(r"\W+", "_", words.upper()).strip("_")
