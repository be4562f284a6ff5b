"""The trees of which scalars and conditions are made, so that a declaration is plain data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from hullmark.errors import DeclarationError


def check_name(name: str, what: str) -> str:
    """Names end up in labels, LaTeX and solver files, so they are identifiers."""
    if not (isinstance(name, str) and name.isascii() and name.isidentifier()):
        raise DeclarationError(f"{name!r} cannot name {what}: use letters, digits and _")
    return name


@dataclass(frozen=True, eq=False, repr=False)
class Node:
    """`op` applied to `args`. Where it reads a parameter, `declared` is that `Parameter`."""

    op: str
    args: tuple[Any, ...]
    declared: Any = None

    __array_ufunc__ = None  # or a NumPy number on the left would swallow the node

    def walk(self) -> Iterator[Node]:
        """This node and all below it."""
        yield self
        for arg in self.args:
            if hasattr(arg, "walk"):
                yield from arg.walk()

    def free_indices(self) -> set[str]:
        """The indices that something outside must bind."""
        if self.op == "index":
            return {self.args[0]}
        free: set[str] = set()
        for arg in self.args:
            if hasattr(arg, "free_indices"):
                free |= arg.free_indices()
        return free - set(self.args[0].names) if self.op == "sum" else free

    def parameters(self) -> set[str]:
        """The names of the instance's numbers and arrays that it reads."""
        return {node.args[0] for node in self.walk() if node.op == "parameter"}

    def substitute(self, values: Mapping[str, Node]) -> Any:
        """The same tree with indices replaced, all at once."""
        if self.op == "index":
            return values.get(self.args[0], self)
        if not self.free_indices() & set(values):
            return self
        if self.op == "sum":
            raise DeclarationError("the index set of a variable cannot hold a sum")
        args = tuple(arg.substitute(values) if isinstance(arg, Node) else arg for arg in self.args)
        return type(self)(self.op, args, self.declared)

    def to_json(self) -> Any:
        if self.op == "number":
            value = self.args[0]
            return int(value) if value.denominator == 1 else ["number", str(value)]
        return [self.op, *(arg if isinstance(arg, str) else arg.to_json() for arg in self.args)]
