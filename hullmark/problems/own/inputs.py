"""The sizes and data that some formulations ask of an instance."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

from hullmark.algebra import Formulation, Parameter, Range, each, maximum
from hullmark.algebra.scalars import Index, Scalar
from hullmark.algebra.sets import Domain
from hullmark.errors import DeclarationError


@dataclass(frozen=True)
class Inputs:
    """What `formulations` read, together."""

    formulations: Sequence[Formulation]

    @cached_property
    def sizes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(size for f in self.formulations for size in f.sizes))

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset().union(*(f.parameters for f in self.formulations))

    @cached_property
    def declared(self) -> dict[str, Parameter]:
        """Each after those that its own declaration reads."""
        found: dict[str, tuple[Parameter, Formulation]] = {}
        for formulation in self.formulations:
            for parameter in formulation.data:
                first, owner = found.setdefault(parameter.name, (parameter, formulation))
                if not first.declares_as(parameter):
                    raise DeclarationError(
                        f"{owner.name} and {formulation.name} declare the parameter "
                        f"{parameter.name} differently: let them share one declaration"
                    )
        return {name: parameter for name, (parameter, _) in found.items()}

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """The declared ones, and the others as far as their use tells their shape."""
        numbers, arrays = {}, {}
        for name in sorted(self.names - set(self.declared)):
            uses = [
                (formulation, node.args[1:])
                for formulation in self.formulations
                for node in formulation.walk()
                if node.op == "parameter" and node.args[0] == name
            ]
            if not uses or not uses[0][1]:
                numbers[name] = Parameter(name)
            elif (domain := _domain_from(uses)) is not None:
                arrays[name] = Parameter(name, domain)
        return numbers | arrays | self.declared

    def least(self, size: str) -> int | None:
        """The declared lower bound of a size."""
        return _number(getattr(self.declared.get(size), "lower", None))

    def most(self, size: str) -> int | None:
        """The declared upper bound of a size."""
        return _number(getattr(self.declared.get(size), "upper", None))

    def missing(self, given: Mapping[str, Any]) -> list[str]:
        return sorted(self.names - set(given), key=lambda name: (name in self.sizes, name))


def _number(bound: Scalar | None) -> int | None:
    return int(bound.args[0]) if bound is not None and bound.op == "number" else None


def _domain_from(uses: Iterable[tuple[Formulation, Sequence[Scalar]]]) -> Domain | None:
    """From 1 to the end of each subscript's range; None unless some use has plain indices."""
    ranges: dict[int, dict[str, Range]] = {}
    for formulation, subscripts in uses:
        if all(subscript.op == "index" for subscript in subscripts):
            binders = [binder for domain in formulation.domains for binder in domain.binders]
            for axis, subscript in enumerate(subscripts):
                found = (b.range for b in binders if b.name == subscript.args[0])
                ranges.setdefault(axis, {}).update({repr(of.last): of for of in found})
    domain = Domain()
    for axis, by_end in ranges.items():
        one, last = next(iter(by_end.values())), reduce(maximum, (r.last for r in by_end.values()))
        domain &= each(Index(f"i{axis + 1}"), among=Range(one.symbol, 1, last, one.sort))
    return domain if ranges else None
