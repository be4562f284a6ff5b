"""The capmst files of Beasley's OR-Library.

A file is a row of blocks: a name, a size, and a full matrix whose last node is the root. The size
counts the root in some files and not in others. A block named `priz...` lists the demands of the
matrices of its size; without one, every demand is 1.
"""

import math
import re
import warnings
from dataclasses import replace

import numpy as np

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.capacitated.files import Site
from hullmark.problems.reading import MAX_DIMENSION, Matrix, Number, Section, exact_array, read_text

_NAME = re.compile(r"([^\W\d][\w.+-]*?)(?:\.(?:txt|dat))?", re.IGNORECASE)
_START = re.compile(r"\s*[\w.+-]{1,80}\.(?:txt|dat)[ \t]*\n\s*\d", re.IGNORECASE)


def looks_like_or_library(path: PathLike) -> bool:
    """Whether the file starts with a name such as `tc40-1.txt`, and then numbers."""
    try:
        return _START.match(read_text(path)) is not None
    except InputError:
        return False


def read_or_library(path: PathLike) -> list[Site]:
    blocks = _blocks(path)
    lists = [block for block in blocks if block.name.casefold().startswith("priz")]
    demands = {len(block.tokens): _numbers(block) for block in lists}
    if len(demands) < len(lists):
        raise lists[-1].error("two blocks `priz...` give demands for matrices of one size")
    sites = []
    for block in blocks:
        if block not in lists:
            matrix = _matrix(block)
            # Only the files whose size counts the root have demands of their own.
            if matrix.n - 1 not in demands and (lists or block.number(0) == matrix.n):
                cause = f"{block.name} needs a block `priz...` of {matrix.n - 1} demands"
                raise block.error(cause)
            sites.append(Site(block.name, matrix, demands.get(matrix.n - 1), centre=matrix.n - 1))
    if not sites:
        raise InputError.at(path, None, "it holds demands, but no matrix")
    return sites


def symmetric(sites: list[Site], path: PathLike) -> list[Site]:
    """The sites with their upper triangles mirrored: tc80 and te80 are not quite symmetric."""
    mended, skewed = [], []
    for site in sites:
        values = site.matrix.values
        if not np.array_equal(values, values.T):
            skewed.append(site.name)
            values = np.triu(values) + np.triu(values, 1).T
        mended.append(replace(site, matrix=replace(site.matrix, values=values)))
    if skewed:
        cause = f"the costs of {', '.join(skewed)} are not symmetric; the upper triangle is used"
        warnings.warn(f"{path}: {cause}", stacklevel=2)
    return mended


def _blocks(path: PathLike) -> list[Section]:
    blocks: list[Section] = []
    for line, content in enumerate(map(str.strip, read_text(path).split("\n")), 1):
        if match := _NAME.fullmatch(content):
            blocks.append(Section(str(path), match[1], line))
        elif content.strip("-"):
            if not blocks:
                raise InputError.at(path, f"line {line}", "a name must stand above the numbers")
            blocks[-1].extend(content.split(), line)
    return blocks


def _numbers(block: Section) -> list[Number]:
    return [block.number(position) for position in range(len(block.tokens))]


def _matrix(block: Section) -> Matrix:
    size = block.number(0) if block.tokens else None
    if not isinstance(size, int) or not 1 <= size < MAX_DIMENSION:
        raise block.error(f"{block.name} must start with a size from 1 to {MAX_DIMENSION - 1}")
    n = size if math.isqrt(len(block.tokens) - 1) == size else size + 1
    if len(block.tokens) != n * n + 1:
        raise block.error(
            f"{block.name} has {len(block.tokens) - 1} costs, but the size {size} needs "
            f"{size**2} or {(size + 1) ** 2}; is the file cut short?"
        )
    digits = "".join(block.tokens)
    if digits.isascii() and digits.isdigit() and max(map(len, block.tokens)) <= 18:
        values = np.array(block.tokens[1:], dtype=np.int64).reshape(n, n)
    else:
        values = exact_array(_numbers(block)[1:]).reshape(n, n)
    nowhere = np.zeros((n, n), dtype=bool)
    return Matrix(
        block.source, values, None, nowhere, nowhere, lambda i, j: block.place(1 + i * n + j)
    )
