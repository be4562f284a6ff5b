"""Certificates of containment as proofs to read, in text or in LaTeX (with amsmath)."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import Any

import flint

from hullmark.algebra import Formulation
from hullmark.algebra.notation import Notation, latex_text
from hullmark.certificates.checker import all_sizes
from hullmark.certificates.checker.patterns import CONSTANT, LETTERS, Variable, customers_in
from hullmark.certificates.checker.ratios import UNIT, Ratio, read_ratio
from hullmark.certificates.proofs import listed

_SHOWN_AS = dict(zip(LETTERS, "ijklpqrshemo", strict=True))
_LINE = 64  # characters of a displayed line, apart from markup
_MARKUP = re.compile(r"\\[a-z]*|[{} ]")
_MOST_SHOWN = 8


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
            self._parts += [f"  {head:{width}} {body}" for head, body in lines]

    def word(self, name: str) -> str:
        return rf"\text{{{latex_text(name)}}}" if self.latex else name

    def added(self, terms: Sequence[tuple[bool, str]]) -> str:
        """A sum of terms, each with whether it is negative."""
        text, filled = "", 0
        for negative, body in terms:
            width = 2 + len(_MARKUP.sub("", body))
            if self.latex and filled and filled + width > _LINE:
                text, filled = text + r" \\ &\qquad {}", 0
            text += f" {'-' if negative else '+'} {body}" if text else "-" * negative + body
            filled += width
        return text or "0"

    def times(self, factor: str, body: str) -> str:
        if factor == "1" or not body:
            return body or factor
        return self.notation.word("times", factor, body)

    def __str__(self) -> str:
        return "\n".join(self._parts)


def written_proof(
    a: Formulation, b: Formulation, document: Mapping[str, Any], notation: Notation
) -> str:
    """Any certificate that A is within B, as a proof to read."""
    if "cases" in document:
        return proof_at_cases(a, b, document["cases"], notation)
    if "map" in document:
        return proof_for_all_n(a, b, document, notation)
    return shared_proof(a, b, notation)


def method_name(b: Formulation, document: Mapping[str, Any]) -> str:
    """How a certificate that some formulation is within B proves it, in a few words."""
    if "cases" in document:
        return " or ".join(dict.fromkeys(method_of(b, case) for case in document["cases"]))
    if "map" not in document:
        return "shared rows"
    return f"{'an affine map' if document['map'] else 'multipliers'} for all n"


def shared_proof(a: Formulation, b: Formulation, notation: Notation) -> str:
    out = Writer(notation)
    out.say(f"{a.name} is within {b.name}, because it has all of its variables and rows.")
    return str(out)


def proof_for_all_n(
    a: Formulation, b: Formulation, proof: Mapping[str, Any], notation: Notation
) -> str:
    """The whole proof, which a reader can follow with a pencil."""
    out, start = Writer(notation), proof["from"]
    out.say(f"{a.name} is within {b.name} for every \0.", notation.word("ge", "n", str(start)))
    out.say(
        f"Different letters stand for different members of \0, and a sum runs over all those that "
        f"are not yet named. Take a point of {a.name}, "
        + ("keep the variables that the two share, and put" if proof["map"] else "as it is."),
        rf"\{{{proof['first']}, \dots, n\}}" if out.latex else f"{{{proof['first']}, ..., n}}",
    )
    if proof["map"]:
        out.display(_image(out, label, terms, start) for label, terms in proof["map"].items())
    derivations = list(proof["derivations"].items())
    if not derivations:
        return str(out)
    for formulation, labels, opening in (
        (a, [label for _, used in derivations for label in used], "It satisfies"),
        (b, [label for label, _ in derivations], f"What {b.name} asks beyond that is"),
    ):
        names = {label.lstrip("-").partition("[")[0] for label in labels}
        rows = [family for family in formulation.rows if family.name in names]
        if rows:
            out.say(f"{opening}:")
            out.display(_declared(out, family) for family in rows)
    out.say(
        "Below, a row's name stands for its smaller side less its larger one (for an equation, "
        "left less right), and lower: and upper: name a variable's bounds. In each line the "
        "variables cancel, and the right side cannot be positive:"
    )
    out.display(_derivation(out, label, used, start) for label, used in derivations)
    return str(out)


def _declared(out: Writer, family: Any) -> tuple[str, str]:
    indices = ",".join(map(out.notation.name, family.over.names))
    head = out.word(family.name) + (f"[{indices}]" if indices else "")
    body = out.notation.constraint(family.constraint)
    return (rf"{head}\colon", rf"\quad {body}") if out.latex else (f"{head}:", body)


def _image(out: Writer, label: str, terms: Mapping[str, Any], start: int) -> tuple[str, str]:
    variable = all_sizes.read_label(label, 0)
    named = len(customers_in(variable[1]))
    summands = []
    for key, value in sorted(terms.items(), key=lambda term: term[0] != "1"):
        term = all_sizes.read_label(key, named)
        summands.append(_term(out, read_ratio(value, start), term, named, _variable(out, term)))
    return _variable(out, variable), f"= {out.added(summands)}"


def _derivation(out: Writer, label: str, used: Mapping[str, Any], start: int) -> tuple[str, str]:
    goal = all_sizes.read_label(label.lstrip("-"), 0)
    named = len(customers_in(goal[1]))
    summands = []
    for key, value in sorted(used.items(), key=lambda entry: ":" in entry[0]):
        row = all_sizes.read_label(key, named)
        summands.append(_term(out, read_ratio(value, start), row, named, _row(out, row)))
    head = "-" * label.startswith("-") + _row(out, goal)
    return head, out.notation.word("le", "", out.added(summands)).strip()


def _subscripts(variable: Variable) -> list[str]:
    return [_SHOWN_AS[part] if isinstance(part, str) else str(part) for part in variable[1]]


def _variable(out: Writer, variable: Variable) -> str:
    if variable == CONSTANT:
        return ""
    name, at = out.notation.name(variable[0]), ",".join(_subscripts(variable))
    return name if not at else f"{name}_{{{at}}}" if out.latex else f"{name}[{at}]"


def _row(out: Writer, row: Variable) -> str:
    return out.word(row[0]) + (f"[{','.join(_subscripts(row))}]" if row[1] else "")


def _term(out: Writer, value: Ratio, pattern: Variable, named: int, body: str) -> tuple[bool, str]:
    others = [_SHOWN_AS[c] for c in customers_in(pattern[1]) if c not in LETTERS[:named]]
    if others:
        body = out.notation.word("summed", ",".join(others), body)
    negative = value.top[-1] < 0
    return negative, out.times(ratio_text(-value if negative else value, out.notation), body)


def ratio_text(value: Ratio, notation: Notation) -> str:
    """In factors, such as `2 (n - 1)/(n - 3)`."""
    if value == UNIT:
        return "1"
    scale = lcm(*(c.denominator for c in value.top + value.bottom))
    top, bottom = (_factors([int(c * scale) for c in p]) for p in (value.top, value.bottom))
    if bottom == ["1"]:
        return " ".join(top)
    if notation.latex:
        bare = (part[0].strip("()") if len(part) == 1 else " ".join(part) for part in (top, bottom))
        return notation.word("fraction", *bare)
    return f"{' '.join(top)}/{bottom[0] if len(bottom) == 1 else '(' + ' '.join(bottom) + ')'}"


def _factors(coefficients: list[int]) -> list[str]:
    content, factors = flint.fmpz_poly(coefficients).factor()
    parts = [] if content == 1 and factors else [str(content)]
    for factor, power in factors:
        terms = [
            f"{'-' if c < 0 else '+'} {abs(c) if abs(c) != 1 or not k else ''}"
            + ("" if not k else "n" if k == 1 else f"n^{k}")
            for k, c in reversed(list(enumerate(map(int, factor.coeffs()))))
            if c
        ]
        text = " ".join(terms).removeprefix("+ ")
        parts += [f"({text})" if len(terms) > 1 else text] * power
    return parts


def method_of(b: Formulation, case: Mapping[str, Any]) -> str:
    """How a case of a certificate deals with B's auxiliary variables."""
    if "lifts" in case:
        return "lifting every vertex"
    auxiliary = [family.name for family in b.variables[len(b.problem.variables) :]]
    mapped = {label.partition("[")[0] for label in case["map"]}
    if eliminated := [name for name in auxiliary if name not in mapped]:
        return f"elimination of {listed(eliminated)}"
    return "an affine map" if auxiliary else "multipliers"


def proof_at_cases(
    a: Formulation, b: Formulation, cases: Sequence[Mapping[str, Any]], notation: Notation
) -> str:
    """An outline, with the first steps at the smallest size; the certificate has them all."""
    out = Writer(notation)
    for case in cases:
        data = " with one instance's data" * (len(case["parameters"]) > 1)
        if "lifts" in case:
            out.say(
                f"At \0{data}, the projection of {a.name} has {len(case['lifts'])} vertices up to "
                f"renaming, since each of their edges leads to another, and each lies in {b.name}.",
                f"n = {case['parameters']['n']}",
            )
            continue
        count, renamed = len(case["derivations"]), " up to renaming" * bool(case["renamed"])
        out.say(
            f"At \0{data}, {a.name} is within {b.name}, by {method_of(b, case)}. This leaves "
            f"{count} inequalit{'y' if count == 1 else 'ies'}{renamed} to derive from the rows of "
            f"{a.name}.",
            f"n = {case['parameters']['n']}",
        )
    case = next((case for case in cases if case.get("derivations")), {})
    if not case:
        return str(out)
    size = f"n = {case['parameters']['n']}"
    for entries, what in (
        (list(case["map"].items()), "The map"),
        ([(f"({k})", used) for k, used in enumerate(case["derivations"], 1)], "The sums of rows"),
    ):
        if entries:
            cut = f", the first {_MOST_SHOWN} of {len(entries)}" * (len(entries) > _MOST_SHOWN)
            out.say(f"{what} at \0{cut}:", size)
            gap = r"\colon\quad " if out.latex else ""
            out.display(
                (out.word(head) + ":" * (not out.latex), gap + _sum(out, terms))
                for head, terms in entries[:_MOST_SHOWN]
            )
    return str(out)


def _sum(out: Writer, terms: Mapping[str, Any]) -> str:
    values = {"" if key == "1" else out.word(key): Fraction(v) for key, v in terms.items()}
    return out.added(
        [(v < 0, out.times(out.notation.number(abs(v)), k)) for k, v in values.items()]
    )
