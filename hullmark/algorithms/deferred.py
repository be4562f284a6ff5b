"""Naming an algorithm in `METHODS` without importing it, and Numba with it."""

from functools import partial
from importlib import import_module
from typing import Any


def deferred(reference: str, **keywords: Any) -> partial[Any]:
    """`deferred("savings.runs:routes", spare=True)`; the result can be sent to a worker."""
    return partial(_call, reference, **keywords)


def _call(reference: str, *arguments: Any, **keywords: Any) -> Any:
    module, _, function = reference.partition(":")
    return getattr(import_module(f"hullmark.algorithms.{module}"), function)(*arguments, **keywords)
