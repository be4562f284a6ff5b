"""Where downloaded instances and the benchmark libraries are kept."""

import os
import sys
from pathlib import Path

from hullmark.errors import InputError

HOW_TO_GET_BENCHMARKS = (
    "set HULLMARK_DATA to a folder laid out as in docs/reproduction.md "
    "(`hullmark fetch` gets TSPLIB)"
)


def cache_folder() -> Path:
    """`HULLMARK_CACHE`, or `hullmark` in the platform's user cache. It may not exist yet."""
    if chosen := os.environ.get("HULLMARK_CACHE"):
        return Path(chosen).expanduser()
    if sys.platform == "win32":
        base = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    elif sys.platform == "darwin":
        base = "~/Library/Caches"
    else:
        base = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(os.path.expanduser(base)) / "hullmark"


def cached_file(file_name: str) -> Path:
    """Where the TSPLIB file of this name is, once it has been fetched."""
    return cache_folder() / "tsplib" / file_name


def benchmark_folder() -> Path:
    """`HULLMARK_DATA`, which holds `tsplib/`, `cvrplib/` and the like; or else the cache."""
    chosen = os.environ.get("HULLMARK_DATA")
    return Path(chosen).expanduser() if chosen else cache_folder()


def benchmark_path(*parts: str) -> Path:
    """A file or folder of the benchmark libraries: `benchmark_path("tsplib", "br17.atsp")`.

    Raises `InputError`, which says how to get it, where it is absent.
    """
    path = benchmark_folder().joinpath(*parts)
    if not path.exists():
        raise InputError.at(path, None, f"absent; {HOW_TO_GET_BENCHMARKS}")
    return path
