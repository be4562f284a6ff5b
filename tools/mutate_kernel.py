"""Mutate each comparison and sign in the checker's kernel, and count what the tests notice.

Each mutant runs the functions of `tests/certificates/test_kernel.py` in a process of its own. The
sums that only count steps of work are scored apart, since they decide no claim. Needs `os.fork`.
"""

import ast
import copy
import os
import resource
import runpy
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from typing import Any

import pytest  # noqa: F401 - imported once here, and not by each mutant

from hullmark.certificates import checker

TESTS = Path(__file__).parents[1] / "tests" / "certificates" / "test_kernel.py"
SECONDS, MEMORY = 10, 2**31

CHANGES: dict[type, list[type]] = {
    ast.Lt: [ast.LtE, ast.GtE],
    ast.LtE: [ast.Lt, ast.Gt],
    ast.Gt: [ast.GtE, ast.LtE],
    ast.GtE: [ast.Gt, ast.Lt],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.USub: [ast.UAdd],
}
OPERATORS = {"lt": "le", "le": "lt", "eq": "ne", "ne": "eq", "add": "sub"}
COUNTING = ("spend", "afford", "walk", "steps", "cost", "_cost", "full_cost")


def variants(node: ast.AST) -> Iterator[dict[str, Any]]:
    """The fields that make this node a mutant."""
    if isinstance(node, ast.Compare):
        for at, op in enumerate(node.ops):
            for other in CHANGES[type(op)]:
                yield {"ops": [*node.ops[:at], other(), *node.ops[at + 1 :]]}
    elif isinstance(node, ast.BinOp | ast.AugAssign | ast.UnaryOp):
        yield from ({"op": other()} for other in CHANGES.get(type(node.op), ()))
    elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "operator":
        yield from ({"attr": other} for name, other in OPERATORS.items() if name == node.attr)


def counting_steps(tree: ast.AST) -> set[ast.AST]:
    """The sums in what is paid to the audit, and those of costs."""
    parts: list[ast.AST] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in COUNTING:
            parts += node.args
        elif isinstance(node, ast.BinOp) and "cost" in ast.unparse(node):
            parts.append(node)
    return {node for part in parts for node in ast.walk(part)}


def passes(trees: dict[str, ast.Module]) -> bool:
    """Whether the tests pass on this kernel."""
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS)
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
        for name, tree in trees.items():
            spec: Any = find_spec(f"{checker.__name__}.{name}")
            module = sys.modules[spec.name] = module_from_spec(spec)
            setattr(checker, name, module)
            exec(compile(tree, spec.origin, "exec"), vars(module))
        for name, test in runpy.run_path(str(TESTS)).items():
            if name.startswith("test_"):
                test()
        os._exit(0)
    finally:
        os._exit(1)


def main() -> None:
    home = Path(checker.__file__).parent
    trees = {name: ast.parse((home / f"{name}.py").read_text()) for name in checker.KERNEL}
    if not passes(trees):
        sys.exit("the tests fail on the kernel as it is")
    made: Counter[str] = Counter()
    noticed: Counter[str] = Counter()
    for name, tree in trees.items():
        counting = counting_steps(tree)
        for node in list(ast.walk(tree)):
            for fields in list(variants(node)):
                original, group = copy.copy(node), "steps" if node in counting else "logic"
                vars(node).update(fields)
                made[group] += 1
                if not passes(trees):
                    noticed[group] += 1
                elif group == "logic":
                    line = getattr(node, "lineno", 0)
                    print(f"{name}.py:{line}: {ast.unparse(original)}  ->  {ast.unparse(node)}")
                vars(node).update(vars(original))
    print(f"{noticed['logic']} of {made['logic']} mutants are noticed")
    print(f"in counts of steps, {noticed['steps']} of {made['steps']}")


if __name__ == "__main__":
    main()
