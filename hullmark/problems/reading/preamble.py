"""Settings in the comments that open a table, under a line such as `# postmen 1`."""

import re
from collections.abc import Sequence
from itertools import takewhile

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading.choices import warn
from hullmark.problems.reading.rows import read_rows
from hullmark.problems.reading.text import read_bytes, read_text
from hullmark.problems.reading.tsplib import looks_like_tsplib

# A key of several words is told from a sentence by its value, a number.
_SETTING = re.compile(r"([\w-]+|\w+(?: \w+){1,2}(?=\s*[:=]\s*[\d.]+$))\s*[:=]\s*(.*)")


def first_comments(path: PathLike, problem: str, sheet: str | None = None) -> list[str] | None:
    """The comments that open a file of this problem's format, or None for any other file."""
    comments = [comment for _, comment in _opening_comments(path, sheet)]
    return comments if comments and re.fullmatch(rf"{problem} \d+", comments[0]) else None


def names_its_problem(path: PathLike, problem: str) -> bool:
    """Whether the file's first line or its keywords say what it holds; a header only suggests."""
    return first_comments(path, problem) is not None or looks_like_tsplib(path)


def _opening_comments(path: PathLike, sheet: str | None) -> list[tuple[int, str]]:
    try:
        if read_bytes(path).startswith(b"PK"):
            lines = [(row.line, ",".join(row.cells)) for row in read_rows(path, sheet)]
        else:
            lines = list(enumerate(read_text(path).splitlines(), 1))
    except InputError:  # The table's reader will say what is wrong.
        return []
    filled = ((k, text) for k, line in lines if (text := line.strip(' \t,;"')))
    opening = takewhile(lambda entry: entry[1].startswith("#"), filled)
    return [(k, text[1:].strip()) for k, text in opening]


def stated_settings(
    path: PathLike, problem: str, version: int, known: Sequence[str], sheet: str | None = None
) -> dict[str, str]:
    """The `key: value` lines among them."""
    comments = _opening_comments(path, sheet)
    entries = [(line, match) for line, text in comments if (match := _SETTING.fullmatch(text))]
    if first_comments(path, problem, sheet) is None:
        for line, match in entries:
            if match[1].casefold() in known:
                cause = f"{match[1]} counts only under a first line `# {problem} {version}`"
                warn(path, f"line {line}: {cause}")
        return {}
    if comments[0][1] != f"{problem} {version}":
        cause = f"this hullmark reads version {version} of the format"
        raise InputError.at(path, f"line {comments[0][0]}", cause)
    settings = {}
    for line, match in entries:
        if (key := match[1].casefold()) not in known:
            unknown = InputError.unknown("setting", match[1], known)
            raise InputError.at(path, f"line {line}", str(unknown))
        settings[key] = match[2]
    return settings
