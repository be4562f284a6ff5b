"""Renaming the customers: its effect on columns and rows, and their orbits.

A renaming is an array with `renaming[i]` the new name of `i`. It moves only members of the
problem's `symmetric` range, and acts on every index of that range's sort.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hullmark.algebra.model import Model
from hullmark.algebra.rows import Rows
from hullmark.algebra.sets import Domain
from hullmark.algebra.tuples import Key


def generators(model: Model, fixed: Sequence[int] = ()) -> list[np.ndarray]:
    """A swap and a rotation, which generate all renamings that leave `fixed` alone."""
    symmetric = model.formulation.problem.symmetric
    if symmetric is None:
        return []
    members = model.scope.members(symmetric)
    free = np.setdiff1d(members, fixed)
    renamings = []
    for moved in [free[:2], free][: max(free.size - 1, 0)]:
        renaming = np.arange(members[-1] + 1)
        renaming[moved] = np.roll(moved, -1)
        renamings.append(renaming)
    return renamings


def rename_columns(model: Model, renaming: np.ndarray) -> np.ndarray:
    """The column that each column becomes; -1 where that variable does not exist."""
    images = []
    for family in model.columns.families.values():
        over, values = family.variables.over, family.tuples.scope.values
        at = [
            renaming[values[name]] if renamed else values[name]
            for name, renamed in zip(over.names, _renamed(model, over), strict=True)
        ]
        images.append(np.atleast_1d(family.find(at)))
    return np.concatenate(images)


def rename_key(model: Model, family: Rows, key: Key, renaming: np.ndarray) -> Key:
    """The index tuple that a row's tuple becomes."""
    image = []
    renamed = _renamed(model, family.over)
    for binder, value, moves in zip(family.over.binders, key, renamed, strict=True):
        if not moves or binder.kind == "member":
            image.append(int(renaming[value]) if moves else value)
            continue
        if binder.kind == "blocks":
            image.append(tuple(sorted(tuple(sorted(renaming[list(b)].tolist())) for b in value)))
            continue
        members = renaming[list(value)].tolist()
        start = members.index(min(members)) if members else 0
        in_order = sorted(members) if binder.kind == "subset" else members[start:] + members[:start]
        image.append(tuple(in_order))
    return tuple(image)


def orbits(images: Sequence[np.ndarray], count: int) -> np.ndarray:
    """The orbit of each of `count` things, numbered from 0, given each generator's images."""
    graph = sparse.eye_array(count, format="csr")
    for image in images:
        kept = np.flatnonzero(image >= 0)
        graph = graph + sparse.csr_array((np.ones(kept.size), (kept, image[kept])), graph.shape)
    return connected_components(graph, directed=False)[1]


def row_representatives(model: Model, family: Rows) -> list[Key]:
    """One row of each orbit of index tuples. The caller checks that the rows are symmetric."""
    keys = model.tuples(family).keys()
    position = {key: at for at, key in enumerate(keys)}
    images = [
        np.array([position.get(rename_key(model, family, key, r), -1) for key in keys], dtype=int)
        for r in generators(model)
    ]
    return [keys[at] for at in np.unique(orbits(images, len(keys)), return_index=True)[1]]


def _renamed(model: Model, domain: Domain) -> list[bool]:
    symmetric = model.formulation.problem.symmetric
    return [symmetric is not None and b.range.sort == symmetric.sort for b in domain.binders]
