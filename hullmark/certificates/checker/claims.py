"""How claims speak of formulations, data and points, so that no name can mislead.

A name is only a label: it is quoted unless it is one plain word, and always comes with the
fingerprint of what it stands for.
"""

import json
import re
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from . import strict
from .declaration import Declaration
from .facts import Subject, size_names
from .labels import Column, column_label
from .listed import Listed, declaration_from, identity, is_listed
from .rules import Point
from .strict import Audit

_MARK_DIGITS = 32
_PLAIN_VARIABLE = re.compile(r"[A-Za-z_][A-Za-z0-9_,.#()\[\]]*")
_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_+-]*")
_MOST_INSTANCES_NAMED = 3
_QUOTED_OR_MARK = re.compile(r'"(?:[^"\\]|\\.)*"|(#[0-9a-f]{16})[0-9a-f]{16}')


def quoted(name: Any) -> str:
    """A name as it may stand in a claim: one word, or else in quotes with ASCII escapes."""
    return name if _PLAIN.fullmatch(strict.text(name, "a name")) else json.dumps(name)


def variable_name(column: Column) -> str:
    """A column as it may stand in a claim. A listed model may call it anything."""
    label = column_label(column)
    return label if _PLAIN_VARIABLE.fullmatch(label) else json.dumps(label)


def mark(content: Any) -> str:
    """The first 128 bits of the fingerprint of JSON data."""
    return f"#{strict.fingerprint(content)[:_MARK_DIGITS]}"


def with_short_marks(claim: str) -> str:
    """A claim as version 1 words it, with 64 bits of each mark. Quoted names stay whole."""
    return _QUOTED_OR_MARK.sub(lambda found: found[1] or found[0], claim)


class Named(NamedTuple):
    """A certificate's formulation. `title` is what a claim calls it: `MTZ (atsp #3fa2...)`."""

    title: str
    form: Any
    audit: Audit
    name: str = ""
    taken: str = ""

    @property
    def subject(self) -> Subject:
        """What facts call it. Ask only once `at` has shown that the declaration is well formed."""
        return replace(Subject.of(self.name, self.form), taken=self.taken)

    def at(self, parameters: Any, forbidden: Any = None) -> Declaration:
        return declaration_from(self.form, parameters, forbidden, self.audit)


def read_formulation(form: Any, audit: Audit) -> Named:
    """Read `{"name", "declaration"}`. Every kind must read its formulations through this.

    The audit notes the name, and `verify` then compares it with the catalogue.
    """
    name, declaration = strict.fields(form, "a formulation", "name", "declaration")
    problem = strict.text(strict.mapping(declaration, "the declaration").get("problem"), "a name")
    known_as, taken = _description(declaration, audit)
    title = f"{quoted(name)} ({known_as}{taken})"
    audit.problems.add(problem)
    audit.named.append((name, identity(declaration)))
    return Named(title, declaration, audit, name, taken.lstrip(", "))


def _description(form: dict[str, Any], audit: Audit) -> tuple[str, str]:
    """Its problem and its mark; and of a listed model, what it is projected onto."""
    problem, at, onto = form["problem"], "", ""
    if is_listed(form) and "declared" in form:
        names = "declaration", "parameters", "forbidden"
        inner, parameters, forbidden = strict.fields(form["declared"], "`declared`", *names)
        declared = Declaration(inner, parameters, forbidden, audit)
        problem, at = declared.problem, f" at {setting(declared)}"
    if is_listed(form) and (own := form.get("own")) is not None:
        onto = f", onto the {len(strict.sequence(own, '`own`'))} variables {mark(own)}"
    return f"{quoted(problem)} #{identity(form)[:_MARK_DIGITS]}", at + onto


def point_title(point: Point) -> str:
    """What a claim calls a point: `the point #3fa2... in x`."""
    values = {column_label(column): str(value) for column, value in point.values.items()}
    return f"the point {mark(values)} in {', '.join(point.families)}"


def setting(declaration: Declaration) -> str:
    """`m = 2, n = 6`, and `with data #...` if there are other parameters or forbidden columns."""

    def spelled(value: Any) -> Any:
        if type(value) is not list:
            return str(value)
        return [spelled(entry) if type(entry) is list else str(entry) for entry in value]

    if isinstance(declaration, Listed):
        return "the listed data"
    parameters = declaration.parameters
    sizes = size_names(declaration.form["variables"][: len(declaration.own)])
    if declaration.audit.version == 1 or not sizes:
        sizes = frozenset(["n"])
    stated = [f"{name} = {parameters[name]}" for name in sorted(sizes) if name in parameters]
    parts = [", ".join(stated)] if stated else []
    if set(parameters) != sizes or declaration.forbidden:
        data = {name: spelled(value) for name, value in parameters.items()}
        parts.append(f"data {mark([data, sorted(declaration.forbidden)])}")
    return " with ".join(parts)


def settings_together(settings: list[str], audit: Audit) -> str:
    """`n = 4 and at n = 5`. Many instances are counted by size, under one mark for their data."""
    sizes = Counter(text.partition("data #")[0] for text in dict.fromkeys(settings))
    if audit.version == 1 or max(sizes.values()) <= _MOST_INSTANCES_NAMED:
        return " and at ".join(settings)
    parts = (f"{size}{count} set{'s' * (count > 1)} of data" for size, count in sizes.items())
    return f"{' and at '.join(parts)} (together {mark(settings)})"
