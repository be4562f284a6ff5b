"""A Griffe extension that shows the doctest at the end of a docstring as a section of examples."""

import re
from textwrap import indent

import griffe

DOCTEST = re.compile(r"^>>> .*", re.MULTILINE | re.DOTALL)


class Doctests(griffe.Extension):
    def on_instance(self, *, obj, **_):
        if obj.docstring is not None:
            obj.docstring.value = DOCTEST.sub(
                lambda found: f"Examples:\n{indent(found[0], '    ')}", obj.docstring.value
            )
