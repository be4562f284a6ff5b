"""Checking certificate files: the checker, and then the catalogue's names. No solver is loaded."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hullmark.certificates.certificate import SUFFIX, Certificate
from hullmark.certificates.checker.claims import quoted
from hullmark.certificates.checker.envelope import check_document, parse
from hullmark.certificates.checker.strict import MAX_BYTES, Rejected, shown
from hullmark.certificates.names import misuses_name
from hullmark.errors import InputError
from hullmark.files import PathLike

if TYPE_CHECKING:
    import pandas as pd


class Verdict(NamedTuple):
    """`claim` is what was proved, and so is empty unless `valid`; then `reason` says why not."""

    certificate: str
    valid: bool
    claim: str = ""
    reason: str = ""


def verify(
    paths: PathLike | Certificate | Iterable[PathLike | Certificate],
    progress: Callable[[int, int, str], None] | None = None,
) -> pd.DataFrame:
    """Check files, and the `*.cert.json` files in and below folders, in exact arithmetic.

    The columns are `certificate`, `valid`, `claim` and `reason`. A bad file is a row that is not
    valid; a path that does not exist, or a folder without certificates, is an error.
    """
    import pandas as pd

    given = [paths] if isinstance(paths, str | os.PathLike | Certificate) else list(paths)
    if not given:
        raise InputError("name at least one certificate or folder")
    sources = list(dict.fromkeys(source for entry in given for source in _expanded(entry)))
    verdicts = []
    for done, source in enumerate(sources):
        if progress is not None:
            progress(done, len(sources), source.name if isinstance(source, Path) else "")
        verdicts.append(verify_one(source))
    return pd.DataFrame(verdicts, columns=list(Verdict._fields))


def verify_one(source: PathLike | Certificate) -> Verdict:
    """The verdict on one file or certificate."""
    name = f"<{source.kind}>" if isinstance(source, Certificate) else os.fspath(source)
    name = name.encode(errors="backslashreplace").decode()
    try:
        return Verdict(name, True, accepted(source)["claim"])
    except Rejected as error:
        return Verdict(name, False, reason=str(error))


def accepted(source: PathLike | Certificate) -> dict[str, Any]:
    """The document, once its claim is proved. Raises `Rejected` otherwise."""
    content = source.to_text().encode() if isinstance(source, Certificate) else _read(Path(source))
    try:
        document = parse(content)
        proved = check_document(document)
    except Rejected:
        raise
    except Exception as error:  # Whatever goes wrong, the claim has not been proved.
        raise Rejected(f"malformed: {type(error).__name__} {shown(str(error))}") from error
    for name, fingerprint in proved.named:
        if misuses_name(name, fingerprint):
            raise Rejected(
                f"it calls a formulation {quoted(name)}, but not with the catalogue's rows"
            )
    return document


def _read(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise Rejected("not a regular file")
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Rejected(f"cannot read: {error.strerror}") from None


def _expanded(entry: PathLike | Certificate) -> list[Any]:
    if isinstance(entry, Certificate):
        return [entry]
    path = Path(os.path.expanduser(entry))
    if not os.fspath(entry) or not os.path.exists(path):
        raise InputError.at(os.fspath(entry) or "''", None, "no such file or folder")
    if not path.is_dir():
        return [path]

    def unreadable(error: OSError) -> None:
        raise InputError.at(error.filename, None, f"cannot read: {error.strerror}")

    found = sorted(
        Path(folder, name)
        for folder, _, names in os.walk(path, onerror=unreadable)
        for name in names
        if name.casefold().endswith(SUFFIX)
    )
    if not found:
        raise InputError.at(path, None, f"this folder holds no *{SUFFIX} file")
    return found
