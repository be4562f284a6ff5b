"""The sizes and the data at which relaxations are looked at, from what a caller gives."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from hullmark.algebra import Formulation
from hullmark.algebra.model import Model
from hullmark.certificates.certificate import forbidden_json, parameters_json
from hullmark.errors import InputError, NotApplicableError
from hullmark.files import safe_file_name
from hullmark.problems.loading import read
from hullmark.problems.reading import MAX_DIMENSION
from hullmark.problems.registry import PROBLEMS, problem_kind
from hullmark.problems.settings import as_int

Size: TypeAlias = int | Mapping[str, int] | str
"""The first size, several by name, or text such as `m=2,n=3`."""


@dataclass(frozen=True)
class Place:
    """The sizes by name; and the instance's name, if more of it matters than its sizes."""

    sizes: Mapping[str, int]
    instance: str = ""

    @classmethod
    def of(cls, models: Sequence[Model], read: Collection[str] | None = None) -> Place:
        """`read` names the parameters that matter; by default those that the rows read."""
        model = models[0]
        sizes = {name: int(model.scope.data[name]) for name in model.formulation.sizes[:1]}
        data = set(parameters_json(*models) if read is None else read) - set(sizes)
        matters = model.instance is not None and (data or forbidden_json(model))
        return cls(sizes, model.instance.name if model.instance and matters else "")

    @property
    def n(self) -> int | str:
        """As the column `n` holds it: 5, or `m=2, n=3`."""
        if len(self.sizes) == 1:
            return next(iter(self.sizes.values()))
        return ", ".join(f"{name}={size}" for name, size in self.sizes.items())

    @property
    def stem(self) -> str:
        """For file names: `n5`, or `m2-n3-plants`."""
        sizes = [f"{name}{size}" for name, size in self.sizes.items()]
        return "-".join(safe_file_name(part)[:50] for part in (*sizes, self.instance) if part)

    def __str__(self) -> str:
        sizes = ", ".join(f"{name} = {size}" for name, size in self.sizes.items())
        return (sizes or "its one size") + (f" ({self.instance})" if self.instance else "")


def models_at(
    formulations: Sequence[Formulation],
    n: Size | None,
    source: Any,
    settings: Mapping[str, Any],
    seed: int = 0,
    read_too: Collection[str] = (),
) -> list[Model]:
    """The formulations on a given instance, or on the first small one to which they all apply."""
    problem = formulations[0].problem.name
    if source is not None:
        instance = read(source, problem, **settings)
        if n is not None and n != instance.n:
            raise InputError(f"{instance.name} has n = {instance.n}, not {n}")
        return [formulation.instantiate(instance) for formulation in formulations]
    if settings:
        raise InputError(f"the setting {next(iter(settings))} needs an instance to be read with it")
    if n is None:
        raise InputError("give the size n, or an instance")
    n = as_int("n", n, 1, MAX_DIMENSION)
    if problem not in PROBLEMS:
        return [formulation.instantiate(n) for formulation in formulations]
    needs = [need for formulation in formulations for need in formulation.requires]
    for instance in problem_kind(problem).small(n):
        if not any(map(instance.lacks, needs)):
            return [formulation.instantiate(instance) for formulation in formulations]
    names = " and ".join(formulation.name for formulation in formulations)
    raise NotApplicableError(f"no small instance with n = {n} suits {names}: give an instance")
