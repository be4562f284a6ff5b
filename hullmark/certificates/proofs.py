"""Proofs as a paper would print them, in text and in LaTeX (with amsmath)."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm

from hullmark.algebra.notation import LATEX, TEXT, Notation, latex_text
from hullmark.certificates.checker.declaration import Row
from hullmark.certificates.checker.labels import Column, column_label
from hullmark.certificates.checker.strict import Number

_TERMS_A_LINE = 7
_NAMED_IN_A_LINE = 8


@dataclass(frozen=True)
class Inequality:
    """`sum(coefficient * variable) <= rhs` in coprime integers; a variable is `("x", (2, 4))`."""

    terms: Mapping[Column, int]
    rhs: int

    def __str__(self) -> str:
        return row_text(Row(dict(self.terms), self.rhs))

    def to_latex(self) -> str:
        return row_text(Row(dict(self.terms), self.rhs), LATEX)

    def _repr_latex_(self) -> str:
        return f"${self.to_latex()}$"


def coprime_factor(numbers: Iterable[Number]) -> Fraction:
    """The positive factor that makes the numbers coprime integers."""
    values = list(numbers)
    return Fraction(lcm(*(v.denominator for v in values)), gcd(*(v.numerator for v in values)) or 1)


def row_text(row: Row, notation: Notation = TEXT, align: bool = False) -> str:
    """A row; one with no positive coefficient is turned round. `align` is for `align*`."""
    turn = -1 if row.terms and all(value < 0 for value in row.terms.values()) else 1
    left = ""
    ordered = sorted(row.terms.items(), key=lambda term: (turn * term[1] < 0, term[0]))
    for k, (column, value) in enumerate(ordered):
        body = notation.subscripted(*column) if notation.latex else column_label(column)
        if abs(value) != 1:
            body = notation.word("times", notation.number(abs(Fraction(value))), body)
        sign = "-" if turn * value < 0 else "+"
        wrap = r" \\ &\quad {}" if align and k and k % _TERMS_A_LINE == 0 else ""
        left += f"{wrap} {sign} {body}" if k else sign.strip("+") + body
    sense = "eq" if row.equation else "le" if turn > 0 else "ge"
    return notation.word(sense, left or "0", notation.number(Fraction(turn * row.rhs)))


def listed(names: Sequence[str], most: int | None = _NAMED_IN_A_LINE) -> str:
    """`a, b and c`, cut short beyond `most`."""
    if most is not None and len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


@dataclass(frozen=True)
class Refutation:
    """Rows times whole multipliers, added and divided by `divisor`, give `inequality`.

    At the point its left side is `left`, which is too large.
    """

    steps: Sequence[tuple[str, Number, Row]]
    divisor: Fraction
    inequality: Inequality
    left: Number

    @classmethod
    def of(
        cls, steps: Sequence[tuple[str, Number, Row]], total: Row, values: Mapping[Column, Number]
    ) -> Refutation:
        """From labelled multipliers and rows, their sum, and the point."""
        up = coprime_factor(weight for _, weight, _ in steps)
        factor = coprime_factor([*total.terms.values(), total.rhs])
        terms = {column: int(value * factor) for column, value in sorted(total.terms.items())}
        return cls(
            [(label, int(weight * up), row) for label, weight, row in steps],
            up / factor,
            Inequality(terms, int(total.rhs * factor)),
            total.at(values) * factor,
        )

    def falsehood(self, notation: Notation = TEXT) -> str:
        """What the inequality says at the point, such as `22/5 <= 4`."""
        terms = self.inequality.terms
        turn = -1 if terms and all(value < 0 for value in terms.values()) else 1
        sides = (notation.number(Fraction(turn * s)) for s in (self.left, self.inequality.rhs))
        return notation.word("le" if turn > 0 else "ge", *sides)

    def in_one_line(self) -> str:
        names = [label if w == 1 else f"{w} * {label}" for label, w, _ in self.steps]
        short = len(self.inequality.terms) <= 2 * _NAMED_IN_A_LINE
        result = self.inequality if short else "an inequality"
        verb = "add" if len(names) > 1 else "take"
        return f"{verb} {listed(names)} to get {result}, which here reads {self.falsehood()}"

    @property
    def _is_one_row(self) -> bool:
        return len(self.steps) == 1 and self.steps[0][1] == self.divisor == 1

    def text(self) -> str:
        if self._is_one_row:
            return (
                f"The row {self.steps[0][0]} is\n  {self.inequality}\n"
                f"At the point this reads {self.falsehood()}, which is false."
            )
        weights = max(len(str(weight)) for _, weight, _ in self.steps)
        labels = max(len(label) for label, _, _ in self.steps)
        lines = [
            f"  {weight:>{weights}} * {label:<{labels}}   {_as_added(row, TEXT)}"
            for label, weight, row in self.steps
        ]
        return "\n".join(
            [
                "Add these rows, times the numbers before them:",
                *lines,
                f"{self._sum(str(self.divisor), str(1 / self.divisor))}",
                f"  {self.inequality}",
                f"At the point this reads {self.falsehood()}, which is false.",
            ]
        )

    def latex(self) -> str:
        lines = [
            rf"{weight} \times \text{{{latex_text(label)}}}\colon\quad & {_as_added(row, LATEX)}"
            for label, weight, row in self.steps
        ]
        total = row_text(Row(dict(self.inequality.terms), self.inequality.rhs), LATEX, align=True)
        derivation = [
            "Add these rows, times the numbers before them:",
            _aligned(lines),
            self._sum(f"${self.divisor}$", f"${1 / self.divisor}$"),
        ]
        if self._is_one_row:
            derivation = [f"The row {latex_text(self.steps[0][0])} is"]
        ending = f"At the point this reads ${self.falsehood(LATEX)}$, which is false."
        return "\n".join([*derivation, _aligned([f"& {total}"]), ending])

    def _sum(self, divisor: str, factor: str) -> str:
        if self.divisor == 1:
            return "The sum is"
        return (
            f"The sum, divided by {divisor}, is"
            if self.divisor > 1
            else f"The sum, times {factor}, is"
        )


def _as_added(row: Row, notation: Notation) -> str:
    """A row with `<=` or `=`, the form in which it is added."""
    if not row.terms or any(value > 0 for value in row.terms.values()):
        return row_text(row, notation, align=notation.latex)
    negated = Row({column: -value for column, value in row.terms.items()}, 0, equation=True)
    left = row_text(negated, notation, align=notation.latex).removesuffix(" = 0")
    left = f"-({left})" if len(row.terms) > 1 else f"-{left}"
    return notation.word("eq" if row.equation else "le", left, notation.number(Fraction(row.rhs)))


def values_text(values: Mapping[Column, Number]) -> str:
    entries = [f"{column_label(column)} = {value}" for column, value in sorted(values.items())]
    return "\n".join("  " + ", ".join(entries[k : k + 5]) for k in range(0, len(entries), 5))


def values_latex(values: Mapping[Column, Number]) -> str:
    entries = [
        f"{LATEX.subscripted(*column)} &= {value}" for column, value in sorted(values.items())
    ]
    return _aligned([" & ".join(entries[k : k + 5]) for k in range(0, len(entries), 5)])


def sentence_latex(sentence: str) -> str:
    """A sentence with users' names in it, its sizes (`at n = 6`) set as mathematics."""
    return re.sub(r"(?<= at )[a-zA-Z] = \d+(, [a-zA-Z] = \d+)*", r"$\g<0>$", latex_text(sentence))


def _aligned(lines: Sequence[str]) -> str:
    body = " \\\\\n".join(lines)
    return f"{{\\allowdisplaybreaks\n\\begin{{align*}}\n{body}\n\\end{{align*}}}}%"
