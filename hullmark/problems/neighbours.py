"""The modules that a user's file imports from its own folder.

Python would keep each for good, and under its bare name. Here one is dropped once its file has
changed, and when a file in another folder is run, which may have a module of the same name.
"""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_sources: dict[str, tuple[Path, bytes]] = {}
"""By module name: the file of each neighbour that is loaded, and its text at the time."""

_folders: list[str] = []
"""The folder that was last put on the import path."""


def unchanged(sources: dict[Path, bytes]) -> bool:
    """Whether these files still hold these texts."""
    try:
        return all(file.read_bytes() == text for file, text in sources.items())
    except OSError:
        return False


@contextmanager
def importing_from(folder: Path) -> Iterator[dict[Path, bytes]]:
    """Put the folder on the import path; the dict then gets the text of each module from there.

    The folder stays on the path, for routines that import as they run.
    """
    moved = any(not file.is_relative_to(folder) for file, _ in _sources.values())
    if moved or _folders not in ([], [str(folder)]) or not unchanged(dict(_sources.values())):
        _forget()
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
        _folders.append(str(folder))
    importlib.invalidate_caches()
    before, used = set(sys.modules), dict[Path, bytes]()
    # Python takes cached bytecode for current if an edit keeps the size and the second.
    cached, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield used
    finally:
        sys.dont_write_bytecode = cached
        for name in set(sys.modules) - before:
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            top = name.partition(".")[0]
            beside = file == folder / f"{top}.py" or file.is_relative_to(folder / top)
            if beside and top != "hullmark":
                with suppress(OSError):
                    _sources[name] = file, file.read_bytes()
        used.update(_sources.values())


def _forget() -> None:
    for name in _sources:
        sys.modules.pop(name, None)
    _sources.clear()
    while _folders:
        with suppress(ValueError):
            sys.path.remove(_folders.pop())
