"""A user's Python code: a hash of it for the store, and pickles that take it to other machines."""

import functools
import hashlib
import importlib.util
import io
import pickle
import re
import sys
import sysconfig
import threading
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from hullmark.algebra import Formulation

_registry_lock = threading.Lock()


def routine_marks(formulation: Formulation) -> dict[str, str]:
    """For each family with a separation routine: a shipped one's name, or a hash of a user's."""
    marks = {}
    for family in formulation.rows:
        if (routine := family.separate) is not None:
            content = _Content()
            content.add(routine)
            marks[family.name] = f"{'user' if content.users else 'shipped'}:{content.hash()}"
    return marks


def dumps(value: Any) -> bytes:
    """A pickle that holds the user's own modules whole, since a worker may not have their files."""
    with _registry_lock:
        pickler = _Pickler(buffer := io.BytesIO())
        try:
            pickler.dump(value)
        except (pickle.PicklingError, TypeError):
            pickler.restore()
            return cloudpickle.dumps(value)  # They hold something that only an import can remake.
        finally:
            pickler.restore()
    return buffer.getvalue()


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self._registered: list[ModuleType] = []

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, FunctionType | type | ModuleType):
            module = value if isinstance(value, ModuleType) else sys.modules.get(value.__module__)
            fresh = module is not None and sys.modules.get(module.__name__) is module
            if module and fresh and _is_users(module.__name__) and module not in self._registered:
                cloudpickle.register_pickle_by_value(module)
                self._registered.append(module)
        return super().reducer_override(value)

    def restore(self) -> None:
        while self._registered:
            cloudpickle.unregister_pickle_by_value(self._registered.pop())


def _is_users(name: str | None) -> bool:
    """Whether a module is neither hullmark, nor Python's, nor an installed library."""
    if name is None or name.partition(".")[0] in ("hullmark", *sys.builtin_module_names):
        return False
    file = getattr(sys.modules.get(name), "__file__", None)
    return name.partition(".")[0] not in sys.stdlib_module_names if file is None else _is_own(file)


@functools.cache
def _is_own(file: str) -> bool:
    path = Path(file).resolve()
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    standard = path.is_relative_to(Path(sysconfig.get_path("stdlib")).resolve())
    return path.suffix == ".py" and not installed and not standard


class _Content:
    """A hash of all that a function reaches: its code, and the user's functions and data in it.

    It reads the live objects, so it describes the code that will run, wherever its files lie.
    """

    def __init__(self) -> None:
        self.users = False
        self._digest = hashlib.sha256()
        self._seen: dict[int, Any] = {}

    def hash(self) -> str:
        return self._digest.hexdigest()[:32]

    def add(self, value: Any) -> None:
        if isinstance(value, str | bytes | int | float | complex | None):
            self._digest.update(f"{value!r};".encode())
        elif isinstance(value, tuple | frozenset) or id(value) not in self._seen:
            self._seen[id(value)] = value
            for part in (type(value).__name__, *self._parts(value), "end"):
                self.add(part)

    def _parts(self, value: Any) -> list[Any]:
        match value:
            case list() | tuple():
                return list(value)
            case set() | frozenset():
                return sorted(value, key=repr)
            case dict():
                return list(value.items())
            case np.ndarray():
                return [value.shape, value.tolist() if value.dtype == object else value.tobytes()]
            case CodeType():
                return [value.co_code, value.co_consts, value.co_names]
            case functools.partial():
                return [value.func, value.args, value.keywords]
            case MethodType():
                return [value.__func__, value.__self__]
            case staticmethod() | classmethod():
                return [value.__func__]
            case property():
                return [value.fget]
            case ModuleType():
                return self._members(value) if _is_users(value.__name__) else [value.__name__]
            case FunctionType() | type() if not _is_users(value.__module__):
                return [value.__qualname__, _closure(value)]
            case FunctionType():
                return self._function(value)
            case type():
                return [value.__bases__, *self._members(value)]
        if inner := getattr(value, "py_func", getattr(value, "__wrapped__", None)):
            return [inner]  # compiled by Numba, or cached
        if _is_users(type(value).__module__) or callable(value):
            return [type(value), getattr(value, "__name__", ""), getattr(value, "__dict__", None)]
        if type(value).__module__.partition(".")[0] in ("pandas", "scipy"):
            return [pickle.dumps(value)]
        return [re.sub(r" at 0x\w+", "", repr(value))]

    def _members(self, owner: Any) -> list[Any]:
        self.users = True
        members = sorted(vars(owner).items())
        return [
            pair for pair in members if pair[0][:2] != "__" or isinstance(pair[1], FunctionType)
        ]

    def _function(self, function: FunctionType) -> list[Any]:
        self.users = True
        names, scope = sorted(_names(function.__code__)), function.__globals__
        return [
            function.__code__,
            function.__defaults__,
            function.__kwdefaults__,
            _closure(function),
            [(name, scope[name]) for name in names if name in scope],
            [_source(name) for name in names if name not in scope],
        ]


def _closure(function: Any) -> list[Any]:
    values = []
    for cell in getattr(function, "__closure__", None) or ():
        with suppress(ValueError):
            values.append(cell.cell_contents)
    return values


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _source(name: str) -> bytes:
    """The text of a user's module of this name, which a function may import as it runs."""
    with suppress(ImportError, ValueError, OSError, AttributeError):
        spec = None if name.startswith("hullmark") else importlib.util.find_spec(name.split(".")[0])
        if spec is not None and spec.origin and _is_own(spec.origin):
            return Path(spec.origin).read_bytes()
    return b""
