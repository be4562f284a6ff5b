"""The readers and generators of a problem, made from its declaration."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from hullmark.algebra import Formulation, Problem
from hullmark.algebra.data import exact_entry
from hullmark.errors import InputError
from hullmark.problems.base import ProblemKind
from hullmark.problems.own.files import read_parameters, to_json_text
from hullmark.problems.own.instance import DataInstance, inputs_of
from hullmark.problems.own.sampling import Style, drawn
from hullmark.problems.reading.numbers import parse_number
from hullmark.problems.reading.rows import looks_numeric
from hullmark.problems.reading.text import instance_name

# With one size, fewer than three members leave most families of rows empty. Several sizes
# multiply, so each starts lower and ends sooner.
_USUAL_SIZES, _WITH_MORE_SIZES = {1: range(3, 8), 2: range(2, 5)}, range(2, 4)


def own_kind(problem: Problem, formulations: Sequence[Formulation] = ()) -> ProblemKind:
    """A problem's kind. The data that its `formulations` declare belong to its instances too."""
    inputs = inputs_of(problem, formulations)

    def from_dict(given: Any, name: str, origin: str = "", seed: int | None = None) -> DataInstance:
        if not isinstance(given, Mapping):
            names = ", ".join(sorted(inputs.names))
            raise InputError(f"an instance of {problem.name} is a file, or a dict with {names}")
        return DataInstance.of(name, problem, formulations, given, origin, seed)

    def read(path: Path) -> list[DataInstance]:
        given = read_parameters(path, inputs.parameters, problem.read)
        return [from_dict(given, instance_name(path.absolute()), str(path))]

    def generate(sizes: Mapping[str, int], seed: int, style: Style = Style.RANDOM) -> DataInstance:
        if shapeless := inputs.names - set(inputs.parameters):
            raise InputError(f"to draw {min(shapeless)}, declare it with `over=`")
        name = "-".join([style, *(f"{size}{value}" for size, value in sizes.items()), f"s{seed}"])
        return from_dict(drawn(inputs.parameters.values(), sizes, seed, style), name, seed=seed)

    def small(sizes: Mapping[str, int]) -> list[DataInstance]:
        instances: dict[str, DataInstance] = {}
        for style in list(Style)[1:]:
            # Bounds that read other data may leave no value in an extreme case.
            with suppress(InputError):
                instance = generate(sizes, 0, style)
                instances.setdefault(instance.fingerprint, instance)
        return list(instances.values()) or [generate(sizes, 0)]

    usual = _USUAL_SIZES.get(len(inputs.sizes), _WITH_MORE_SIZES)
    return ProblemKind(
        name=problem.name,
        title=problem.name,
        read=read,
        generate=generate,
        write=lambda instance: to_json_text(instance.data),
        suffix=".json",
        small=small,
        small_sizes=usual,
        solvable_size=0,
        from_table=from_dict,
        definition=problem,
        formulations=tuple(formulations),
        sizes=inputs.sizes,
        size_limits={size: (inputs.least(size), inputs.most(size)) for size in inputs.sizes},
        compared_sizes=usual,
    )


def fixed_numbers(kind: ProblemKind, given: Mapping[str, Any]) -> dict[str, int | Fraction]:
    """Values, perhaps as text, for those of the problem's parameters that are one number."""
    assert kind.definition is not None
    parameters = inputs_of(kind.definition, kind.formulations).parameters
    names = [k for k, p in parameters.items() if not p.domain.binders and k not in kind.sizes]
    numbers = {}
    for name, value in given.items():
        if name in kind.sizes:
            raise InputError(f"{name} is a size: give it with --size")
        if name not in names:
            raise InputError.unknown(f"number of {kind.name}", name, names)
        numeric = isinstance(value, str) and looks_numeric(value)
        numbers[name] = exact_entry(name, parse_number(value) if numeric else value)
    return numbers
