"""Where downloaded instances are kept."""

import os
import sys
from pathlib import Path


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
