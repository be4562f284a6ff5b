"""What the user may settle about a file, and how a reader says what it guessed."""

import re
import warnings
from dataclasses import dataclass

from hullmark.errors import InputNote
from hullmark.files import PathLike

FORMS = ("matrix", "labelled", "arcs", "edges", "points")


@dataclass(frozen=True)
class Choices:
    """The settings that concern reading. None leaves the matter to the reader."""

    form: str | None = None
    totals: bool | None = None
    rounded: bool | None = None
    sheet: str | None = None
    ignore: tuple[str, ...] = ()

    def ignores(self, name: str) -> bool:
        """Whether the user has asked to leave out this key, section or column."""
        return plain_name(name) in map(plain_name, self.ignore)


NO_CHOICES = Choices()


def plain_name(name: str) -> str:
    """A key or a heading in lower case, with one space between its words: `ready time`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def note(source: PathLike, text: str) -> None:
    """Say how a file was read, where that was a guess or something was left out."""
    warnings.warn(f"{source}: {text}", InputNote, stacklevel=2)


def warn(source: PathLike, text: str) -> None:
    """Say that a file was read as it stands, though its author may have meant something else."""
    warnings.warn(f"{source}: {text}", stacklevel=2)
