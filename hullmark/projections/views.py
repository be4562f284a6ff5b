"""A formulation at given parameters, in the forms that the searches for proofs need."""

from __future__ import annotations

import json
from collections.abc import Mapping
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from itertools import permutations
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from hullmark.algebra import Formulation
from hullmark.algebra.symmetry import rename_columns
from hullmark.certificates.certificate import declaration_of
from hullmark.certificates.checker.containment import Limits, stated_rows
from hullmark.certificates.checker.declaration import Declaration, Row
from hullmark.projections.shadow import Shadow

Parameters: TypeAlias = Mapping[str, Any]
"""As certificates hold them: integers, fractions as text, and nested lists of both."""


@cache
def parameters_read(formulation: Formulation) -> frozenset[str]:
    """`n`, and the data on which the relaxation depends. Costs alone do not count."""
    parts: list[Any] = [*formulation.variables, *formulation.rows]
    nodes = (node for part in parts for node in part.walk())
    return frozenset({"n"} | {node.args[0] for node in nodes if node.op == "parameter"})


def needed(parameters: Parameters, *formulations: Formulation) -> dict[str, Any]:
    """The parameters that these formulations read."""
    names = frozenset().union(*map(parameters_read, formulations))
    return {name: value for name, value in parameters.items() if name in names}


def view(formulation: Formulation, parameters: Parameters) -> View:
    """The view, which a process keeps for a while, with its solvers warm."""
    return _view(formulation, json.dumps(needed(parameters, formulation), sort_keys=True))


@lru_cache(maxsize=128)
def _view(formulation: Formulation, parameters: str) -> View:
    return View(formulation, json.loads(parameters))


class View:
    """The floating-point oracle, and the checker's exact rows, each built when first used."""

    def __init__(self, formulation: Formulation, parameters: Parameters) -> None:
        self.formulation, self.parameters = formulation, parameters
        self.model = formulation.instantiate({k: _number(v) for k, v in parameters.items()})

    @cached_property
    def shadow(self) -> Shadow:
        return Shadow(self.model)

    @cached_property
    def declaration(self) -> Declaration:
        return declaration_of(self.model)

    @cached_property
    def rows(self) -> dict[str, Row]:
        """By label, the bounds included."""
        return dict(self.declaration.rows())

    @cached_property
    def stated(self) -> Limits:
        return stated_rows(self.declaration)

    @cached_property
    def place(self) -> dict[Any, int]:
        """The position of each column."""
        return {column: at for at, column in enumerate(self.model.columns.keys())}

    @cached_property
    def system(self) -> tuple[sparse.csr_array, np.ndarray]:
        """`rows` as `matrix @ (point, 1) <= 0`, and which of them are equations."""
        at, columns, values = [], [], []
        for position, row in enumerate(self.rows.values()):
            at += [position] * (len(row.terms) + 1)
            columns += [*map(self.place.get, row.terms), len(self.place)]
            values += [*map(float, row.terms.values()), -float(row.rhs)]
        shape = len(self.rows), len(self.place) + 1
        matrix = sparse.csr_array((values, (at, columns)), shape=shape)
        return matrix, np.array([row.equation for row in self.rows.values()], dtype=bool)

    @cached_property
    def members(self) -> np.ndarray:
        """What the problem's symmetry renames."""
        symmetric = self.formulation.problem.symmetric
        return np.zeros(0, int) if symmetric is None else self.model.scope.members(symmetric)

    @cached_property
    def group(self) -> np.ndarray:
        """For each renaming, the image of each column of `system`."""
        fixed = np.arange(self.members[0])
        images = [
            rename_columns(self.model, np.concatenate([fixed, order]))
            for order in permutations(self.members)
        ]
        return np.pad(np.array(images), ((0, 0), (0, 1)), constant_values=len(self.place))


def _number(value: Any) -> Any:
    if not isinstance(value, list):
        return Fraction(value) if isinstance(value, str) else value
    return np.array([_number(entry) for entry in value])
