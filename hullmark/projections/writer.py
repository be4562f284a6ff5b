"""Paragraphs and formulas of a proof, in text or in LaTeX (with amsmath)."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from hullmark.algebra.notation import Notation, latex_text

_LINE = 100, 64  # characters of a displayed line in text and in LaTeX, apart from markup
_MARKUP = re.compile(r"\\[a-z]*|[{} ]")


class Writer:
    """Paragraphs and displayed formulas, in one of the two notations."""

    def __init__(self, notation: Notation) -> None:
        self.notation, self.latex = notation, notation.latex
        self._parts: list[str] = []

    def say(self, sentence: str, *formulas: str) -> None:
        """Plain text, in which each `\\0` stands for the next formula."""
        first, *rest = (latex_text(s) if self.latex else s for s in sentence.split("\0"))
        shown = [f"${formula}$" if self.latex else formula for formula in formulas]
        self._parts.append(first + "".join(f + s for f, s in zip(shown, rest, strict=False)))

    def display(self, lines: Iterable[tuple[str, str]]) -> None:
        """Formulas, each after a heading."""
        lines = list(lines)
        if self.latex:
            body = " \\\\\n".join(f"{head} &{body}" for head, body in lines)
            self._parts.append(
                f"{{\\allowdisplaybreaks\\begin{{align*}}\n{body}\n\\end{{align*}}}}%"
            )
        else:
            width = max(len(head) for head, _ in lines)
            indent = "\n" + " " * (width + 4)
            self._parts += [f"  {h:{width}} {body}".replace("\n", indent) for h, body in lines]

    def word(self, name: str) -> str:
        return rf"\text{{{latex_text(name)}}}" if self.latex else name

    def added(self, terms: Sequence[tuple[bool, str]]) -> str:
        """A sum of terms, each with whether it is negative."""
        text, filled = "", 0
        for negative, body in terms:
            width = 2 + len(_MARKUP.sub("", body))
            if filled and filled + width > _LINE[self.latex]:
                text, filled = text + (r" \\ &\qquad {}" if self.latex else "\n"), 0
            text += f" {'-' if negative else '+'} {body}" if text else "-" * negative + body
            filled += width
        return text or "0"

    def times(self, factor: str, body: str) -> str:
        if factor == "1" or not body:
            return body or factor
        return self.notation.word("times", factor, body)

    def __str__(self) -> str:
        return "\n".join(self._parts)
