"""Two-period instances from and to files: TSPLIB with a list of every-day nodes, or a matrix."""

import re
from collections.abc import Iterable
from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.atsp import AtspInstance, write_atsp
from hullmark.problems.atsp.files import (
    PERIOD_SECTIONS,
    atsp_from_tsplib,
    cities_from,
    cities_in_table,
)
from hullmark.problems.reading import Purpose, looks_like_tsplib, read_text, read_tsplib
from hullmark.problems.settings import as_int, take_choices
from hullmark.problems.two_period.instance import TwoPeriodInstance

_PURPOSE = Purpose("two-period", symmetric=True)
_SECTIONS = dict(zip(("every_day", "every_third_day"), PERIOD_SECTIONS, strict=True))
_ANY_SECTION = re.compile(rf"(?im)^[ \t]*(?:{'|'.join(_SECTIONS.values())})\b")
_RANGE = re.compile(r"(\d+) ?(?:-|\.\.|:) ?(\d+)")


def is_two_period(path: PathLike) -> bool:
    """Whether the file is TSPLIB and says how often its nodes are served."""
    return looks_like_tsplib(path) and _ANY_SECTION.search(read_text(path)) is not None


def read_two_period(path: PathLike, **settings: Any) -> list[TwoPeriodInstance]:
    """The instance in a file. A setting replaces the file's list of that name."""
    choices = take_choices(settings)
    if not looks_like_tsplib(path):
        return [_instance(str(path), cities_in_table(path, _PURPOSE, choices), settings)]
    file = read_tsplib(path)
    network = atsp_from_tsplib(file, choices, _PURPOSE.problem, PERIOD_SECTIONS)
    listed = {
        key: file.nodes(name)
        for key, name in _SECTIONS.items()
        if name in file.sections and not choices.ignores(name)
    }
    return [_instance(str(path), network, listed | settings)]


def two_period_from_table(table: Any, name: str = "matrix", **settings: Any) -> TwoPeriodInstance:
    """The instance with the costs in an array or a DataFrame, and `every_day=` its nodes."""
    return _instance(name, cities_from(table, name, _PURPOSE, take_choices(settings)), settings)


def write_two_period(instance: TwoPeriodInstance) -> str:
    """The instance in TSPLIB's format, with the lists of nodes as further sections."""
    text = write_atsp(instance.network).replace("\nTYPE: ATSP\n", "\nTYPE: TSP\n", 1)
    text = text.removesuffix("EOF\n")
    for key, section in _SECTIONS.items():
        if (nodes := getattr(instance, key)) is not None:
            text += f"{section}\n{' '.join(map(str, [*nodes, -1]))}\n"
    return text + "EOF\n"


def node_list(name: str, value: Any, network: AtspInstance) -> tuple[int, ...]:
    """Nodes from text such as `1-5,9` or from a sequence. Text is a label before it is a number."""
    numbers = {label: node for node, label in enumerate(network.labels or (), 1)}
    if isinstance(value, str):
        parts = [part.strip() for part in re.split("[,;]", value)]
        value = [word for part in parts for word in _words(part, numbers)]
    nodes: list[int] = []
    for entry in value if isinstance(value, Iterable) else [value]:
        span = _RANGE.fullmatch(str(entry))
        if isinstance(entry, str) and entry in numbers:
            nodes.append(numbers[entry])
        elif isinstance(entry, str) and numbers and not (span or entry.isdigit()):
            raise InputError.unknown(f"node in {name}", entry, numbers)
        else:
            first, last = span.groups() if span else (entry, entry)
            start = as_int(f"a node in {name}", first, 1, network.n)
            nodes += range(start, as_int(f"a node in {name}", last, start, network.n) + 1)
    return tuple(nodes)


def _words(part: str, labels: Iterable[str]) -> list[str]:
    return [part] if part in labels or _RANGE.fullmatch(part) else part.split()


def _instance(source: str, network: AtspInstance, settings: dict[str, Any]) -> TwoPeriodInstance:
    try:
        for key in sorted(settings.keys() - _SECTIONS.keys()):
            raise InputError(f"the setting {key} is for generating an instance, not reading one")
        if "every_day" not in settings:
            raise InputError(
                "the every-day nodes are not given: list them in an EVERY_DAY_SECTION, "
                "or as in `--set every_day=1-5,9`"
            )
        lists = {key: node_list(key, value, network) for key, value in settings.items()}
        return TwoPeriodInstance(network.name, network, **lists)
    except InputError as error:
        raise InputError.at(source, None, str(error)) from None
