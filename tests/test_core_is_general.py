"""The core knows no shipped problem, and the algebra has no import circle."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import hullmark
from hullmark.problems.registry import PROBLEMS

PACKAGE = Path(hullmark.__file__).parent
CORE = ("algebra", "solvers", "certificates", "projections", "models", "compare", "cli")
WORDS = re.compile(r"cit(y|ies)|depots?|tours?|customers?|PROBLEMS")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.module:
            yield from (node.module, *(f"{node.module}.{alias.name}" for alias in node.names))


def core_files(package):
    # The demo is a story about one problem, Lee's certificates must be in `verify.pyz`, and
    # `names` records what ships.
    return [
        p for p in (PACKAGE / package).rglob("*.py") if p.stem not in ("demo", "walks", "names")
    ]


@pytest.mark.parametrize("package", CORE)
def test_no_shipped_problem_is_imported_or_named(package):
    names = "|".join(name.replace("-", "_") for name in PROBLEMS)
    found = []
    for path in core_files(package):
        found += [(path.name, m) for m in imports(path) if re.search(rf"\.({names})\b", m)]
        for node in ast.walk(ast.parse(path.read_text())):
            word = (
                getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "arg", "")
            )
            if any(map(WORDS.fullmatch, (word or "").split("_"))):
                found.append((path.name, word))
            if isinstance(node, ast.Compare) and any(
                isinstance(side, ast.Constant) and side.value in PROBLEMS
                for side in (node.left, *node.comparators)
            ):
                found.append((path.name, ast.unparse(node)))
    assert found == []


@pytest.mark.parametrize("package", CORE)
def test_no_parameter_is_looked_up_as_n(package):
    lookups = re.compile(r'(parameters|data|sizes|least|values)(\[|\.get\()"n"')
    lines = ((p.name, line) for p in core_files(package) for line in p.read_text().splitlines())
    assert [entry for entry in lines if lookups.search(entry[1])] == []


def test_the_algebra_has_no_import_circle():
    modules = {f"hullmark.algebra.{p.stem}": p for p in (PACKAGE / "algebra").glob("[!_]*.py")}
    graph = {name: set(imports(path)) & modules.keys() for name, path in modules.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules) > 20
