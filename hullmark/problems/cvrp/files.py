"""CVRP instances from and to files."""

import re
import warnings
from contextlib import suppress
from dataclasses import replace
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
    Purpose,
    TsplibFile,
    format_number,
    looks_like_tsplib,
    network_from,
    note,
    read_tsplib,
)
from hullmark.problems.settings import as_int, take_choices

_PURPOSE = Purpose("cvrp", demands=True)
_TRUCKS = re.compile(r"(?i)no\.?\s+of\s+trucks\s*:\s*(\d{1,9})")
_FRACTIONAL_COST = re.compile(r"(?i)(?:^|value\s*:)\s*\d+\.\d*[1-9]\d*\s*\)?$")


def is_cvrp_file(path: PathLike) -> bool:
    return stated_type(path) in ("CVRP", "ACVRP", "VRP")


def read_cvrp(
    path: PathLike,
    vehicles: Any = None,
    capacity: Any = None,
    demands: Any = None,
    depot: Any = None,
    rounded: Any = None,
    **others: Any,
) -> list[CvrpInstance]:
    """The instance in a CVRPLIB file, a matrix with demands, or a list of points or arcs.

    The fleet is free unless the file states it. Distances are rounded as TSPLIB prescribes, unless
    the file's comment gives a cost that is not whole, as those of the CMT instances do.
    """
    others["rounded"] = rounded
    choices = take_choices(others)
    refuse_settings(others)
    if not looks_like_tsplib(path):
        fields = site_of_table(path, _PURPOSE, choices).arguments(capacity, demands, depot)
        return [CvrpInstance(**fields, vehicles=as_fleet(vehicles))]
    file = read_tsplib(path)

    def variant(fleet: int | None, whole: bool) -> CvrpInstance:
        site = site_of_tsplib(file, "cvrp", replace(choices, rounded=whole), ["VEHICLES"])
        return CvrpInstance(**site.arguments(capacity, demands, depot), vehicles=fleet)

    whole = choices.rounded
    if whole is None:
        whole = not _FRACTIONAL_COST.search(file.header.get("COMMENT", ""))
    stated = vehicles is None and not choices.ignores("VEHICLES")
    instance = variant(as_fleet(_stated_fleet(file) if stated else vehicles), whole)
    fleet = instance.vehicles
    # Other programs take this key for an upper limit, which matters once a vehicle can be spared.
    spare = fleet and sum(instance.demands) <= (fleet - 1) * instance.capacity
    if spare and stated and "VEHICLES" in file.header:
        note(path, f"VEHICLES is read as exactly {fleet} routes; --vehicles 0 frees the fleet")
    if instance.published() is None:
        for entry in published("cvrp", instance.n, instance.capacity):
            # Its fleet may not suit these demands, and the file's notes have been given.
            with suppress(InputError):
                with warnings.catch_warnings(action="ignore"):
                    same = variant(entry.vehicles, entry.rounded).fingerprint == entry.fingerprint
                if same:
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
    network = network_from(table, name, _PURPOSE, take_choices(others))
    refuse_settings(others)
    fields = Site.of(name, network).arguments(capacity, demands, depot)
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
