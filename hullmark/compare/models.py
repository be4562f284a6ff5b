"""Models made ready to be compared: in the variables that they share, and with declared ones."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from hullmark.algebra import Formulation
from hullmark.algebra.model import Model
from hullmark.certificates.certificate import forbidden_json, parameters_json
from hullmark.certificates.checker.spelling import name_parts
from hullmark.compare.methods import read_instances
from hullmark.errors import InputError
from hullmark.formulations import lookup
from hullmark.models.formulation import ListedFormulation, listing_of_model
from hullmark.models.libraries import listing_of
from hullmark.models.matching import Matching
from hullmark.models.sources import in_shared_variables, named_sources
from hullmark.problems.registry import ProblemLike, problem_kind
from hullmark.problems.sizes import SizesLike, as_sizes


def matched_models(
    given: Any,
    on: str | Iterable[str] | None = None,
    *,
    problem: ProblemLike | None = None,
    sizes: SizesLike | None = None,
    instances: Any = None,
    **settings: Any,
) -> tuple[list[ListedFormulation], Matching]:
    """Each model projected onto the shared variables, or onto the families `on`.

    A declared formulation among them is written out on the one instance, or else at the `sizes` or
    those that a model's subscripts show. Its problem's own variables are then the default for `on`.
    """
    sources = named_sources(given)
    first = next(source for source in sources.values() if isinstance(source, ListedFormulation))
    models: dict[str, ListedFormulation] = {}
    for name, source in sources.items():
        if isinstance(source, ListedFormulation):
            models[name] = source
            continue
        if not isinstance(source, str | Formulation):
            listing_of(source, name)  # It raises, and says what a model may be.
        declared = lookup.formulations([source], problem)
        for formulation in declared:
            model = _instantiated(formulation, first, sizes, instances, settings)
            title = name if isinstance(given, Mapping) and len(declared) == 1 else formulation.name
            if models.setdefault(title, written := _written_out(title, model)) is not written:
                raise InputError(f"{title} is named twice")
            on = [family.name for family in formulation.problem.variables] if on is None else on
    if len(models) < 2:
        raise InputError(f"name another model to compare {first.name} with")
    if not any(model.declared for model in models.values()) and (instances or sizes):
        raise InputError("a model has its own size and data: give no others")
    return in_shared_variables(models, on)


def _written_out(name: str, model: Model[Formulation]) -> ListedFormulation:
    formulation = model.formulation
    declared = {
        "declaration": formulation.to_json(),
        "parameters": parameters_json(model),
        "forbidden": forbidden_json(model),
    }
    listed = ListedFormulation.of(name, listing_of_model(model), source=formulation.source)
    return replace(listed, declared=declared)


def _instantiated(
    formulation: Formulation,
    beside: ListedFormulation,
    sizes: SizesLike | None,
    instances: Any,
    settings: Mapping[str, Any],
) -> Model[Formulation]:
    kind = problem_kind(formulation)
    if instances is not None:
        instance, *more = read_instances(instances, kind, formulations=[formulation], **settings)
        if more:
            raise InputError("a model is compared with a formulation on one instance, not several")
        return formulation.instantiate(instance)
    known = _sizes_shown(formulation, beside)
    known |= {} if sizes is None else as_sizes(sizes, formulation.sizes, partial=True)
    if missing := sorted(formulation.row_parameters - known.keys()):
        raise InputError(
            f"{formulation.name} needs {', '.join(missing)}, which the variables of {beside.name} "
            "do not show: give the model's data with --instance"
        )
    return formulation.instantiate(known)


def _sizes_shown(formulation: Formulation, model: ListedFormulation) -> dict[str, int]:
    """Each size that ends a range of the problem's variables, by the model's subscripts."""
    entries = [name_parts(name) for name in model.listing.columns]
    sizes: dict[str, int] = {}
    for family in formulation.problem.variables:
        start, binders = name_parts(family.name), family.domain.binders
        subscripts = [parts[len(start) :] for parts in entries if parts[: len(start)] == start]
        subscripts = [
            at for at in subscripts if len(at) == len(binders) and "".join(at).isdecimal()
        ]
        for binder, axis in zip(binders, zip(*subscripts, strict=True), strict=False):
            if binder.range.last.op == "parameter":
                name, values = binder.range.last.args[0], set(map(int, axis))
                # If the model counts from 0, the matching must see that, and say so.
                behind = 0 in values and binder.range.first.to_json() == 1
                sizes[name] = max(sizes.get(name, 0), max(values) + behind)
    return sizes
