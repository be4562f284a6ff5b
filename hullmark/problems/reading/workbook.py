"""The cells of an Excel workbook."""

import io
import re
import warnings
import zipfile
from functools import lru_cache
from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading.text import MAX_BYTES

MAX_CELLS = 4_000_000

_Lines = list[tuple[int, list[str]]]


def workbook_lines(content: bytes, path: PathLike, sheet: str | None = None) -> _Lines:
    """The numbered rows of `sheet`, or else of the one visible sheet that holds data."""
    sheets = _readable_sheets(content, path)
    if sheet is not None:
        if sheet not in sheets:
            raise InputError.at(path, None, str(InputError.unknown("sheet", sheet, sheets)))
        return sheets[sheet]
    # A sheet with no number in it is a cover or a note, unless that is true of all.
    sheets = {name: lines for name, lines in sheets.items() if _has_number(lines)} or sheets
    if len(sheets) > 1:
        cause = f"several sheets hold data ({', '.join(sheets)}); choose with --set sheet=NAME"
        raise InputError.at(path, None, cause)
    return next(iter(sheets.values()), [])


def sheet_names(content: bytes, path: PathLike) -> list[str]:
    """The visible sheets that are not empty."""
    return list(_readable_sheets(content, path))


def _readable_sheets(content: bytes, path: PathLike) -> dict[str, _Lines]:
    try:
        return _sheets(content, str(path))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        cause = "not an xlsx workbook, or a damaged one; save it again as xlsx or CSV"
        raise InputError.at(path, None, cause) from error


def _has_number(lines: _Lines) -> bool:
    return any(re.fullmatch(r"[+-]?\d[\d.,/e+-]*", cell) for _, cells in lines for cell in cells)


@lru_cache(maxsize=1)  # An instance may have a sheet for each parameter.
def _sheets(content: bytes, path: PathLike) -> dict[str, _Lines]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            cause = f"unpacked, it is larger than the limit of {MAX_BYTES // 2**20} MiB"
            raise InputError.at(path, None, cause)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They concern styles and extensions, never values.
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
        return {sheet.title: lines for sheet in visible if (lines := _lines(sheet, path))}


def _lines(sheet: Any, path: PathLike) -> _Lines:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    lines, cells = [], 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values) + 1
        if cells > MAX_CELLS:
            raise InputError.at(path, None, f"more than the limit of {MAX_CELLS:,} cells")
        if any(value is not None for value in values):
            lines.append((line, [_text(value) for value in values]))
    return lines


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # Excel shows 15 digits; further ones are noise from formulas.
    return "" if value is None else str(value)
