"""Finished cells on disk, so that a run resumes.

Each cell is one JSON file, written atomically under a name that hashes what was computed. So a
crash leaves whole files only, and two runs on one folder at worst do the same work twice.
"""

import hashlib
import json
import warnings
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from hullmark.algebra import Formulation
from hullmark.compare.cells import ERROR, NOT_APPLICABLE, Cell, Job, versions_here
from hullmark.compare.routines import routine_marks
from hullmark.errors import HullmarkError, InputError
from hullmark.files import PathLike, safe_file_name, write_atomically
from hullmark.solvers.options import Status
from hullmark.solvers.scaled_rows import with_scaled_rows
from hullmark.solvers.scaling import is_wide

FORMAT, VERSION = "hullmark-cell", 1

_APART = ("files", "versions")


class Store:
    """The cells and their certificates under one `--out` folder."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        self._marks: dict[str, dict[str, str]] = {}
        try:
            (self.folder / "cells").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError.at(folder, None, f"cannot write: {error.strerror}") from None

    def load(self, job: Job) -> Cell | None:
        """The stored cell, unless its code or proof has changed, or more time may improve it."""
        record = self._current(job)
        if record is None:
            return None
        cell, had, has = record["cell"], record["time_limit"], job.options.time_limit
        unproved = job.options.exact and cell.proved != "optimum"
        more_time = had is not None and (has is None or has > had)
        if more_time and (cell.status == Status.TIME_LIMIT or unproved):
            return None
        if getattr(job.approach, "caveat", ""):
            return replace(cell, exact="", proved="")
        if cell.proved:
            return cell if self._certificate_is_whole(job, record["certificate"]) else None
        never_tried = unproved and cell.status == Status.OPTIMAL and not cell.note
        return None if never_tried else cell

    def _current(self, job: Job) -> dict[str, Any] | None:
        """The job's record, if the same separation routines made it."""
        marks, record = self._routines(job), self._read(self._path(job))
        if record is None or record["routines"] == marks:
            return record
        if record["routines"] is not None or any("user:" in mark for mark in marks.values()):
            return None
        return None if _needs_checks(job, record) else record

    def _routines(self, job: Job) -> dict[str, str]:
        """As they were first seen: a routine may change data of its own as it runs."""
        approach = job.approach
        if approach.name not in self._marks and isinstance(approach, Formulation):
            self._marks[approach.name] = routine_marks(approach)
        return self._marks.get(approach.name, {})

    def _certificate_is_whole(self, job: Job, digest: str | None) -> bool:
        try:
            content = (self.folder / self.certificate(job)).read_bytes()
            if digest is not None:
                return _hash(content) == digest
            from hullmark.certificates.verification import verify_one

            return verify_one(self.folder / self.certificate(job)).valid
        except OSError:
            return False

    def save(self, job: Job, cell: Cell) -> None:
        """Keep a cell. If the disk refuses, warn: the table still has it."""
        path = self._path(job)
        if cell.status in (ERROR, NOT_APPLICABLE):
            return
        earlier = self._current(job) if cell.status == Status.TIME_LIMIT else None
        if earlier is not None and earlier["cell"].status != Status.TIME_LIMIT:
            return  # another run on this folder has finished it meanwhile
        here = versions_here(job.options.solver)
        for package, version in cell.versions.items():
            if package != "hullmark" and version != here[package]:
                warnings.warn(
                    f"a worker has {package} {version}, and this machine {here[package]}",
                    stacklevel=1,
                )
        certificate = cell.files.get(".cert.json")
        record = {
            "format": FORMAT,
            "version": VERSION,
            "instance": job.instance.name,
            "formulation": job.approach.name,
            "key": _key(job),
            "time_limit": job.options.time_limit,
            "routines": self._routines(job),
            "certificate": certificate and _hash(certificate.encode()),
            "versions": cell.versions or here,
            "cell": {name: value for name, value in asdict(cell).items() if name not in _APART},
        }
        try:
            for suffix, text in cell.files.items():
                write_atomically(self.folder / self.certificate(job, suffix), text)
            write_atomically(path, json.dumps(record, indent=1) + "\n")
        except InputError as error:
            warnings.warn(f"{error}; a rerun will compute this cell again", stacklevel=1)

    def certificate(self, job: Job, suffix: str = ".cert.json") -> str:
        """Where the job's certificate goes, relative to the folder."""
        stem = safe_file_name(f"{job.instance.name}-{job.approach.name}")
        return f"certificates/{stem}-{_digest(job)[:8]}{suffix}"

    def _path(self, job: Job) -> Path:
        return self.folder / "cells" / f"{_digest(job)[:32]}.json"

    def _read(self, path: Path) -> dict[str, Any] | None:
        try:
            record = json.loads(path.read_bytes())
            if record["format"] == FORMAT and record["version"] > VERSION:
                cause = f"it has version {record['version']}: upgrade hullmark to use this folder"
            else:
                optional = {name: record.get(name) for name in ("routines", "certificate")}
                return optional | {
                    "time_limit": record["time_limit"],
                    "cell": _cell(record["cell"]),
                }
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            warnings.warn(f"{path}: not a stored cell, so it is computed again", stacklevel=1)
            return None
        raise InputError.at(path, None, cause)


def _cell(stored: dict[str, Any]) -> Cell:
    cell = Cell(**{f.name: stored[f.name] for f in fields(Cell) if f.name not in _APART})
    value = None if cell.value is None else float(cell.value)
    return replace(cell, status=Status(cell.status), value=value, details=dict(cell.details))


def _needs_checks(job: Job, record: dict[str, Any]) -> bool:
    """Whether a record without `routines`, whose numbers went to the solver raw, may be wrong."""
    cell = record["cell"]
    if cell.proved == "optimum" or not isinstance(job.approach, Formulation):
        return False
    if cell.status == Status.TIME_LIMIT and record["time_limit"] is None:
        return True
    try:
        model = job.approach.instantiate(job.instance)
        return is_wide(model.objective[0]) or with_scaled_rows(model) is not model
    except HullmarkError:
        return False


def _key(job: Job) -> dict[str, Any]:
    approach, options = job.approach, job.options
    read = () if isinstance(approach, Formulation) else approach.parameters
    return {
        "instance": job.instance.fingerprint,
        "approach": approach.fingerprint if isinstance(approach, Formulation) else approach.name,
        "requires": list(getattr(approach, "requires", ())),
        "solver": options.solver.casefold(),
        "method": options.method,
        "exact": options.exact,
        "seed": options.seed,
        "parameters": {k: str(v) for k, v in options.parameters.items() if k in read},
    }


def _digest(job: Job) -> str:
    return _hash(json.dumps(_key(job), sort_keys=True).encode())


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
