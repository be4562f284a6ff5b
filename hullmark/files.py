"""Writing files so that a reader sees the old content or the new, never a part."""

import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

from hullmark.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; on success it takes the place of `path`."""
    target = Path(path)
    scratch = target.with_name(f".{uuid.uuid4().hex}.part{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError.at(target, None, f"cannot write: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_atomically(path: PathLike, content: str | bytes) -> Path:
    """Write `content` (text as UTF-8) to `path`, making its folder if need be."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    return Path(path)


def safe_file_name(name: str) -> str:
    """`name` reduced to characters that every file system takes."""
    return re.sub(r"[^A-Za-z0-9_+-]+", "_", name).strip("_")[:80] or "unnamed"
