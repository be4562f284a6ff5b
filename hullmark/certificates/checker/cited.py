"""Containments that rest on a paper. Nothing checks them: a chain through one is `cited`."""

from .facts import Input, Subject, Within


def _of_one_size(name: str, mark: str) -> Subject:
    return Subject(mark, name, frozenset([Input("n")]), frozenset(["n"]))


_CP = _of_one_size("CP", "3a52bdd9297699e94eb3d399cea44d306aa71c66e0a21b04b025fb4e29d58c3e")
_SSB = _of_one_size("SSB", "8c40596f90306a157f9d7e0b10fb134fd210e5a58a4c239e155d6e17531418d9")

CITED = (
    # The circuit and the triangle relaxation of linear ordering agree.
    Within(_CP, _SSB, least=(("n", 4),), source="Newman and Vempala (2001)"),
)
