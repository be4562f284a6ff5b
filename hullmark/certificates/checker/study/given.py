"""The reader's own instance files, against which labels are checked."""

import json
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeAlias

from ..facts import data_marks
from ..listed import identity
from ..strict import MAX_DIGITS, Rejected, require
from .files import read
from .records import OWN_PREFIX, Marks, folded

Reader: TypeAlias = Callable[[str, str], dict[str, list[Marks]]]
"""From a file and a problem to the data of the instances in it, by label."""
ModelReader: TypeAlias = Callable[[str], tuple[str, Any] | None]
"""From an LP or MPS file to its model's name and `listed` form; None for any other file."""


class Given:
    """The data that some files hold for a problem and a label. Each file must be used."""

    def __init__(self, files: Iterable[str], reader: Reader, models: ModelReader | None) -> None:
        self._unused, self._reader = dict.fromkeys(files), reader
        self._files: list[str] = []
        self._models: dict[str, tuple[set[str], str]] = {}
        self._read: dict[tuple[str, str], dict[str, list[Marks]]] = {}
        for file in self._unused:
            require(Path(file).exists(), f"{file}: no such file")
            if models is not None and (model := models(file)) is not None:
                names = {model[0], Path(file).name, file}
                names |= {OWN_PREFIX + name for name in names}
                self._models[file] = set(map(folded, names)), identity({"listed": model[1]})
            else:
                self._files.append(file)

    def model_files(self, name: str, fingerprint: str) -> tuple[list[str], list[str]]:
        """The files that hold a certificate's model; and its namesakes, if none of those does."""
        same = [file for file, (_, known) in self._models.items() if known == fingerprint]
        namesakes = [file for file, (names, _) in self._models.items() if folded(name) in names]
        unlike = namesakes if set(same).isdisjoint(namesakes) else []
        for file in same + unlike:
            self._unused.pop(file, None)
        return same, unlike

    def __call__(self, problem: str, label: str) -> Sequence[Marks]:
        found: list[Marks] = []
        for file in self._files:
            if (file, problem) not in self._read:
                self._read[file, problem] = self._reader(file, problem)
            for name, readings in self._read[file, problem].items():
                if folded(label) in (folded(name), folded(OWN_PREFIX + name)):
                    self._unused.pop(file, None)
                    found += readings
        return found

    def require_all_used(self) -> None:
        for file in self._unused:
            require(file not in self._models, f"{file}: no valid certificate is about this model")
            raise Rejected(
                f"{file}: no valid bound has the label and the problem of an instance here"
            )


def read_given(files: Iterable[str], models: ModelReader | None = None) -> Given:
    return Given(files, read_json, models)


def read_json(file: str, problem: str) -> dict[str, list[Marks]]:
    """A JSON object of parameters, labelled with the file's name. Decimals are exact."""

    def exact(value: Any) -> Any:
        if type(value) is list:
            return list(map(exact, value))
        if type(value) is Decimal:
            require(abs(value.adjusted()) <= MAX_DIGITS, "a number is too long")
            return str(Fraction(value))
        return int(value) if type(value) is bool else value

    def is_text(value: Any) -> bool:
        return type(value) is str and not value.lstrip("-")[:1].isdigit()

    try:
        content = json.loads(read(Path(file)), parse_float=Decimal)
        marks = data_marks({k: exact(v) for k, v in content.items() if not is_text(v)}, ())
        require(len(marks) > 1, "it is empty")
    except (Rejected, ValueError, AttributeError, RecursionError) as error:
        cause = f"not a JSON object of parameters ({error}); `hullmark verify` reads other formats"
        raise Rejected(f"{file}: {cause}") from None
    return {Path(file).stem: [marks]}
