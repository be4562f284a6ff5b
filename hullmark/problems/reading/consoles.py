"""Matrices copied from the consoles and scripts of R, MATLAB and Python."""

import re

from hullmark.errors import InputError
from hullmark.files import PathLike

Lines = list[tuple[int, list[str]]]

_LITERAL = re.compile(r"\s*(?:\w+\s*=\s*)?(?:(?:np\.)?array\()?\[(?!,\d+\]|\d+,\])")
_MATLAB_BLOCK = re.compile(r"Columns? \d+(?: (?:through|to|and) \d+)?:?")
_R_COLUMN = re.compile(r"\[,\d+\]")


def literal_lines(text: str) -> Lines | None:
    """The rows of `A = [1 2; 3 4];` or `[[1, 2], [3, 4]]`; None if `text` is no such thing."""
    start = _LITERAL.match(text)
    end = text.rfind("]")
    if not start or end < start.end() or text[end + 1 :].strip(" \t\n;)"):
        return None
    body = text[start.end() : end]
    nested = body.lstrip().startswith("[")
    line = text.count("\n", 0, start.end()) + 1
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
