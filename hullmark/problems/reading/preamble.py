"""Settings in the comments that open a table, under a line such as `# postmen 1`."""

import re
from collections.abc import Sequence
from itertools import takewhile

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading.text import read_text


def first_comments(path: PathLike, problem: str) -> list[str] | None:
    """The comments that open a file of this problem's format, or None for any other file."""
    try:
        lines = read_text(path).splitlines()
    except InputError:  # A workbook; or else the table's reader will say what is wrong.
        return None
    opening = takewhile(lambda line: line.startswith("#"), lines)
    comments = [line[1:].strip(" \t,;") for line in opening]
    return comments if comments and re.fullmatch(rf"{problem} \d+", comments[0]) else None


def stated_settings(
    path: PathLike, problem: str, version: int, known: Sequence[str]
) -> dict[str, str]:
    """The `key: value` lines among them."""
    if (comments := first_comments(path, problem)) is None:
        return {}
    if comments[0] != f"{problem} {version}":
        raise InputError.at(path, "line 1", f"this hullmark reads version {version} of the format")
    settings = {}
    for line, comment in enumerate(comments, 1):
        if match := re.fullmatch(r"(\w+)\s*[:=]\s*(.*)", comment):
            if (key := match[1].casefold()) not in known:
                unknown = InputError.unknown("setting", match[1], known)
                raise InputError.at(path, f"line {line}", str(unknown))
            settings[key] = match[2]
    return settings
