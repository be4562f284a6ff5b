"""The kernel on declarations written by hand, at the very edge of each comparison.

`tools/mutate_kernel.py` calls these functions for every mutant, so they take no arguments, import
nothing but the kernel, and are quick.
"""

import ast
from fractions import Fraction
from itertools import combinations, permutations
from pathlib import Path
from unittest.mock import patch

import pytest

from hullmark.certificates import checker
from hullmark.certificates.checker import labels, rules, strict
from hullmark.certificates.checker.rows import Row, System
from hullmark.certificates.checker.strict import Audit, BeyondLimit, Rejected
from hullmark.certificates.checker.terms import Domain, Scope, new_env

I, J, S, N = ["index", "i"], ["index", "j"], ["index", "S"], ["parameter", "n"]
X, Y = ("x", ()), ("y", ())


def refused(reason, function, *arguments, error=Rejected):
    with pytest.raises(error, match=reason):
        function(*arguments)


def number(text):
    return ["number", text]


def index(name, first=1, last=3, kind="member", **more):
    return {"index": name, "kind": kind, "sort": "item", "first": first, "last": last, **more}


def over(*indices, where=()):
    return {"for": list(indices), "where": list(where)}


def family(name, *indices, lower=0, upper=None, integer=False, unordered=False, where=()):
    limits = {"lower": lower, "upper": upper, "integer": integer, "unordered": unordered}
    return {"name": name, "over": over(*indices, where=where), **limits}


def term(times, variable=None, *at, **more):
    return {"times": times, **({"variable": variable, "at": list(at)} if variable else {}), **more}


def rows(name, sense, *terms, each=(), where=()):
    return {"name": name, "over": over(*each, where=where), "terms": list(terms), "sense": sense}


def system(variables, families=(), goal=(), squares=(), parameters=None, forbidden=None, **more):
    form = {
        "problem": "p",
        "own": [variables[0]["name"]],
        "variables": variables,
        "rows": list(families),
        "objective": {"terms": list(goal), "squares": list(squares)},
    }
    return System(form | more, parameters or {}, forbidden)


def value(node, condition=False, **parameters):
    scope = Scope(parameters, Audit())
    return (scope.condition if condition else scope.scalar)(node).run(new_env())


def keys(form):
    domain, env = Domain(form, Scope({}, Audit())), new_env()
    return [domain.key(env) for _ in domain.walk(env)]


def holds(form, *key):
    return Domain(form, Scope({}, Audit())).bind(key, new_env())


def test_the_kernel_imports_only_itself_and_the_standard_library():
    for name in checker.KERNEL:
        text = (Path(checker.__file__).parent / f"{name}.py").read_text()
        lines = [
            line for line in text.splitlines() if line.lstrip().startswith(("from ", "import "))
        ]
        for node in (ast.parse(line.strip()).body[0] for line in lines if " import " in f" {line}"):
            relative = getattr(node, "level", 0)
            module = getattr(node, "module", None) or node.names[0].name
            assert module in checker.KERNEL if relative else not module.startswith("hullmark")


def test_numbers_and_their_limits():
    assert [strict.number(v, "it") for v in (7, "-22/5", "6/3")] == [7, Fraction(-22, 5), 2]
    assert type(strict.number("6/3", "it")) is int
    for bad in (0.5, True, None, "1/0", "01", "1e3"):
        refused("must be a fraction", strict.number, bad, "it")
    longest = 10**strict.MAX_DIGITS - 1
    for fits in (longest, -longest, "-" + "9" * strict.MAX_DIGITS, "1/" + "9" * strict.MAX_DIGITS):
        assert strict.number(fits, "it") == Fraction(fits) == Audit().bounded(Fraction(fits))
    for long in (longest + 1, "1" * (strict.MAX_DIGITS + 1), "1/" + "1" * (strict.MAX_DIGITS + 1)):
        refused("digits", strict.number, long, "it", error=BeyondLimit)
    for long in (longest + 1, -longest - 1, Fraction(1, longest + 1)):
        refused("digits", Audit().bounded, long, error=BeyondLimit)
    assert [strict.integer(k, "it", 2, 4) for k in (2, 4)] == [2, 4]
    for bad in (1, 5, "3", True):
        refused("whole number", strict.integer, bad, "it", 2, 4)


def test_fields_and_text():
    assert strict.fields({"b": 2, "a": 1}, "it", "a", "b") == [1, 2]
    refused("unknown field 'c'", strict.fields, {"a": 1, "c": 1}, "it", "a")
    refused("lacks the field 'b'", strict.fields, {"a": 1}, "it", "a", "b")
    for check in (strict.mapping, strict.sequence, strict.flag, strict.text, strict.identifier):
        refused("must be", check, 1, "it")
    assert strict.text("a" * strict.MAX_NAME, "it") and strict.text("a", "it")
    for bad in ("", "a" * (strict.MAX_NAME + 1)):
        refused("must be text", strict.text, bad, "it")
    assert [len(strict.shown("a" * k)) for k in (57, 58, 59)] == [59, 60, 60]
    assert strict.shown("a" * 58).endswith("'") and strict.shown("a" * 59).endswith("...")


def test_steps_are_paid_for():
    audit = Audit(10)
    audit.spend(4)
    audit.afford(6)
    refused("steps", audit.afford, 7, error=BeyondLimit)
    audit.spend(6)
    refused("steps", audit.spend, 1, error=BeyondLimit)
    for word, free in (2**60 - 1, True), (1 - 2**60, True), (2**60, False), (-(2**60), False):
        audit = Audit(100)
        assert audit.bounded(word) == word and (audit.left == 100) == free


def test_labels():
    kinds, key = ("member", "subset", "circuit", "blocks"), (7, (2, 3), (2, 4, 3), ((1, 2), (3, 4)))
    label = "r[7,{2,3},(2,4,3),{1,2}{3,4}]"
    assert labels.row_label("r", kinds, key) == label and labels.split_label(label) == ("r", key)
    assert labels.column_label(("x", (2, 5))) == "x[2,5]" and labels.column_label(X) == "x"
    refused("not a label", labels.split_label, 5)


def test_arithmetic():
    half = number("7/2")
    for node, result in [
        (["add", 2, 3], 5),
        (["mul", 2, -3], -6),
        (["div", 2, 3], Fraction(2, 3)),
        (["mod", -7, 3], 2),
        (["min", 2, 3], 2),
        (["max", 2, 3], 3),
        (["floor", half], 3),
        (["ceil", half], 4),
        (["pow", 2, -2], Fraction(1, 4)),
        (["pow", 1, -1000], 1),
        (["pow", 2**98, 1000], None),
        (["indicator", ["lt", 1, 2]], 1),
        (["sum", over(index("i"), where=[["ne", I, 2]]), ["mul", I, I]], 10),
        (["sum", over(index("i")), ["sum", over(index("j"), where=[["le", J, I]]), 1]], 6),
        (["sum", over(index("i")), ["sum", over(index("i", 5, 5)), I]], 15),
    ]:
        if result is None:
            refused("digits", value, node, error=BeyondLimit)
        else:
            assert value(node) == result, node
    for base in (2**99, number(f"1/{2**99}")):
        refused("power is too large", value, ["pow", base, 1000])
    refused("divides by 0", value, ["div", 1, 0])
    for bad in (["add", 1], ["floor"], ["root", 1, 2], ["size"], [], [1], "1", ["index"]):
        refused("is not", value, bad)
    refused("not bound", value, I)


def test_logarithms():
    for text, floor, ceil in ("1", 0, 0), ("7", 2, 3), ("8", 3, 3), ("1/3", -2, -1), ("9/7", 0, 1):
        assert [value([op, ["log2", number(text)]]) for op in ("floor", "ceil")] == [floor, ceil]
    assert value(["log2", number("1/8")]) == -3
    refused("not a scalar", value, ["floor", ["log2", 8, 8]])
    refused("irrational", value, ["log2", 3])
    refused("not positive", value, ["log2", 0])


def test_conditions():
    for op, results in ("eq", "010"), ("ne", "101"), ("le", "110"), ("lt", "100"):
        assert [value([op, k, 2], True) for k in (1, 2, 3)] == [r == "1" for r in results]
        pairs = keys(over(index("i"), index("j", 2, 2), where=[[op, I, J]]))
        assert pairs == [(k, 2) for k, r in enumerate(results, 1) if r == "1"]
    yes, no = ["eq", 1, 1], ["eq", 1, 2]
    nodes = ["and", yes, no], ["and", yes, yes], ["or", no, yes], ["not", yes], ["implicit", yes]
    assert [value(node, True) for node in nodes] == [False, True, True, False, True]
    refused("not a condition", value, ["ge", 1, 2], True)
    assert keys(over(index("i"), where=[no])) == [] and keys(over()) == [()]


def test_what_a_tree_reads_and_costs():
    scope = Domain(over(index("i"), index("j")), Scope({"c": [Fraction(1, 2)]}, Audit())).scope
    inner = scope.scalar(["sum", over(index("k")), ["mul", J, ["index", "k"]]])
    assert inner.reads == {1} and inner.run([1, 5, None]) == 30
    shifted = [["add", I, 1], ["mul", J, 2]]
    assert scope.subscripts(shifted).run([3, 2]) == (4, 4) and scope.subscripts([I] * 8).cost > 0
    assert scope.condition(["eq", *shifted]).run([3, 2])
    entry, left = scope.scalar(["parameter", "c", I]), scope.audit.left
    assert entry.run([1]) == Fraction(1, 2) and scope.audit.left < left
    subsets = Domain(over(index("S", 1, 9, "subset", at_least=0)), scope)
    assert subsets.steps() > 9 * subsets.count


def test_parameters():
    table = [[1, 2], [3, Fraction(1, 2)]]
    assert [value(["parameter", "c", 2, k], c=table) for k in (1, 2)] == table[1]
    for at in ([0, 1], [3, 1], [1, 1, 1], [number("3/2"), 1]):
        refused("outside its table", lambda at=at: value(["parameter", "c", *at], c=table))
    refused("more subscripts", lambda: value(["parameter", "c", 1], c=table))
    refused("not given", value, N)
    big = system([family("x")], parameters={"c": [2**60, -(2**60), "1/2", 3]}).parameters["c"]
    assert big == [2**60, -(2**60), Fraction(1, 2), 3]
    for bad in (0.5, 10**strict.MAX_DIGITS, -(10**strict.MAX_DIGITS)):
        refused("a parameter", lambda bad=bad: system([family("x")], parameters={"c": [bad]}))


def test_sets():
    members = range(1, 5)
    subsets = over(index("S", 1, 4, "subset", at_least=2))
    listed = [(s,) for size in (2, 3, 4) for s in combinations(members, size)]
    assert keys(subsets) == listed and all(holds(subsets, *key) for key in listed)
    assert not any(holds(subsets, key) for key in [(1,), (2, 1), (1, 1), (1, 5), 2, ((1, 2),)])
    assert not holds(subsets) and keys(over(index("S", 1, 1, "subset", at_least=0)))[0] == ((),)

    circuits = over(index("S", 1, 4, "circuit", at_least=2))
    listed = {(c,) for size in (2, 3, 4) for c in permutations(members, size) if c[0] == min(c)}
    assert sorted(keys(circuits)) == sorted(listed) and all(holds(circuits, *k) for k in listed)
    assert not holds(circuits, (2, 1))
    refused("at_least", keys, over(index("S", 1, 4, "circuit", at_least=1)))

    blocks = over(index("S", 1, 4, "blocks", at_least=4))
    listed = [((1, 2), (3, 4)), ((1, 3), (2, 4)), ((1, 4), (2, 3)), ((1, 2, 3, 4),)]
    assert sorted(keys(blocks)) == sorted((key,) for key in listed)
    assert all(holds(blocks, key) for key in [*listed, (1, 2, 3, 4)])
    assert not any(holds(blocks, key) for key in [((1,), (2, 3, 4)), ((3, 4), (1, 2)), (1, 2)])

    items = over(index("i", 0, 1))
    assert keys(items) == [(0,), (1,)] and keys(over(index("i", 1, -3))) == []
    assert [holds(items, key) for key in (1, 2, (1,))] == [True, False, False]
    refused("each end", keys, over(index("S", 0, 2, "subset", at_least=0)))
    refused("unknown kind", keys, over(index("S", kind="tree")))
    refused("bound twice", keys, over(index("i"), index("i")))


def test_what_sets_hold():
    def pairs(kind, key, condition):
        form = over(index("S", 1, 4, kind, at_least=2), index("i"), index("j"), where=[condition])
        return [(i, j) for i, j in permutations((1, 2, 3), 2) if holds(form, key, i, j)]

    assert pairs("subset", (2, 4), ["member", I, S]) == [(2, 1), (2, 3)]
    assert pairs("circuit", (1, 3, 2), ["arc", I, J, S]) == [(1, 3), (2, 1), (3, 2)]
    assert pairs("blocks", ((1, 3), (2, 4)), ["joined", I, J, S]) == [(1, 3), (3, 1)]
    assert pairs("blocks", (3, 4), ["joined", I, J, S]) == []
    assert pairs("subset", (1, 2, 4), ["eq", I, ["size", S]]) == [(3, 1), (3, 2)]
    refused("not a circuit", pairs, "subset", (1, 2), ["arc", I, J, S])


def test_counts_are_never_too_low():
    for kind, last in ("member", 5), ("subset", 5), ("circuit", 2), ("circuit", 5), ("blocks", 5):
        form = over(index("S", 1, last, kind, **({} if kind == "member" else {"at_least": 2})))
        domain = Domain(form, Scope({}, Audit()))
        assert len(keys(form)) <= domain.count <= 4 * len(keys(form))
        assert domain.exponential == (kind != "member") and domain.steps(3) > 3 * domain.count
    deep = [index(f"i{k}", 1, 1) for k in range(strict.MAX_INDICES + 1)]
    assert len(keys(over(*deep[1:]))) == 1
    refused("nested", keys, over(*deep), error=BeyondLimit)
    refused("nested", value, ["sum", over(deep[0]), ["sum", over(*deep[1:]), 1]], error=BeyondLimit)
    with patch.object(strict, "MAX_COLUMNS", 4):
        system([family("x"), family("y", index("i"))])
        refused("columns", system, [family("x"), family("z"), family("y", index("i"))])


def test_conditions_are_tested_as_soon_as_they_can_be():
    domain = Domain(
        over(index("i"), index("j"), where=[["lt", I, 2], ["lt", J, 3]]), Scope({}, Audit())
    )
    env = new_env()
    assert [env[0] for _ in domain.walk(env, but_last=True)] == [1]
    assert [domain.admits_last([1, j]) for j in (2, 3)] == [True, False]


def test_columns_and_their_bounds():
    edges = family("e", index("i"), index("j"), unordered=True, lower=-2, upper=["add", I, J])
    seen = system([edges, family("y", lower=None)], forbidden=["e[1,3]"])
    assert seen.columns == [("e", (1, 2)), ("e", (1, 3)), ("e", (2, 3)), Y]
    assert seen.row("lower:e[1,2]") == Row({("e", (1, 2)): -1}, 2)
    assert seen.row("upper:e[2,3]") == Row({("e", (2, 3)): 1}, 5)
    assert [seen.row(f"{end}:e[1,3]").rhs for end in ("lower", "upper")] == [0, 0]
    assert list(seen.bounds("upper", seen.columns).values()) == [3, 0, 5]
    assert len(list(seen.rows())) == 6
    for label in ("lower:y", "upper:e[2,1]", "upper:e[1,1]", "e[1,2]", "upper:e[01,2]", 7):
        refused("no row|no variable|not a label", seen.row, label)
    refused("two subscripts", system, [family("e", index("i"), unordered=True)])
    refused("there twice", system, [family("x"), family("x")])
    refused("`own`", lambda: system([family("x"), family("y")], own=["y"]))
    refused("over sets", system, [family("x", index("S", kind="subset", at_least=0))])


def small(**more):
    """x + y >= 3 and x - y <= 1 and x + 2 y = 5, with 0 <= x <= 4 and y >= -1."""
    families = [
        rows("least", ">=", term(1, "x"), term(1, "y"), term(-3)),
        rows("most", "<=", term(2, "x"), term(-1, "x"), term(-1, "y"), term(-1)),
        rows("equal", "==", term(1, "x"), term(2, "y"), term(-5)),
    ]
    return system([family("x", upper=4), family("y", lower=-1)], families, **more)


def test_rows_and_their_sums():
    seen = small()
    assert seen.row("least") == Row({X: -1, Y: -1}, -3)
    assert seen.row("most") == Row({X: 1, Y: -1}, 1)
    assert seen.row("equal") == Row({X: 1, Y: 2}, 5, True) and seen.row("equal").at({Y: 2}) == 4
    assert seen.add_up({"most": "1/2", "equal": "-1/3", "least": 0}) == Row(
        {X: Fraction(1, 6), Y: Fraction(-7, 6)}, Fraction(-7, 6)
    )
    long = [rows(f"r{k}", "<=", term(number(f"1/{10**1500 + k}"), "x")) for k in (0, 1)]
    refused("digits", system([family("x")], long).add_up_scaled, {"r0": 1, "r1": 1})
    refused("negative", seen.add_up, {"most": "-1/9"})
    refused("there twice", system, [family("x")], [rows("r", "<="), rows("r", "<=")])
    refused("no sense", system, [family("x")], [rows("r", "<")])
    refused("not declared", system, [family("x")], [rows("r", "<=", term(1, "z"))])
    summed = term(["mul", I, J], "v", J, sum=over(index("j"), where=[["ne", I, J]]))
    shifted = rows("next", "<=", term(1, "v", ["add", I, 1]), each=[index("i")])
    seen = system([family("v", index("i"))], [rows("r", "<=", summed, each=[index("i")]), shifted])
    assert seen.row("r[2]") == Row({("v", (1,)): 2, ("v", (3,)): 6}, 0)
    refused("does not exist", seen.row, "next[3]")
    for label in ("r[4]", "r[02]", "r", "s[1]"):
        refused("no row", seen.row, label)
    assert seen.families["r"].terms[0].reads == {0, 1}


def test_large_families_are_not_listed():
    def listable(last):
        each = [index("S", 1, last, "subset", at_least=0)]
        return system([family("x")], [rows("r", "<=", each=each)]).families["r"].listable

    assert listable(10) and not listable(30)


def test_points():
    seen, tiny = small(), Fraction(1, 10**9)
    for x, y, failing in [
        (1, 2, []),
        (Fraction(7, 3), Fraction(4, 3), []),
        (1 - 2 * tiny, 2 + tiny, ["least"]),
        (Fraction(7, 3) + 2 * tiny, Fraction(4, 3) - tiny, ["most"]),
        (2, 2, ["equal"]),
        (2, 1, ["equal"]),
        (-1, -2, ["lower:x", "lower:y", "least", "equal"]),
    ]:
        assert list(seen.violated({X: x, Y: y})) == failing

    def point(x):
        return rules.read_point({"families": ["x"], "values": {"x": x}}, seen)

    rules.check_inside(seen, point(1), {"y": 2})
    refused("violate equal", rules.check_inside, seen, point(1), {"y": 3})
    refused("changes the point", rules.check_inside, seen, point(0), {"x": 1, "y": 2})
    assert rules.check_outside(seen, point("1/2"), {"least": 2, "equal": 1}) == Row({X: -1}, -1)
    refused("satisfies", rules.check_outside, seen, point(1), {"least": 2, "equal": 1})
    refused("does not cancel", rules.check_outside, seen, point(0), {"least": 1})
    for families, values in (["y", "x"], {}), ([], {}), (["x"], {"y": 1}):
        refused("families", rules.read_point, {"families": families, "values": values}, seen)


def test_bounds():
    seen, proof = small(goal=[term(1, "x"), term(10)]), {"least": 2, "equal": 1}
    rules.check_bound(seen, 11, proof, {}, {"x": 1, "y": 2})
    rules.check_bound(seen, 9, proof, {}, None)
    refused("smaller bound", rules.check_bound, seen, Fraction(1101, 100), proof, {}, None)
    refused("does not attain", rules.check_bound, seen, 10, proof, {}, {"x": 1, "y": 2})
    refused("violate", rules.check_bound, seen, 11, proof, {}, {"x": 1})
    seen = small(goal=[term(-2, "x"), term(3, "y")])
    assert rules.proved_bound(seen, {}, {}) == -8 - 3
    assert rules.proved_bound(seen, {"most": "1/2"}, {}) == -6 - Fraction(5, 2) - Fraction(1, 2)
    refused("y unbounded", rules.proved_bound, seen, {"most": 4}, {})

    most = small(goal=[term(3, "x"), term(1)], sense="max")
    rules.check_bound(most, 8, {"most": 2, "equal": 1}, {}, {"x": "7/3", "y": "4/3"})
    refused("smaller bound", rules.check_bound, most, 7, {"most": 2, "equal": 1}, {}, None)
    refused("`sense`", lambda: small(sense="min"))


def test_squares():
    """(x + 1)^2 + 5, whose minimum on x >= 1 is 9."""
    square = {"over": over(), "terms": [term(1, "x"), term(1)]}
    seen = small(goal=[term(5)], squares=[square])
    assert rules.linearised(seen, {"square1": 3}) == Row({X: 6}, -2)
    rules.check_bound(seen, 9, {"least": 8, "equal": 4}, {"square1": 2}, {"x": 1, "y": 2})
    refused("no square", rules.linearised, seen, {"square2": 1})
    refused("maximised", lambda: small(squares=[square], sense="max").objective)


def test_declared_data():
    def read(values, *declared, reads=0, **others):
        families = [rows("r", "<=", term(reads))]
        seen = system(
            [family("x")], families, parameters={"d": values, **others}, data=list(declared)
        )
        return -seen.row("r").rhs

    vector = family("d", index("i", 2, 4), lower=1, upper=5, integer=True, where=[["ne", I, 4]])
    assert [read([1, 5, 0], vector, reads=["parameter", "d", k]) for k in (2, 3)] == [1, 5]
    for values, reason in [
        ([0, 5, 0], "below"),
        ([1, 6, 0], "above"),
        ([1, "3/2", 0], "not whole"),
        ([1, 5, 1], "off its domain"),
        ([1, 5], "another shape"),
        (1, "another shape"),
        ([[1], [5], [0]], "too many subscripts"),
    ]:
        refused(reason, read, values, vector)
    refused("other subscripts", lambda: read([1, 5, 0], vector, reads=["parameter", "d"]))
    refused("there twice", read, [1, 5, 0], vector, vector)

    ends = index("i", 1, 2), index("j", 1, 2)
    matrix = family("d", *ends, unordered=True, upper=["mul", I, 3])
    assert read([[3, 3], [3, 6]], matrix) == 0
    for values, reason in ([[0, 1], [2, 0]], "symmetric"), ([[0, 4], [4, 0]], "above"):
        refused(reason, read, values, matrix)
    refused("above", read, [[4, 0], [0, 0]], matrix)
    refused("not a scalar", read, 0, family("d", upper=["parameter"]))
    refused("wrong domain", read, [0, 0], family("d", ends[0], unordered=True))

    limit, limited = family("q"), family("d", upper=["parameter", "q"])
    assert read(2, limit, limited, q=2) == 0 == read(2, family("absent"))
    refused("out of order", lambda: read(2, limited, limit, q=2))
    refused("out of order", read, 2, family("d", upper=["parameter", "d"]))
