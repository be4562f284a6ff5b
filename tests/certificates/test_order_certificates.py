"""The certificates behind the strength order: true ones pass, and no false one does."""

import copy
import json
from collections import Counter
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest

from hullmark.algebra import Formulation, Problem, Rows, Sum, Variables, each, increasing
from hullmark.certificates.certificate import Certificate, CertificateError, formulation_json
from hullmark.certificates.checker.declaration import Declaration
from hullmark.certificates.checker.patterns import CONSTANT, LETTERS, Patterns, relabelled
from hullmark.certificates.checker.strict import Audit, Rejected
from hullmark.certificates.verification import verify_one
from hullmark.compare.order import compare_formulations
from hullmark.formulations import atsp
from hullmark.formulations.atsp import AP, DFJ, DL, GG, MTZ, arcs, customers, i, j, n, x
from hullmark.projections.all_sizes import prove_for_all_sizes
from hullmark.projections.containment import by_elimination, by_map
from hullmark.projections.lifting import by_vertices
from hullmark.projections.relaxation import relaxation

FOR_ALL_N = "containment-for-all-n"
PAIRS = each(i, j, among=customers).where(i != j)


def pair(a, b):
    return {"a": formulation_json(a), "b": formulation_json(b)}


def stored(name):
    document = json.loads((Path(__file__).parent / "patterns" / f"{name}.cert.json").read_text())
    return {key: document[key] for key in ("a", "b", "from", "first", "map", "derivations")}


def read_patterns(formulation, first, start):
    return Patterns(formulation.to_json(), first, start, Audit())


def at_size(a, b, method, size=5):
    case = method(relaxation(a, {"n": size}), relaxation(b, {"n": size})).case
    return pair(a, b) | {"cases": [{"parameters": {"n": size}} | case]}


def refused(kind, body, reason=None):
    with pytest.raises(CertificateError, match=reason):
        Certificate.make(kind, body)


def capped(name, limit, over=PAIRS):
    return AP.extend(Rows("cap", x[i, j] <= limit, over=over), name=name)


@cache
def example(name):
    if name == "point":
        order = compare_formulations([MTZ, DL], max_n=4, fresh=True)
        document = order["MTZ", "DL"].separation.certificate.document
        return "counterexample", {
            k: document[k] for k in ("parameters", "point", "inside", "outside")
        }
    return {
        "map": lambda: ("containment", at_size(GG, MTZ, by_map)),
        "multipliers": lambda: ("containment", at_size(atsp.CLAUS, DFJ, by_map, 4)),
        "circuits": lambda: ("containment", at_size(atsp.CP, MTZ, by_elimination)),
        "cuts": lambda: ("containment", at_size(DFJ, GG, by_elimination, 4)),
        "vertices": lambda: ("containment", at_size(GG, MTZ, by_vertices, 4)),
        "patterns": lambda: (FOR_ALL_N, stored("GG-in-MTZ")),
        "shared": lambda: ("shared-rows", pair(atsp.GP4, atsp.GP2) | {"sample": {"n": 4}}),
    }[name]()


def numbers_in(tree, path=()):
    """The paths of a proof's coefficients."""
    entries = tree.items() if isinstance(tree, dict) else enumerate(tree)
    for key, entry in entries:
        if isinstance(entry, dict | list):
            yield from numbers_in(entry, (*path, key))
        elif {"map", "derivations", "values", "lifts", "vertices"} & set(path):
            yield (*path, key)


def changed(body, path, change):
    body = node = copy.deepcopy(body)
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = change(node[path[-1]])
    return body


@pytest.mark.parametrize(
    "name", ["map", "multipliers", "circuits", "cuts", "vertices", "patterns", "point"]
)
def test_every_changed_coefficient_is_refused(name):
    kind, body = example(name)
    assert verify_one(Certificate.make(kind, body)).valid
    paths = list(numbers_in(body))
    assert len(paths) > 2
    for path in paths[:: 1 + len(paths) // 25]:
        refused(kind, changed(body, path, lambda v: type(v)(-3 * Fraction(v) - 7)))


@pytest.mark.parametrize("name", ["map", "multipliers", "circuits", "cuts"])
def test_no_derivation_can_be_left_out_or_moved_to_another_size(name):
    kind, body = example(name)
    path = ("cases", 0, "derivations")
    for k in range(len(body["cases"][0]["derivations"])):
        refused(kind, changed(body, path, lambda d, k=k: d[:k] + d[k + 1 :]), "nothing derives")
    refused(kind, changed(body, ("cases", 0, "parameters", "n"), lambda size: size + 1))
    refused(kind, changed(body, ("cases", 0, "renamed"), lambda _: None))
    refused(kind, changed(body, ("cases",), lambda _: []), "no case")


@pytest.mark.parametrize("name", ["map", "circuits", "cuts", "vertices", "patterns", "shared"])
def test_the_converse_and_a_stronger_b_are_refused(name):
    kind, body = example(name)
    refused(kind, body | {"a": body["b"], "b": body["a"]})
    cap = capped("cap", Fraction(1, 2)).family("cap").to_json()
    refused(kind, changed(body, ("b", "declaration", "rows"), lambda rows: [*rows, cap]))
    refused(kind, changed(body, ("b", "declaration", "variables", 1, "upper"), lambda _: 0))


@pytest.mark.parametrize("name", ["map", "cuts", "patterns", "shared"])
def test_the_own_variables_must_be_the_same(name):
    kind, body = example(name)
    own = ("b", "declaration", "variables", 0, "upper")
    refused(kind, changed(body, own, lambda _: ["number", "1/2"]), "own variables")


def test_no_vertex_can_be_left_out_and_b_must_share_the_symmetries():
    kind, body = example("vertices")
    for k in range(len(body["cases"][0]["lifts"])):
        fewer = copy.deepcopy(body)
        del fewer["cases"][0]["lifts"][k]
        refused(kind, fewer, "its lift")
        del fewer["cases"][0]["projection"]["vertices"][k]
        refused(kind, fewer)
    refused(kind, changed(body, ("cases", 0, "symmetries", 0), lambda _: {}), "differ on the own")
    refused(kind, changed(body, ("cases", 0, "symmetries"), lambda _: []), "needs one of B")
    lopsided = MTZ.extend(Rows("lopsided", x[2, 3] + x[2, 4] <= 3))
    refused(kind, body | {"b": formulation_json(lopsided)}, "changes the rows")
    assert by_vertices(relaxation(MTZ, {"n": 4}), relaxation(DL, {"n": 4})).violated is not None


def test_a_claim_that_is_not_the_proved_one_is_refused(tmp_path):
    document = Certificate.make(*example("patterns")).document
    document["claim"] = document["claim"].replace(">= 4", ">= 3")
    (tmp_path / "c.cert.json").write_text(json.dumps(document))
    assert not verify_one(tmp_path / "c.cert.json").valid


def test_a_counterexample_needs_both_sides_and_only_own_variables():
    kind, body = example("point")
    inside, outside = body["inside"][0], body["outside"][0]
    refused(kind, body | {"inside": [inside | {"formulation": outside["formulation"]}]})
    refused(kind, body | {"outside": [outside | {"formulation": inside["formulation"]}]})
    refused(kind, body | {"outside": []}, "each side")
    refused(kind, changed(body, ("point", "families"), lambda _: ["x", "u"]), "just the own")
    refused(kind, changed(body, ("inside", 0, "witness"), lambda _: {}), "violate")
    refused(kind, changed(body, ("outside", 0, "multipliers"), lambda m: dict([*m.items()][1:])))


def test_a_map_cannot_move_the_own_variables():
    half = capped("half", Fraction(1, 2))
    centre = {f"x[{a},{b}]": {"1": "1/3"} for a in range(1, 5) for b in range(1, 5) if a != b}
    case = {"parameters": {"n": 4}, "renamed": None, "map": centre, "derivations": []}
    refused("containment", pair(AP, half) | {"cases": [case]}, "own variables alone")
    proof = {"from": 4, "first": 2, "map": {"x[a,b]": {}}, "derivations": {}}
    refused(FOR_ALL_N, pair(AP, half) | proof, "own variables alone")


def test_symmetry_is_not_taken_on_trust():
    one, every = capped("one", Fraction(1, 2), PAIRS.where(i == 2)), capped("all", Fraction(1, 2))
    renamed = {"sort": "city", "first": 2, "last": 4}
    case = {"parameters": {"n": 4}, "renamed": renamed, "map": {}, "derivations": [{"cap[2,3]": 1}]}
    refused("containment", pair(one, every) | {"cases": [case]}, "renaming changes")


def capping(a, b, multiplier=1):
    derivations = {"cap[a,b]": {"cap[a,b]": multiplier}}
    return pair(a, b) | {"from": 4, "first": 2, "map": {}, "derivations": derivations}


@pytest.mark.parametrize(
    ("inner", "reason"),
    [
        (capped("A", Fraction(1, 3), PAIRS.where(i != 9)), "singles out"),
        (capped("A", Fraction(1, 3), PAIRS.where(i != n)), "depends on n"),
        (capped("A", Fraction(1, 3), PAIRS.where(n < 30)), "depends on n"),
        (capped("A", Fraction(1, 3), PAIRS.where(i + 9 != j)), "arithmetic"),
        (capped("A", Fraction(1, 3), increasing(i, j, among=customers)), "no row"),
        (capped("A", i / 100), "arithmetic"),
        (capped("A", n / 100), "give less"),
        (capped("A", 1 / (n - 50)), "may be 0"),
    ],
)
def test_what_holds_only_for_small_n_or_some_customers_is_no_proof_for_all(inner, reason):
    outer = capped("B", Fraction(1, 2))
    Certificate.make(FOR_ALL_N, capping(capped("A", 1 / (n - 1)), outer))
    refused(FOR_ALL_N, capping(inner, outer), reason)
    found = prove_for_all_sizes(inner, outer, {"n": 4}, steps=1_000_000)
    assert found is None


def test_a_multiplier_that_turns_negative_late_is_refused():
    outer = AP.extend(Rows("cap", (40 - n) * x[i, j] <= (40 - n) / 2, over=PAIRS), name="B")
    refused(FOR_ALL_N, capping(capped("A", Fraction(1, 2)), outer, [[40, -1], [1]]), "negative")


def test_a_sum_over_ordered_customers_is_refused():
    earlier = Sum(x[i, j], over=each(j, among=customers).where(j < i))
    outer = AP.extend(Rows("few", earlier <= 0, over=each(i, among=customers)), name="B")
    proof = {"from": 4, "first": 2, "map": {}, "derivations": {"few[a]": {}}}
    refused(FOR_ALL_N, pair(AP, outer) | proof, "compared by size")


def test_a_family_of_the_same_name_is_not_shared_unless_it_is_the_same():
    def with_u(name, upper):
        u = Variables("u", over=arcs, upper=upper)
        return AP.extend(Rows("cap", x[i, j] <= u[i, j], over=arcs), name=name)

    body = pair(with_u("A", 1), with_u("B", Fraction(1, 2)))
    refused("shared-rows", body | {"sample": {"n": 4}}, "not shared")
    refused(FOR_ALL_N, body | {"from": 4, "first": 2, "map": {}, "derivations": {}}, "not shared")


def test_edges_have_patterns_too():
    edges = increasing(i, j, among=atsp.cities)
    e, z = (Variables(name, over=arcs, upper=1, unordered=True) for name in "ez")
    problem = Problem("edges", [e], objective=Sum(e[i, j], over=edges), symmetric=customers)
    degree = Rows("degree", Sum(e[i, j], j) == 2, over=each(i, among=atsp.cities))
    half = Rows("half", 2 * z[i, j] == e[i, j], over=edges)
    one = Rows("one", Sum(z[i, j], j) == 1, over=each(i, among=atsp.cities))
    a, b = Formulation("A", problem, [degree]), Formulation("B", problem, [half, one])
    derivations = {f"{sign}{row}": {} for sign in ("", "-") for row in ("half[1,a]", "half[a,b]")}
    for at in ("1", "a"):
        derivations |= {f"{sign}one[{at}]": {f"degree[{at}]": f"{sign}1/2"} for sign in ("", "-")}
    for at in ("1,a", "a,b"):
        derivations[f"lower:z[{at}]"] = {f"lower:e[{at}]": "1/2"}
        derivations[f"upper:z[{at}]"] = {f"upper:e[{at}]": "1/2"}
    images = {f"z[{at}]": {f"e[{at}]": "1/2"} for at in ("1,a", "a,1", "a,b")}
    proof = {"from": 4, "first": 2, "map": images, "derivations": derivations}
    assert "every n >= 4" in Certificate.make(FOR_ALL_N, pair(a, b) | proof).claim


@pytest.mark.parametrize("name", ["SD", "FCG", "LANGEVIN", "NEW7", "SST"])
@pytest.mark.parametrize("size", [4, 7])
def test_the_totals_of_a_pattern_are_those_of_a_real_row(name, size):
    formulation = getattr(atsp, name)
    patterns = read_patterns(formulation, 2, 4)
    rows = Declaration(formulation.to_json(), {"n": size})
    for family in formulation.to_json()["rows"]:
        for at, named, _ in patterns.choices(family["over"]["for"], 0):
            if not patterns.states(family, at):
                continue
            key = ",".join(str(2 + LETTERS.index(v) if v in LETTERS else v) for v in at)
            row = rows.row(f"{family['name']}[{key}]" if at else family["name"])
            real = Counter({CONSTANT: -row.rhs})
            for (variable, subscripts), value in row.terms.items():
                letters = tuple(LETTERS[v - 2] if v > 1 else v for v in subscripts)
                real[variable, relabelled(letters, named)] += value
            for variable, total in patterns.collect(patterns.row(family, at, named), named).items():
                real[variable] -= sum(c * size**k for k, c in enumerate(total.top))
            assert not any(real.values())


def test_positions_and_subsets_have_no_patterns():
    for formulation, family in ((atsp.PQ, "go_on"), (DFJ, "subtour")):
        patterns = read_patterns(formulation, 2, 4)
        rows = patterns.families[family]
        with pytest.raises(Rejected):
            for at, named, _ in patterns.choices(rows["over"]["for"], 0):
                patterns.states(rows, at) and list(patterns.row(rows, at, named))
