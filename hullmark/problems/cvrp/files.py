"""CVRP instances from and to files."""

import re
import warnings
from contextlib import suppress
from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.capacitated.files import (
    Site,
    refuse_settings,
    site_of_table,
    site_of_tsplib,
    stated_type,
    write_tsplib,
)
from hullmark.problems.capacitated.library import Published, published
from hullmark.problems.cvrp.instance import CvrpInstance
from hullmark.problems.reading import (
    TsplibFile,
    format_number,
    looks_like_tsplib,
    matrix_from,
    read_tsplib,
)
from hullmark.problems.settings import as_bool, as_int

_TRUCKS = re.compile(r"(?i)no\.?\s+of\s+trucks\s*:\s*(\d{1,9})")
_FRACTIONAL_COST = re.compile(r"(?i)(?:^|value\s*:)\s*\d+\.\d*[1-9]\d*\s*\)?$")


def is_cvrp_file(path: PathLike) -> bool:
    return stated_type(path) in ("CVRP", "ACVRP")


def read_cvrp(
    path: PathLike,
    vehicles: Any = None,
    capacity: Any = None,
    demands: Any = None,
    depot: Any = None,
    rounded: Any = None,
    **others: Any,
) -> list[CvrpInstance]:
    """The instance in a CVRPLIB file, a matrix with demands, or a list of points.

    The fleet is free unless the file states it. Distances are rounded as TSPLIB prescribes, unless
    the file's comment gives a cost that is not whole, as those of the CMT instances do.
    """
    refuse_settings(others)
    if not looks_like_tsplib(path):
        fields = site_of_table(path, rounded).arguments(capacity, demands, depot)
        return [CvrpInstance(**fields, vehicles=as_fleet(vehicles))]
    file = read_tsplib(path)

    def variant(fleet: int | None, whole: bool) -> CvrpInstance:
        fields = site_of_tsplib(file, whole).arguments(capacity, demands, depot)
        return CvrpInstance(**fields, vehicles=fleet)

    if rounded is None:
        rounded = not _FRACTIONAL_COST.search(file.header.get("COMMENT", ""))
    choice = as_fleet(_stated_fleet(file) if vehicles is None else vehicles)
    instance = variant(choice, as_bool("rounded", rounded))
    if instance.published() is None:
        for entry in published("cvrp", instance.n, instance.capacity):
            with suppress(InputError):  # Its fleet may not suit these demands.
                if variant(entry.vehicles, entry.rounded).fingerprint == entry.fingerprint:
                    warnings.warn(_contradiction(path, entry), stacklevel=2)
    return [instance]


def cvrp_from_table(
    table: Any,
    name: str = "matrix",
    vehicles: Any = None,
    capacity: Any = None,
    demands: Any = None,
    depot: Any = None,
    **others: Any,
) -> CvrpInstance:
    """The instance with the costs in an array, a DataFrame or a list of lists."""
    refuse_settings(others)
    fields = Site(name, matrix_from(table, name)).arguments(capacity, demands, depot)
    return CvrpInstance(**fields, vehicles=as_fleet(vehicles))


def write_cvrp(instance: CvrpInstance) -> str:
    return write_tsplib(
        instance, *([f"VEHICLES: {instance.vehicles}"] if instance.vehicles else [])
    )


def as_fleet(vehicles: Any) -> int | None:
    """The number of vehicles; None for `free` or 0."""
    if vehicles is None or str(vehicles).strip().casefold() == "free":
        return None
    return as_int("vehicles", vehicles, 0) or None


def _stated_fleet(file: TsplibFile) -> Any:
    """The `k` in a name does not count: in newer libraries it is only the least number."""
    if "VEHICLES" in file.header:
        return file.number("VEHICLES")
    match = _TRUCKS.search(file.header.get("COMMENT", ""))
    return match[1] if match else None


def _contradiction(path: PathLike, entry: Published) -> str:
    value = f"{'optimum' if entry.proven else 'best known cost'} {format_number(entry.value)}"
    fleet = f"exactly {entry.vehicles} vehicles" if entry.vehicles else "a free fleet"
    return (
        f"{path}: the {value} of {entry.name} is for {'' if entry.rounded else 'un'}rounded "
        f"distances and {fleet}, so it is not used here; for that case give "
        f"--vehicles {entry.vehicles or 0} --set rounded={str(entry.rounded).lower()}"
    )
