"""What every problem supplies, so that the same commands work on all of them."""

from __future__ import annotations

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import product
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

import numpy as np

from hullmark.algebra import Formulation, Problem
from hullmark.errors import InputError
from hullmark.problems.sizes import SizesLike, as_sizes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SIZES = 200

Solution = TypeVar("Solution")

Column: TypeAlias = tuple[str, tuple[int, ...]]
"""One variable, such as `("x", (2, 5))`. Indices count from 1."""

IntegerPoint: TypeAlias = Mapping[Column, int]
"""Values of the problem's own variables; those left out are 0."""


class Instance(ABC, Generic[Solution]):
    """The data of one problem, and the meaning of its solutions. Immutable and picklable.

    `read` and `generate` return one.

    >>> seven = read("seven")
    >>> seven.problem, seven.sizes, seven.cost(solve(seven, "MTZ").solution)
    ('atsp', {'n': 7}, Fraction(264, 1))
    """

    name: str
    origin: str = ""
    """The file that messages about `given` name."""
    given: Mapping[str, Any] = MappingProxyType({})
    """Further parameters, as the user gave them, for formulations that declare their own."""

    @property
    @abstractmethod
    def problem(self) -> str:
        """The problem's name, as `--problem` takes it."""

    @property
    @abstractmethod
    def n(self) -> int:
        """The number of cities, stations or nodes."""

    @property
    def sizes(self) -> dict[str, int]:
        """The sizes that tables show, by name."""
        return {"n": self.n}

    @property
    def sign(self) -> int:
        """The factor that turns `cost` into something to be minimised."""
        return 1

    @property
    @abstractmethod
    def data(self) -> Mapping[str, Any]:
        """The value of each parameter that declarations use: `n`, other numbers, and arrays.

        A declaration's `c[1, 2]` is the array's `[0, 1]`. Entries are integers, `Fraction`s or
        finite floats; a float stands for its shortest decimal, so `0.1` is exactly 1/10.
        """

    def derived(self, parameter: str) -> Any:
        """A parameter that follows from `data` and is too costly to compute unasked."""
        raise KeyError(parameter)

    @property
    def forbidden(self) -> Sequence[Column]:
        """The problem's own variables that this instance fixes to 0."""
        return ()

    def lacks(self, requirement: str) -> str | None:
        """Why the instance fails one of a formulation's `requires`, or None if it meets it."""
        return f"{self.problem} instances are never {requirement}"

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, whatever the file and the instance are called."""
        digest = hashlib.sha256(repr((self.problem, sorted(self.forbidden))).encode())
        for parameter, value in sorted(self.data.items()):
            digest.update(f"|{parameter}{np.shape(value)}".encode())
            digest.update(_canonical_bytes(np.asarray(value)))
        for parameter, value in sorted(self.given.items(), key=lambda entry: str(entry[0])):
            plain = value.to_dict() if hasattr(value, "to_dict") else value
            digest.update(f"|{parameter}={np.array(plain, dtype=object).tolist()}".encode())
        return digest.hexdigest()

    def known_optimum(self) -> Fraction | None:
        """The published, proven optimum of an instance with this content."""
        return None

    def best_known(self) -> Fraction | None:
        """The cost of the best published solution, proven optimal or not."""
        return self.known_optimum()

    @abstractmethod
    def cost(self, solution: Solution) -> Fraction:
        """The cost, recomputed from the data. Raises `NotASolutionError` if it is infeasible."""

    @abstractmethod
    def describe(self, solution: Solution) -> str:
        """The solution in one line, with the user's labels."""

    @abstractmethod
    def encode(self, solution: Solution) -> IntegerPoint:
        """The solution in the problem's own variables."""

    @abstractmethod
    def decode(self, point: IntegerPoint) -> Solution:
        """The inverse of `encode`. Raises `NotASolutionError`, naming the fault."""

    @abstractmethod
    def solutions(self) -> Iterable[Solution]:
        """Every solution of a small instance (every short one, if there is no end to them)."""

    def impostors(self) -> Iterable[IntegerPoint]:
        """Integer points that are no solutions, for problems whose variables are not binary."""
        return ()

    def draw(self, solution: Solution) -> Figure | None:
        """A picture of the solution."""
        return None


def _canonical_bytes(array: np.ndarray) -> bytes:
    """Equal numbers give equal bytes, whatever their type."""
    if array.dtype.kind in "biu" or (array.dtype.kind == "f" and _whole(array)):
        return array.astype("<i8").tobytes()
    numbers = [Fraction(str(entry)) for entry in array.ravel().tolist()]
    if all(number.denominator == 1 and abs(number) < 2**63 for number in numbers):
        return np.array([int(number) for number in numbers], dtype="<i8").tobytes()
    return ",".join(map(str, numbers)).encode()


def _whole(array: np.ndarray) -> bool:
    return bool(np.all((array == np.rint(array)) & (np.abs(array) < 2**53)))


@dataclass(frozen=True)
class ProblemKind:
    """How instances of one problem come about. Each problem's package has one, named `KIND`.

    `read(path, **settings)` returns the instances in a file, `generate(n, seed, **settings)` a
    random one, and `write(instance)` text that `read` takes back from a file ending in `suffix`.
    `small(n)` gives the instances on which `validate` tries a formulation, for `n` in
    `small_sizes`. `settings` explains each keyword; from the command line their values are text.
    An instance up to `solvable_size` is solved to get the optimum for a table's gaps.
    """

    name: str
    title: str
    read: Callable[..., Sequence[Instance[Any]]]
    generate: Callable[..., Instance[Any]]
    write: Callable[[Any], str]
    suffix: str
    small: Callable[[Any], Sequence[Instance[Any]]]
    small_sizes: range
    solvable_size: int
    settings: Mapping[str, str] = field(default_factory=dict)
    from_table: Callable[..., Instance[Any]] | None = None
    """Builds an instance from an array or a DataFrame: `from_table(table, name, **settings)`."""
    recognises: Callable[[Path], bool] | None = None
    """Whether a file itself says that it holds this problem, so that `--problem` is not needed."""
    compared_sizes: range = range(4, 8)
    """Where `compare` looks by default. Below 4 there are no three customers beside a depot."""
    sizes: tuple[str, ...] = ("n",)
    """The parameters that tables show as sizes; all others are data."""
    size_limits: Mapping[str, tuple[int | None, int | None]] = field(default_factory=dict)
    definition: Problem | None = None
    """Set for a problem that is known by its declaration alone, and so cannot list solutions.

    Its `generate` and `small` take the sizes by name, and `formulations` is its catalogue.
    """
    formulations: Sequence[Formulation] = ()

    def small_at(self, sizes: Mapping[str, int]) -> Sequence[Instance[Any]]:
        """The small instances at these sizes."""
        return self.small(self.size_argument(sizes))

    def size_argument(self, sizes: Mapping[str, int]) -> Any:
        """What `generate` and `small` take."""
        return sizes[self.sizes[0]] if self.definition is None else sizes

    def size_grid(self, usual: range, most: SizesLike | None = None) -> list[dict[str, int]]:
        """Every choice of sizes in the usual range, or from its start to `most`; smallest first."""
        ends = {} if most is None else as_sizes(most, self.sizes, partial=True)
        axes = []
        for name in self.sizes:
            lower, upper = self.size_limits.get(name, (None, None))
            first = max(lower or 0, usual.start if upper is None else min(usual.start, upper))
            last = ends.get(name, max(usual[-1], first + 1))
            if last < first and self.definition is not None and last >= (lower or 1):
                first = last
            if last < first:
                raise InputError(f"--max-n must be at least {first} for {self.name}, not {last}")
            axes.append(range(first, (last if upper is None else min(last, upper)) + 1))
        if math.prod(map(len, axes)) > _MOST_SIZES:
            raise InputError(f"that makes more than {_MOST_SIZES} sizes to try: lower --max-n")
        choices = sorted(product(*axes), key=lambda choice: (sum(choice), choice))
        return [dict(zip(self.sizes, choice, strict=True)) for choice in choices]
