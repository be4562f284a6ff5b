"""Finding auxiliary variables that fall into independent blocks, such as one flow for each k."""

from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

from hullmark.algebra.rows import Rows
from hullmark.solvers.engine.state import State

_FEWEST_COPIES = 3
_MOST_CHOICES = 4096


@dataclass(frozen=True)
class Blocks:
    """`of_column` is each column's block, or -1 for the others.

    A row of a family in `index` lies in the block that this index of it names. The `linking`
    families tie blocks together; without them, the blocks are independent once the other columns
    are fixed. They lie `under_arcs` if the columns that bound them have two subscripts at most,
    which makes a space small enough for cuts to settle in.
    """

    of_column: np.ndarray
    index: dict[Rows, str]
    linking: list[Rows]
    under_arcs: bool


def find_blocks(state: State) -> Blocks | None:
    """The blocks around the variables of which each arc bounds many copies, if there are such."""
    model, pairs = state.model, state.structure.pairs
    names = _block_variables(state)
    columns = [model.columns.families[name] for name in names]
    ranks = [len(family.variables.over.names) for family in columns]
    if not names or not 0 < prod(ranks) <= _MOST_CHOICES:
        return None
    touching = [f for f in model.formulation.rows if any(v.name in names for v in f.variables)]

    def indices(choice: tuple[int, ...]) -> dict[Rows, str]:
        places = dict(zip(names, choice, strict=True))
        return {f: index for f in touching if (index := _block_index(f, places)) is not None}

    choice = max(product(*map(range, ranks)), key=lambda choice: len(indices(choice)))
    of_column = np.full(model.columns.count, -1, dtype=np.int32)
    for family, place in zip(columns, choice, strict=True):
        of_column[family.span] = family.tuples.scope.values[family.variables.over.names[place]]
    if np.any((of_column[pairs.first] < 0) != (of_column[pairs.second] < 0)):
        return None
    index = indices(choice)
    bounding = np.zeros(model.columns.count, dtype=bool)
    for level in state.structure.levels:
        bounding[level.parent[level.children @ (of_column >= 0) > 0]] = True
    under_arcs = all(
        len(family.variables.over.names) <= 2
        for family in model.columns.families.values()
        if bounding[family.span].any()
    )
    return Blocks(of_column, index, [f for f in touching if f not in index], under_arcs)


def _block_variables(state: State) -> list[str]:
    """The copies, and the families without cost or children that share a row with them."""
    model, structure = state.model, state.structure
    fixed = structure.costly.copy()
    for level in structure.levels:
        fixed[level.parent] = True
    spans = {name: family.span for name, family in model.columns.families.items()}
    allowed = [name for name, span in spans.items() if not fixed[span].any()]
    names = set()
    for level in structure.levels:
        first_child = level.children.indices[level.children.indptr[:-1]]
        for name in allowed:
            parents = level.parent[
                (spans[name].start <= first_child) & (first_child < spans[name].stop)
            ]
            if parents.size >= _FEWEST_COPIES * int(np.count_nonzero(np.bincount(parents))) > 0:
                names.add(name)
    for _ in allowed:
        for family in model.formulation.rows:
            used = {variables.name for variables in family.variables}
            if used & names:
                names |= used.intersection(allowed)
    return [name for name in allowed if name in names]


def _block_index(family: Rows, places: dict[str, int]) -> str | None:
    """The one index of the rows that all their block variables carry at the chosen place."""
    found = set()
    for term in family.terms:
        if term.variables is not None and term.variables.name in places:
            subscript = term.subscripts[places[term.variables.name]]
            plain = subscript.op == "index" and not (
                term.variables.unordered and places[term.variables.name] < 2
            )
            found.add(subscript.args[0] if plain else None)
    return found.pop() if len(found) == 1 and found <= set(family.over.names) else None
