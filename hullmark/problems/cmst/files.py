"""CMSTP instances from files."""

from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from hullmark.errors import InputError
from hullmark.files import PathLike
from hullmark.problems.capacitated.files import (
    Site,
    refuse_settings,
    site_of_table,
    site_of_tsplib,
    stated_type,
)
from hullmark.problems.cmst.instance import CmstInstance
from hullmark.problems.cmst.or_library import looks_like_or_library, read_or_library, symmetric
from hullmark.problems.reading import Purpose, looks_like_tsplib, network_from, read_tsplib
from hullmark.problems.settings import take_choices

_PURPOSE = Purpose("cmst", symmetric=True, demands=True)


def is_cmst_file(path: PathLike) -> bool:
    return stated_type(path) == "CMST" or looks_like_or_library(path)


def read_cmst(
    path: PathLike,
    capacity: Any = None,
    select: Any = None,
    demands: Any = None,
    depot: Any = None,
    rounded: Any = None,
    **others: Any,
) -> list[CmstInstance]:
    """The instances in an OR-Library or CVRPLIB file, a matrix or a list of points or edges.

    Where no demands are given, each terminal has the demand 1.
    """
    others["rounded"] = rounded
    choices = take_choices(others)
    refuse_settings(others)
    if looks_like_tsplib(path):
        sites = _named([site_of_tsplib(read_tsplib(path), "cmst", choices)], select)
    elif looks_like_or_library(path):
        if capacity is None:
            raise InputError.at(
                path,
                None,
                "OR-Library's files hold no capacity: give --capacity (usually 3, 5 or 10 for "
                "tc40 and te40; 5, 10 or 20 for tc80 and te80; 200, 400 or 800 for cm)",
            )
        sites = symmetric(_named(read_or_library(path), select), path)
    else:
        sites = _named([site_of_table(path, _PURPOSE, choices)], select)
    return [_instance(site, capacity, demands, depot) for site in sites]


def cmst_from_table(
    table: Any,
    name: str = "matrix",
    capacity: Any = None,
    demands: Any = None,
    depot: Any = None,
    **others: Any,
) -> CmstInstance:
    """The instance with the costs in an array, a DataFrame or a list of lists."""
    network = network_from(table, name, _PURPOSE, take_choices(others))
    refuse_settings(others)
    return _instance(Site.of(name, network), capacity, demands, depot)


def _instance(site: Site, capacity: Any, demands: Any, depot: Any) -> CmstInstance:
    if site.demands is None:
        site = replace(site, demands=[1] * (site.matrix.n - 1))
    return CmstInstance(**site.arguments(capacity, demands, depot))


def _named(sites: list[Site], pattern: Any) -> list[Site]:
    if pattern is None:
        return sites
    patterns = [part.strip().casefold() for part in str(pattern).split(",")]
    for part in patterns:
        if not any(fnmatchcase(site.name.casefold(), part) for site in sites):
            raise InputError.unknown("instance", part, [site.name for site in sites])
    return [site for site in sites if any(fnmatchcase(site.name.casefold(), p) for p in patterns)]
