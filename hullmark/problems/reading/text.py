"""From a path to text, whatever the compression, the encoding and the line ends."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from hullmark.errors import InputError
from hullmark.files import PathLike

MAX_BYTES = 64 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook, not a text file",
    b"\xd0\xcf\x11\xe0": "an old or protected Excel file; save it as xlsx or CSV",
    b"MATLAB 5.0 MAT": "a MATLAB data file; save the matrix with writematrix",
    b"MATLAB 7.3 MAT": "a MATLAB data file; save the matrix with writematrix",
    b"\x93NUMPY": "a NumPy data file; save the matrix with numpy.savetxt",
    b"%PDF-": "a PDF document, not a text file",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def instance_name(path: PathLike) -> str:
    """The file's name without its suffix, and without `.gz`."""
    path = Path(path)
    return Path(path.stem).stem if path.suffix.casefold() == ".gz" else path.stem


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, unpacked if it is gzip."""
    try:
        if Path(path).is_dir():
            raise IsADirectoryError
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError.at(path, None, "no such file") from None
    except IsADirectoryError:
        raise InputError.at(path, None, "this is a folder; name the files in it") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError.at(path, None, f"cannot read: {cause}") from None
    return unpacked(content, path)


def unpacked(content: bytes, path: PathLike) -> bytes:
    """`content` without its gzip layer, if it has one, and within the size limit."""
    if content.startswith(b"\x1f\x8b") and len(content) <= MAX_BYTES:
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError.at(path, None, "the gzip file is damaged or cut short") from None
    if len(content) > MAX_BYTES:
        raise InputError.at(path, None, f"larger than the limit of {MAX_BYTES // 2**20} MiB")
    return content


def read_text(path: PathLike) -> str:
    """The text of a file, with `\\n` at the end of each line."""
    return decode(read_bytes(path), path)


def decode(content: bytes, path: PathLike) -> str:
    """`content` as text; `path` is for messages."""
    for magic, what in _NOT_TEXT.items():
        if content.startswith(magic):
            raise InputError.at(path, None, f"this is {what}")
    if encoding := _wide_encoding(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            cause = f"not a text file, or {encoding.upper()} that is cut short"
            raise InputError.at(path, None, cause) from None
    else:
        text = _narrow_text(content.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\x1a")  # DOS marked the end of a file so.
    if _CONTROL.search(text):
        raise InputError.at(path, None, "not a text file")
    return re.sub(r"\r\r\n|\r\n?", "\n", _INVISIBLE.sub("", text))


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte beside each digit and separator.
    even, odd = content[0:4096:2], content[1:4096:2]
    if odd.count(0) > max(len(odd) // 4, 4 * even.count(0)):
        return "utf-16-le"
    if even.count(0) > max(len(even) // 4, 4 * odd.count(0)):
        return "utf-16-be"
    return None


def _narrow_text(content: bytes) -> str:
    # Code pages agree on digits and separators, so a wrong one can only misspell a label.
    for encoding in ("utf-8", "cp1252"):
        try:
            return content.decode(encoding)
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1")
