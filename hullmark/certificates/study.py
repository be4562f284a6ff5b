"""An `--out` folder as one consistent study, whatever was run into it before.

A part is what one command leaves, such as `order.csv` with its pictures and certificates. The
manifest has the hash of each file that a part wrote, and of each certificate that its table names.
A file is deleted only by a new run of its own part, and only if it is as that part wrote it.
Anything else that is in the way moves to `superseded/`, under a name that `verify` passes over.
"""

from __future__ import annotations

import hashlib
import json
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from glob import escape
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hullmark.certificates import verifier
from hullmark.certificates.certificate import SUFFIX, formulation_json, formulations_in
from hullmark.certificates.checker.listed import identity
from hullmark.certificates.checker.strict import Rejected
from hullmark.certificates.checker.study.tables import files_in, read_rows
from hullmark.errors import InputError
from hullmark.files import PathLike, write_atomically

if TYPE_CHECKING:
    from hullmark.algebra import Formulation

MANIFEST, ASIDE, REPORT = ".study.json", "superseded", "report.html"
_FORMAT = {"format": "hullmark-study", "version": 1}

Hashes = dict[str, str]


def seal(folder: PathLike, current: Iterable[Formulation] = ()) -> None:
    """Make a folder one study that a reader can check. Call it after writing certificates there.

    Where a name has two declarations, that of `current` stays, or else the newest. The other's
    certificates move aside, with the tables that rest on them. Then `verify.pyz` is written.
    """
    _Folder(Path(folder)).seal(current)


@contextmanager
def replacing_part(
    folder: PathLike, part: str, current: Iterable[Formulation] = (), earlier: Iterable[str] = ()
) -> Iterator[Path]:
    """Yield an empty folder, whose files then replace those of the part; and `seal` the study.

    The part's table is `part.csv`. `earlier` are files of its last run that the manifest may lack.
    """
    with tempfile.TemporaryDirectory(prefix="hullmark-") as scratch:
        yield Path(scratch)
        study = _Folder(Path(folder))
        study.replace(part, Path(scratch), earlier)
        study.seal(current)


def files_named(table: Path, column: str = "certificate") -> set[str]:
    """The files in a column of a CSV file; none if it cannot be read."""
    with suppress(Rejected):
        return {file for row in read_rows(table) for file in files_in(row, column)}
    return set()


class _Folder:
    def __init__(self, root: Path) -> None:
        self.root, self.parts = root, _read_manifest(root / MANIFEST)
        self._aside: Path | None = None
        self._moved: set[str] = set()

    def replace(self, part: str, source: Path, earlier: Iterable[str]) -> None:
        before = self.parts.get(part, {}).get("wrote", {})
        new = {p.relative_to(source).as_posix(): p for p in source.rglob("*") if p.is_file()}
        wrote = {file: file_hash(path) for file, path in new.items()}
        # The table comes last, so that it never names a file which is not there yet.
        for file in sorted(new, key=lambda file: (file == f"{part}.csv", file)):
            present = file_hash(self.root / file)
            if present != wrote[file]:
                if present != before.get(file):
                    self._move_aside(file)
                write_atomically(self.root / file, new[file].read_bytes())
        needed = {file for table in self.root.glob("*.csv") for file in files_named(table)}
        for file in sorted({*before, *earlier} - wrote.keys() - needed):
            if self._holds(file) and file_hash(self.root / file) == before.get(file):
                with suppress(OSError):
                    (self.root / file).unlink()
            self._move_aside(file)
        named = {f: file_hash(self.root / f) for f in files_named(self.root / f"{part}.csv")}
        self.parts[part] = {"wrote": wrote, "names": named}
        self._moved -= wrote.keys()

    def seal(self, current: Iterable[Formulation]) -> None:
        for path in self._outdated(current):
            stem = escape(path.name.removesuffix(SUFFIX))
            proofs = [
                p for place in ("proofs", "graphs") for p in self.root.glob(f"{place}/{stem}.*")
            ]
            for file in (path, *proofs):
                self._move_aside(file.relative_to(self.root).as_posix())
        for table in sorted(self.root.glob("*.csv")):
            record = self.parts.get(table.stem, {"wrote": {table.name: ""}, "names": {}})
            changed = any(file_hash(self.root / f) != known for f, known in record["names"].items())
            if changed or (self._moved and self._moved & files_named(table)):
                self.parts.pop(table.stem, None)
                self._retire(record["wrote"])
        if self.parts or (self.root / MANIFEST).exists():
            text = json.dumps({**_FORMAT, "parts": self.parts}, indent=1, sort_keys=True)
            write_atomically(self.root / MANIFEST, text + "\n")
        if self._certificates():
            write_atomically(self.root / verifier.FILE_NAME, verifier.verifier())
        if self._aside is not None:
            message = f"what no longer belongs to this study was moved to {self._aside}"
            warnings.warn(message, stacklevel=1)

    def _retire(self, files: Iterable[str]) -> None:
        """A part's tables and pictures, and the report that shows them. Its proofs still hold."""
        for file in (*files, REPORT):
            if not file.endswith(SUFFIX):
                self._move_aside(file)

    def _certificates(self) -> list[Path]:
        places = self.root, self.root / "certificates"
        return [path for place in places for path in place.glob(f"*{SUFFIX}") if path.is_file()]

    def _outdated(self, current: Iterable[Formulation]) -> Iterator[Path]:
        meaning = dict(_meanings([formulation_json(formulation) for formulation in current]))
        for path in sorted(self._certificates(), key=lambda p: p.stat().st_mtime_ns, reverse=True):
            try:
                used = dict(_meanings(json.loads(path.read_bytes())))
            except (OSError, ValueError, RecursionError, Rejected):
                continue  # `verify` will say what is wrong with it.
            if any(meaning.get(name, mark) != mark for name, mark in used.items()):
                yield path
            else:
                meaning |= used

    def _holds(self, file: str) -> bool:
        """A manifest or a table that came with the folder must not reach outside it."""
        path = self.root / file
        return path.is_file() and path.parent.resolve().is_relative_to(self.root.resolve())

    def _move_aside(self, file: str) -> None:
        if not self._holds(file):
            return
        if self._aside is None:
            places = (self.root / ASIDE / str(number) for number in count(1))
            self._aside = next(place for place in places if not place.exists())
        inside = (self.root / file).parent.resolve().relative_to(self.root.resolve())
        target = self._aside / inside / f"{Path(file).name}.old"
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            (self.root / file).replace(target)
        except FileNotFoundError:
            return  # Another run on this folder was first.
        except OSError as error:
            raise InputError.at(self.root / file, None, f"cannot move: {error.strerror}") from None
        self._moved.add(file)


def _meanings(document: Any) -> Iterator[tuple[tuple[str, str], str]]:
    """The problem and the name of each formulation in a certificate, with its fingerprint."""
    for entry in formulations_in(document):
        form = entry["declaration"]
        yield (str(form.get("problem")), str(entry.get("name"))), identity(form)


def file_hash(path: Path) -> str:
    """Empty if there is no such file."""
    with suppress(OSError):
        if path.is_file():
            return hashlib.sha256(path.read_bytes()).hexdigest()[:32]
    return ""


def _read_manifest(path: Path) -> dict[str, dict[str, Hashes]]:
    """Without a manifest that can be read, no file counts as one that hullmark wrote."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        content = json.loads(path.read_bytes())
        if all(content[name] == value for name, value in _FORMAT.items()):
            return {
                part: {key: dict(record[key].items()) for key in ("wrote", "names")}
                for part, record in content["parts"].items()
            }
    return {}
