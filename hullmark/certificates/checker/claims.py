"""How claims speak of formulations, data and points, so that no name can mislead.

A name is only a label: it is quoted unless it is one plain word, and always comes with the
fingerprint of what it stands for.
"""

import json
import re
from typing import Any, NamedTuple

from . import strict
from .declaration import Declaration
from .facts import Subject
from .strict import Audit

_PLAIN = re.compile(r"[A-Za-z0-9][A-Za-z0-9_+-]*")


def quoted(name: Any) -> str:
    """A name as it may stand in a claim: one word, or else in quotes with ASCII escapes."""
    return name if _PLAIN.fullmatch(strict.text(name, "a name")) else json.dumps(name)


def mark(content: Any) -> str:
    """The first 64 bits of the fingerprint of JSON data."""
    return f"#{strict.fingerprint(content)[:16]}"


class Named(NamedTuple):
    """A certificate's formulation. `title` is what a claim calls it: `MTZ (atsp #3fa2...)`."""

    title: str
    form: Any
    audit: Audit
    name: str = ""

    @property
    def subject(self) -> Subject:
        """What facts call it. Ask only once `at` has shown that the declaration is well formed."""
        return Subject.of(self.name, self.form)

    def at(self, parameters: Any, forbidden: Any = None) -> Declaration:
        return Declaration(self.form, parameters, forbidden, self.audit)


def read_formulation(form: Any, audit: Audit) -> Named:
    """Read `{"name", "declaration"}`. Every kind must read its formulations through this.

    The audit notes the name, and `verify` then compares it with the catalogue.
    """
    name, declaration = strict.fields(form, "a formulation", "name", "declaration")
    problem = strict.mapping(declaration, "the declaration").get("problem")
    title = f"{quoted(name)} ({quoted(problem)} {mark(declaration)})"
    audit.named.append((name, strict.fingerprint(declaration)))
    return Named(title, declaration, audit, name)


def setting(declaration: Declaration) -> str:
    """`n = 6`; or `n = 6 with data #...` if there are other parameters or forbidden columns."""

    def spelled(value: Any) -> Any:
        if type(value) is not list:
            return str(value)
        return [spelled(entry) if type(entry) is list else str(entry) for entry in value]

    parameters = declaration.parameters
    parts = [f"n = {parameters['n']}"] if "n" in parameters else []
    if set(parameters) != {"n"} or declaration.forbidden:
        data = {name: spelled(value) for name, value in parameters.items()}
        parts.append(f"data {mark([data, sorted(declaration.forbidden)])}")
    return " with ".join(parts)
