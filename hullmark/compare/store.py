"""Finished cells on disk, so that a run resumes.

Each cell is one JSON file, written atomically under a name that hashes what was computed. So a
crash leaves whole files only, and two runs on one folder at worst do the same work twice.
"""

import hashlib
import json
import warnings
from dataclasses import asdict, fields, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from hullmark import __version__
from hullmark.algebra import Formulation
from hullmark.compare.cells import ERROR, NOT_APPLICABLE, Cell, Job
from hullmark.errors import InputError
from hullmark.files import PathLike, safe_file_name, write_atomically
from hullmark.solvers.options import Status

FORMAT, VERSION = "hullmark-cell", 1


class Store:
    """The cells and their certificates under one `--out` folder."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder)
        try:
            (self.folder / "cells").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError.at(folder, None, f"cannot write: {error.strerror}") from None

    def load(self, job: Job) -> Cell | None:
        """The stored cell, unless more time may improve it and this job has more."""
        record = self._read(self._path(job))
        if record is None:
            return None
        cell, had, has = record["cell"], record["time_limit"], job.options.time_limit
        unproved = job.options.exact and cell.proved != "optimum"
        more_time = had is not None and (has is None or has > had)
        if more_time and (cell.status == Status.TIME_LIMIT or unproved):
            return None
        if cell.exact and not (self.folder / self.certificate(job)).is_file():
            return None
        return cell

    def save(self, job: Job, cell: Cell) -> None:
        """Keep a cell. If the disk refuses, warn: the table still has it."""
        path = self._path(job)
        if cell.status in (ERROR, NOT_APPLICABLE):
            return
        earlier = self._read(path) if cell.status == Status.TIME_LIMIT else None
        if earlier is not None and earlier["cell"].status != Status.TIME_LIMIT:
            return  # another run on this folder has finished it meanwhile
        record = {
            "format": FORMAT,
            "version": VERSION,
            "instance": job.instance.name,
            "formulation": job.approach.name,
            "key": _key(job),
            "time_limit": job.options.time_limit,
            "versions": _versions(job.options.solver),
            "cell": {name: value for name, value in asdict(cell).items() if name != "files"},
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
                return {"time_limit": record["time_limit"], "cell": _cell(record["cell"])}
        except FileNotFoundError:
            return None
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            warnings.warn(f"{path}: not a stored cell, so it is computed again", stacklevel=1)
            return None
        raise InputError.at(path, None, cause)


def _cell(stored: dict[str, Any]) -> Cell:
    cell = Cell(**{f.name: stored[f.name] for f in fields(Cell) if f.name != "files"})
    value = None if cell.value is None else float(cell.value)
    return replace(cell, status=Status(cell.status), value=value, details=dict(cell.details))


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
    return hashlib.sha256(json.dumps(_key(job), sort_keys=True).encode()).hexdigest()


@cache
def _versions(solver: str) -> dict[str, str]:
    packages = {"highs": ["highspy"], "gurobi": ["gurobipy"]}.get(solver.casefold(), ["cvxpy"])
    return {"hullmark": __version__} | {
        p: metadata.version(p) for p in [*packages, "numpy", "scipy"]
    }
