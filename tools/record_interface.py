"""Print the public interface of the hullmark on the path, as JSON.

Run it at a release, and keep the output in tests/released/. The tests hold later code to each file
there. It uses only what every release has.
"""

import dis
import inspect
import json
from importlib import import_module

import typer

from hullmark.cli import build_app
from hullmark.problems.registry import PROBLEMS

MODULES = (
    "hullmark",
    "hullmark.compare.diagram",
    *(f"hullmark.formulations.{problem.replace('-', '_')}" for problem in PROBLEMS),
)
# Results and their parts, by their modules in the first release. Users never construct them.
RETURNED = (
    "hullmark.algebra.counting:Count",
    "hullmark.algebra.counting:Size",
    "hullmark.algebra.model:Model",
    "hullmark.certificates.certificate:Certificate",
    "hullmark.certificates.proofs:Inequality",
    "hullmark.certificates.support:SupportGraph",
    "hullmark.compare.order.evidence:Link",
    "hullmark.compare.order.evidence:Relation",
    "hullmark.compare.order.evidence:Separation",
    "hullmark.compare.order:StrengthOrder",
    "hullmark.compare.solving:Result",
    "hullmark.problems.base:Instance",
    "hullmark.problems.fetch:Fetched",
    "hullmark.projections.checking:Checked",
    "hullmark.projections.cut:Cut",
    "hullmark.projections.facet_classes:ValidRow",
    "hullmark.projections.facets:Projection",
    "hullmark.projections.implication:Gap",
    "hullmark.projections.membership:Membership",
)


def parameters(function):
    """Spelled `name`, `name=` with a default, `*name`, `**name`; `*` precedes keywords."""
    if not inspect.isfunction(function):
        return None
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
    ]
    return str(inspect.Signature(bare))[1:-1].replace("Ellipsis", "")


def members(cls):
    """Each public member of a class, with its parameters if it is a method."""
    names = {*dir(cls), *(name for base in cls.__mro__ for name in _attributes(base))}
    inherited = {*dir(Exception), *dir(tuple)}
    found = {name: getattr(cls, name, None) for name in sorted(names - inherited) if name[0] != "_"}
    return {name: parameters(getattr(value, "__func__", value)) for name, value in found.items()}


def _attributes(cls):
    """Those that a class of ours declares, or sets in `__init__`."""
    if not cls.__module__.startswith("hullmark"):
        return []
    stored = [
        step.argval
        for step in dis.get_instructions(vars(cls).get("__init__", lambda: None))
        if step.opname == "STORE_ATTR"
    ]
    return [*stored, *inspect.get_annotations(cls)]


def described(value, constructed=True):
    if not inspect.isclass(value):
        return {"": parameters(value)} if inspect.isfunction(value) else {}
    return members(value) | ({"": parameters(value.__init__)} if constructed else {})


def interface():
    """For each name, its members' parameters, and its own under "". For each command, its flags."""
    names = {
        f"{module}:{name}": described(getattr(import_module(module), name))
        for module in MODULES
        for name in import_module(module).__all__
    }
    for place in RETURNED:
        module, name = place.split(":")
        names[place] = described(getattr(import_module(module), name), constructed=False)
    commands = {
        name: [
            flag if p.param_type_name == "argument" or p.is_flag else f"{flag}="
            for p in command.params
            for flag in (["ARGUMENT"] if p.param_type_name == "argument" else p.opts)
        ]
        for name, command in typer.main.get_command(build_app()).commands.items()
    }
    return {"names": names, "commands": commands}


if __name__ == "__main__":
    parts = [
        f'"{part}": {{\n' + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in of.items())
        for part, of in interface().items()
    ]
    print("{" + "\n},\n".join(parts) + "\n}}")
