"""The errors that a user can cause. The command line prints their message and exits with 2."""

from collections.abc import Iterable
from difflib import get_close_matches
from os import PathLike


class HullmarkError(Exception):
    """Something that the user can put right; the message says what.

    Every other error of hullmark is a subclass.

    >>> issubclass(InputError, HullmarkError)
    True
    """


class InputError(HullmarkError, ValueError):
    """A file, a name or an option is wrong.

    >>> formulation("MTZZ")
    Traceback (most recent call last):
    hullmark.errors.InputError: unknown formulation 'MTZZ'; did you mean MTZ...
    """

    @classmethod
    def at(cls, path: str | PathLike[str], place: str | None, cause: str) -> "InputError":
        """The error for a fault in a file; `place` is such as "line 3, column 2"."""
        return cls(f"{path}: {place}: {cause}" if place else f"{path}: {cause}")

    @classmethod
    def unknown(cls, what: str, name: str, known: Iterable[str]) -> "InputError":
        """The error for a name that is not among `known`, with the nearest that are."""
        spelled = {candidate.casefold(): candidate for candidate in known}
        nearest = [spelled[match] for match in get_close_matches(name.casefold(), spelled)]
        if nearest:
            return cls(f"unknown {what} {name!r}; did you mean {' or '.join(nearest)}?")
        return cls(f"unknown {what} {name!r}; choose from: {', '.join(spelled.values()) or 'none'}")


class DeclarationError(HullmarkError):
    """A formulation is not well formed.

    >>> 0.1 * Parameter("n")
    Traceback (most recent call last):
    hullmark.errors.DeclarationError: 0.1 is a float, ... write Fraction(1, 10)
    """


class TooLargeError(HullmarkError):
    """A model exceeds the memory, a solver's licence or a stated limit.

    >>> formulation("DFJ").instantiate(60).matrix()
    Traceback (most recent call last):
    hullmark.errors.TooLargeError: ...
    """


class NotApplicableError(HullmarkError):
    """A bound or a method does not apply to this instance.

    >>> gap("KUK", 4)
    Traceback (most recent call last):
    hullmark.errors.NotApplicableError: ...
    """


class SolverError(HullmarkError):
    """A solver is missing, or failed.

    >>> issubclass(SolverError, HullmarkError)
    True
    """


class NotASolutionError(HullmarkError):
    """An integer point is no solution of the problem; the message names the fault.

    >>> read("seven").cost((1, 2, 3))
    Traceback (most recent call last):
    hullmark.errors.NotASolutionError: ...
    """


class InputNote(UserWarning):
    """How a file was read, where that was a guess or something was left out.

    It is a warning. To stop at any guess:

    >>> import warnings
    >>> warnings.simplefilter("error", InputNote)
    """
