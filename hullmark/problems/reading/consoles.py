"""Matrices copied from the consoles and scripts of R, MATLAB and Python."""

import re

from hullmark.errors import InputError
from hullmark.files import PathLike

Lines = list[tuple[int, list[str]]]

_NUMBER = r"\s*(?:[-+.\d]|inf|nan|None|null)"
# A list of rows after `=` or `:`, in Python, JSON, Java or C; or any list that opens the text.
_LITERAL = re.compile(
    r"\A\s*(?:[\w.]+\s*=\s*)?(?:[\w.]+\()?(?P<first>\[)(?!,\d+\]|\d+,\])"
    rf"|(?:\A|[=:])\s*(?:[\w.]+\(|new \w+\[\]\[\] ?)?(?P<later>[\[{{(])\s*[\[{{(]{_NUMBER}",
    re.IGNORECASE,
)
_CODE_COMMENT = re.compile(r"(?:#|//|%).*")
_INFINITY = re.compile(r"""float\(["']inf\w*["']\)|\b(?:np|numpy|math)\.inf\b""", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"""(\w{1,80})["'\]]{0,2}[ \t]*(?:=|(?<=["']):)\s*([^\n,;}]*)""")
# Descriptions, and what OR-Tools' examples state for a single tour.
_HARMLESS = re.compile(
    r"(?:dtype|\w*names?|labels|cities|comment|description|n|size|dimension)=.*"
    r"|\w+=\{|num_vehicles=1|depot=0",
    re.IGNORECASE,
)
_MATLAB_BLOCK = re.compile(r"Columns? \d+(?: (?:through|to|and) \d+)?:?")
_R_COLUMN = re.compile(r"\[,\d+\]")


def literal_lines(text: str, path: PathLike) -> Lines | None:
    """The rows of `A = [1 2; 3 4];` or `[[1, 2], [3, 4]]`; None if `text` is no such thing."""
    if "[" not in text and "{" not in text and "((" not in text:
        return None
    text = _INFINITY.sub("inf", _CODE_COMMENT.sub("", text))
    if not (found := _LITERAL.search(text)):
        return None
    start = found.end("first" if found["first"] else "later")
    if (end := _closing_bracket(text, start)) is None:
        return None
    body = re.sub(r"[})]", "]", re.sub(r"[{(]", "[", text[start:end]))
    nested = body.lstrip().startswith("[")
    if not nested and not re.match(r"[ \t);]*(?:\n\s*(?:\w+\s*=|\Z)|\Z)", text[end + 1 :]):
        return None  # A title or a label in brackets.
    _refuse_other_statements(text, found.start(), end + 1, path)
    line = text.count("\n", 0, start) + 1
    lines: Lines = [(line, [])]
    for token in re.findall(r"\.\.\.[ \t]*\n|[\n;\]]|[^\s,;\[\]]+", body):
        line += token.endswith("\n")
        if token in ("]", ";") or (token == "\n" and not nested):
            lines.append((line, []))
        elif not token.endswith("\n"):
            if not lines[-1][1]:
                lines[-1] = (line, [])
            lines[-1][1].append(token)
    return lines


def _closing_bracket(text: str, start: int) -> int | None:
    depth = 1
    for bracket in re.compile(r"[\[\]{}()]").finditer(text, start):
        depth += 1 if bracket[0] in "[{(" else -1
        if not depth:
            return bracket.start()
    return None


def _refuse_other_statements(text: str, start: int, end: int, path: PathLike) -> None:
    """The code around a matrix may scale it, or state demands, vehicles or time windows."""

    def refusal(at: int, cause: str) -> InputError:
        line = text.count("\n", 0, at) + 1
        return InputError.at(path, f"line {line}", f"{cause}; keep only the matrix in the file")

    if re.match(r"[ \t)]*[^\s),;}]", text[end:]):
        raise refusal(end, "the matrix is part of an expression, which is not evaluated")
    own_line = text.rfind("\n", 0, start) + 1
    for statement in (*_ASSIGNMENT.finditer(text, 0, start), *_ASSIGNMENT.finditer(text, end)):
        opens_object = statement.start() >= own_line and statement[2].startswith("{")
        if not (opens_object or _HARMLESS.fullmatch(f"{statement[1]}={statement[2].strip()}")):
            what = "a change of an entry" if statement[1].isdigit() else statement[1]
            raise refusal(statement.start(), f"{what} is not supported")
    if stray := re.compile(r"(?m)^[\s,]*[\[(]?[-\d]").search(text, end):
        raise refusal(stray.end(), "more numbers follow the matrix")


def joined_blocks(lines: Lines, path: PathLike) -> Lines:
    """Put side by side the blocks of columns in which a console prints a wide matrix."""
    for line, cells in lines:
        if len(cells) == 2 and cells[1] == "*" and re.fullmatch(r"1\.0+e[+-]\d+", cells[0]):
            cause = "MATLAB has scaled and rounded this display; save the matrix with writematrix"
            raise InputError.at(path, f"line {line}", cause)
    starts = [k for k, (_, cells) in enumerate(lines) if _MATLAB_BLOCK.fullmatch(" ".join(cells))]
    from_matlab = bool(starts)
    if not from_matlab:
        starts = [k for k, (_, cells) in enumerate(lines) if all(map(_R_COLUMN.fullmatch, cells))]
    if len(starts) < 2:
        return lines
    ends = [*starts[1:], len(lines)]
    first, *others = (lines[a + from_matlab : b] for a, b in zip(starts, ends, strict=True))
    for start, block in zip(starts[1:], others, strict=True):
        if len(block) != len(first):
            cause = "this block of columns and the first differ in their number of rows"
            raise InputError.at(path, f"line {lines[start][0]}", cause)
        for k, (_, cells) in enumerate(block):
            # R repeats the row's label in every block.
            first[k][1].extend(cells if from_matlab or k == 0 else cells[1:])
    return first
