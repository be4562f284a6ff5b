"""The small instances and points that ship with the package."""

from pathlib import Path

from hullmark.errors import InputError

_FOLDER = Path(__file__).parent.parent / "data"


def example_files() -> dict[str, Path]:
    """Every shipped file, by its name without the suffix."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*/*")) if path.is_file()}


def example_file(name: str) -> Path:
    """The path of a shipped file, such as `seven` or `butler42`."""
    files = example_files()
    if name not in files:
        raise InputError.unknown("example", name, files)
    return files[name]
