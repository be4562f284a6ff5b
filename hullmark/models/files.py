"""From a file's name to its listing: unpacking, decoding, and the message for a fault."""

import codecs
import gzip
import os
import re
import warnings
import zlib
from pathlib import Path
from typing import Any

from hullmark.errors import InputError, InputNote
from hullmark.models.listing import Fault, Listing
from hullmark.models.lp import LpReader
from hullmark.models.mps import MpsReader

MAX_BYTES = 256 * 2**20
"""Of the text, once unpacked."""

_SUFFIX = re.compile(r"\.(lp|mps)(\.gz)?$", re.IGNORECASE)
_GZIP = b"\x1f\x8b"


def is_model_file(source: object) -> bool:
    """Whether this is a path that ends in `.lp` or `.mps`, perhaps followed by `.gz`."""
    return isinstance(source, str | os.PathLike) and bool(_SUFFIX.search(os.fspath(source)))


def model_name(path: str | os.PathLike[str]) -> str:
    """The file's name without its folder and its suffixes."""
    return _SUFFIX.sub("", Path(path).name) or Path(path).name


def read_listing(path: str | os.PathLike[str]) -> Listing:
    """The model in an LP or MPS file. Raises `InputError` with the line and the cause."""
    suffix = _SUFFIX.search(os.fspath(path))
    if suffix is None:
        raise InputError.at(path, None, "a model file's name ends in .lp or .mps, or those and .gz")
    lines = _text(path).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n").split("\n")
    readers: list[LpReader | MpsReader] = (
        [LpReader(lines)]
        if suffix[1].lower() == "lp"
        else [MpsReader(lines, fixed=False), MpsReader(lines, fixed=True)]
    )
    faults = []
    for reader in readers:
        try:
            listing = reader.read()
        except Fault as fault:
            faults.append((reader.line, str(fault)))
            continue
        for remark in reader.remarks:
            warnings.warn(f"{os.fspath(path)}: {remark}", InputNote, stacklevel=2)
        return listing
    line, cause = max(faults, key=lambda fault: fault[0])  # the reading that got furthest
    raise InputError.at(path, f"line {line}", cause)


def listed_form(path: str) -> tuple[str, dict[str, Any]] | None:
    """The name of a file's model and its form in a certificate; None if it is no model file."""
    return (model_name(path), read_listing(path).to_json()) if is_model_file(path) else None


def _text(path: str | os.PathLike[str]) -> str:
    try:
        with open(os.path.expanduser(path), "rb") as file:
            packed = file.peek(len(_GZIP)).startswith(_GZIP)
            content = (gzip.GzipFile(fileobj=file) if packed else file).read(MAX_BYTES + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError.at(path, None, "the gzip archive is cut short or damaged") from None
    except OSError as error:
        raise InputError.at(path, None, f"cannot read: {error.strerror}") from None
    if len(content) > MAX_BYTES:
        raise InputError.at(path, None, f"the file exceeds the limit of {MAX_BYTES // 2**20} MiB")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("latin-1")
