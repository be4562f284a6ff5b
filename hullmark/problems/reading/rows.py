"""From a file to rows of cells: finding the separator and the decimal mark."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import islice

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.reading.consoles import Lines, joined_blocks, literal_lines
from hullmark.problems.reading.numbers import Number, in_ascii, is_infinite, parse_number
from hullmark.problems.reading.text import decode, read_bytes
from hullmark.problems.reading.workbook import MAX_CELLS, workbook_lines

_NUMERIC = re.compile("[+-]?[.,]?\\d[\\d.,'\u2019\u00a0\u202f/]*(?:[eE][+-]?\\d+)?")
_COMMENT = re.compile(r"^[ \t]*(?:[#%](?:[ #%].*|)|```\w*)$", re.MULTILINE)
_COMMENTED_HEADER = re.compile(
    r"# (?:\w+(?:[,;\t]\w+)+|(?:(?:[a-z]|from|to|tail|head|value|cost)\b[, ]*){2,})\n", re.I
)
_CELL_END = re.compile(r"[,;|\t\n]|(?<=\d) ")
_RULE = re.compile(r"[\s:]*---[\s:-]*")
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass(frozen=True)
class Row:
    """A line that is not empty. Cells are trimmed, and empty ones at its end are dropped.

    `indent` counts the columns at the left that are empty in the whole table, and so left out.
    """

    source: str
    line: int
    cells: tuple[str, ...]
    decimal_comma: bool = False
    indent: int = 0
    unit: str = "line"
    separator: str | None = None

    def cell(self, column: int) -> str:
        """The cell at `column`, from 0; empty beyond the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def without(self, columns: Collection[int]) -> "Row":
        kept = [cell for k, cell in enumerate(self.cells) if k not in columns]
        return replace(self, cells=tuple(_trimmed(kept)))

    def place(self, column: int | None = None) -> str:
        where = f"{self.unit} {self.line}"
        return where if column is None else f"{where}, column {column + self.indent + 1}"

    def error(self, cause: str, column: int | None = None) -> InputError:
        return InputError.at(self.source, self.place(column), cause)

    def number(self, column: int) -> Number:
        try:
            return parse_number(self.cell(column), self.decimal_comma)
        except InputError as error:
            raise self.error(str(error), column) from None


def looks_numeric(cell: str) -> bool:
    """Whether a cell is meant as a number, be it a valid one or not."""
    return bool(_NUMERIC.fullmatch(in_ascii(cell))) or is_infinite(cell) or cell.casefold() == "nan"


def read_rows(path: PathLike, sheet: str | None = None) -> list[Row]:
    """The rows of a CSV, TSV, whitespace or xlsx file, of which there is at least one."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        lines, separator, unit = workbook_lines(content, path, sheet), None, "row"
    elif sheet is not None:
        raise InputError.at(path, None, "the setting sheet is for workbooks")
    else:
        lines, separator = _text_lines(decode(content, path), path)
        unit = "line"
    if separator == "|":  # Markdown rules a line under the header.
        lines = [(k, cells) for k, cells in lines if not _RULE.fullmatch("".join(cells))]
    lines = [(line, kept) for line, cells in lines if (kept := _trimmed(cells))]
    if not any(cell.strip(",;") for _, cells in lines for cell in cells):
        raise InputError.at(path, None, "the file is empty")
    indent = min(next(k for k, cell in enumerate(cells) if cell) for _, cells in lines)
    comma = _uses_decimal_commas(lines, separator)
    return [
        Row(str(path), line, tuple(cells[indent:]), comma, indent, unit, separator)
        for line, cells in lines
    ]


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _text_lines(text: str, path: PathLike) -> tuple[Lines, str | None]:
    if next(islice(_CELL_END.finditer(text), MAX_CELLS, None), None):
        raise InputError.at(path, None, f"more than the limit of {MAX_CELLS:,} cells")
    if re.match(r"\s*<(?:!doctype|html|\?xml)", text, re.IGNORECASE):
        raise InputError.at(path, None, "this is a web page or XML, not a table")
    text = _without_comments(text)
    if (lines := literal_lines(text, path)) is not None:
        return lines, None
    separator: str | None
    if declared := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):  # Excel's convention
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text)
    if separator is None:
        words = (_WORD.findall(line.rstrip("; \t")) for line in text.split("\n"))
        lines = [(k, [a or b for a, b in found]) for k, found in enumerate(words, 1) if found]
        return joined_blocks(lines, path), None
    lines, line = [], 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        for cells in reader:
            lines.append((line, cells))
            line = reader.line_num + 1
    except (csv.Error, ValueError):
        raise InputError.at(path, f"line {line}", "a quotation mark is not closed") from None
    return lines, separator


def _without_comments(text: str) -> str:
    """Blank the comments. One such as `# j,i,value` is a header, as `numpy.savetxt` writes it."""
    if _COMMENTED_HEADER.match(text) and "[" not in text:
        text = text.removeprefix("# ")
    return _COMMENT.sub("", text)


def _separator(text: str) -> str | None:
    """The separator that most lines with digits have; None stands for whitespace."""
    lines = [line for line in text.split("\n") if line.strip(" \t,;")]
    # The start of a line is enough, and keeps the searches below quick whatever it holds.
    lines = [line[:300] for line in lines[:200]]
    sample = [line for line in lines if re.search(r"\d", line)] or lines
    # Quoted text and R's `[1,]` may hold any mark.
    sample = [re.sub(r'"[^"]*"|\[\d*,\d*\]', "q", line) for line in sample]

    def usual(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    if usual(r";.*[^\s;]"):
        return ";"
    if usual(r"\|"):
        return "|"
    spaced_numbers = r"(?:^|\s)-?[\d./]*(?:\d,\d*)?\d +-?\d[\d./]*(?:,\d+)?(?:\s|$)"
    if usual(r"\S *\t.*\S") and not usual(r",\t|\t,"):
        # Tabs that only pad columns come in runs, or mixed with spaces.
        return None if usual(spaced_numbers) or _padded_with_tabs(sample) else "\t"
    if usual(",") and not usual(spaced_numbers):
        return ","
    return None


def _padded_with_tabs(sample: list[str]) -> bool:
    """Whether the lines agree in their number of cells only once runs of tabs count as one."""
    return len({len(line.split()) for line in sample}) == 1 and (
        len({line.count("\t") for line in sample}) > 1
        and any("\t\t" in line.strip() for line in sample[-1:])
    )


def _uses_decimal_commas(lines: Lines, separator: str | None) -> bool:
    """Decided for the whole table, so that a cell at odds with the others gets a message."""
    marked = [
        cell
        for _, cells in lines
        for cell in cells
        if ("," in cell or "." in cell) and _NUMERIC.fullmatch(cell)
    ]

    def may_be_thousands(cell: str, mark: str) -> bool:
        return bool(re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+", cell))

    commas = [cell for cell in marked if cell.rfind(",") > cell.rfind(".")]
    if separator == ";":
        # Semicolons go with decimal commas, and there `1.234` is likely to be a whole number.
        return bool(commas) or all(may_be_thousands(cell, ".") for cell in marked)
    return not all(may_be_thousands(cell, ",") for cell in commas)
