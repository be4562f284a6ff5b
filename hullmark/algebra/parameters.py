"""Sizes and data: the numbers that an instance supplies."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NoReturn

from hullmark.algebra.families import Family
from hullmark.algebra.nodes import Node
from hullmark.algebra.scalars import Scalar, ScalarLike, as_subscripts
from hullmark.algebra.sets import Domain, Range
from hullmark.errors import DeclarationError


class Parameter(Scalar, Family):
    """A size (`n`), a number (`Q`) or an array (`c[i, j]`) that the instance supplies.

    A parameter that ends a `Range` is a size. An instance is checked against what is declared
    here, random instances are drawn from it, and a proof for all data may use its bounds.

    Args:
        name: Its key in an instance.
        over: A range or a domain, for an array. Entries off the domain read as 0.
        lower: The least value of an entry; by default there is none.
        upper: The greatest value of an entry.
        integer: Whether entries are whole numbers.
        binary: Whether entries are 0 or 1, as in a graph's adjacency matrix.
        unordered: Whether `a[j, i]` is `a[i, j]`.

    Raises:
        DeclarationError: If the name, the domain or a bound is not well formed.

    >>> n = Parameter("n")
    >>> demand = Parameter("d", over=Range("T", 1, n), lower=0)
    >>> 2 * demand[n - 1]
    2 d[n - 1]
    """

    def __init__(
        self,
        name: str,
        over: Domain | Range | None = None,
        lower: ScalarLike | None = None,
        upper: ScalarLike | None = None,
        integer: bool = False,
        binary: bool = False,
        unordered: bool = False,
    ) -> None:
        if binary:
            lower, upper, integer = 0, 1, True
        self._declare("parameter", name, over, (lower, upper), integer, unordered)
        says_more = over is not None or self.bounds or self.integer
        Scalar.__init__(self, "parameter", (name,), self if says_more else None)

    def __getitem__(self, key: Any) -> Scalar:
        subscripts = as_subscripts(key)
        if self.declared is not None:
            if not self.domain.binders:
                raise DeclarationError(f"to give {self.name} subscripts, declare it with `over=`")
            self._check_subscripts(subscripts)
        return Scalar("parameter", (self.name, *subscripts), self.declared)

    def declares_as(self, other: Parameter) -> bool:
        """Whether both have the same name, domain and bounds."""
        return self is other or self.declaration() == other.declaration()

    def __iter__(self) -> NoReturn:
        raise DeclarationError(
            f"{self.name} is a symbol, and Python cannot loop over it: write "
            f"`Sum({self.name}[i], i)` for its sum; for its largest entry, declare a parameter M "
            f"and give {self.name} `upper=M`"
        )


def declared_in(nodes: Iterable[Node]) -> tuple[Parameter, ...]:
    """The declared parameters that the nodes read, each after those that its declaration reads."""
    found: dict[str, Parameter] = {}
    bare_arrays = set()

    def visit(nodes: Iterable[Node]) -> None:
        for node in nodes:
            if node.op != "parameter":
                continue
            name, declared = node.args[0], node.declared
            if declared is None:
                bare_arrays.update([name] if node.args[1:] else [])
            elif len(node.args) - 1 != len(declared.domain.binders):
                raise DeclarationError(f"{name} is an array: give it subscripts")
            elif name not in found:
                visit(declared.declaring_nodes())
                found[name] = declared
            elif (
                found[name] is not declared and found[name].declaration() != declared.declaration()
            ):
                raise DeclarationError(f"two different parameters are named {name}")

    visit(nodes)
    if clashes := bare_arrays & set(found):
        raise DeclarationError(f"two different parameters are named {min(clashes)}")
    return tuple(found.values())


def sizes_in(domains: Iterable[Domain]) -> tuple[str, ...]:
    """The names of the numbers that end the domains' ranges, in order of appearance."""
    ends = (node for domain in domains for b in domain.binders for node in b.range.walk())
    return tuple(dict.fromkeys(n.args[0] for n in ends if n.op == "parameter" and not n.args[1:]))
