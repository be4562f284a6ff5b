"""Proofs for all sizes: each rule finds its theorem, replays, and refuses what fails only late."""

import copy
import json
import random
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from hullmark.algebra import (
    Formulation,
    Parameter,
    Problem,
    Range,
    Rows,
    Sum,
    Variables,
    each,
    increasing,
    indices,
    maximum,
    minimum,
    size,
)
from hullmark.algebra.notation import LATEX, TEXT
from hullmark.certificates.certificate import Certificate, CertificateError, formulation_json
from hullmark.certificates.checker.replay import replay
from hullmark.certificates.checker.replaying import KINDS, as_derivations, replay_document
from hullmark.certificates.checker.strict import Audit, Rejected
from hullmark.certificates.verification import verify
from hullmark.cli import main
from hullmark.errors import InputError, TooLargeError
from hullmark.formulations import atsp
from hullmark.formulations.atsp import AP, CP, DFJ, PQ, customers, i, j, n, x
from hullmark.formulations.atsp.natural import C, S, inside_S
from hullmark.formulations.atsp.timed import t
from hullmark.formulations.lookup import formulations
from hullmark.projections.all_sizes import KIND, prove_for_all_sizes
from hullmark.projections.containment_text import method_name, written_proof

ROOT = Path(__file__).parents[2]
STORED = sorted((Path(__file__).parent / "patterns").glob("*.cert.json"))
SHIPPED = [
    path
    for path in sorted(ROOT.glob("results/**/*-in-*.cert.json"))
    if any(f'"kind": "{kind}"' in path.read_text()[:200] for kind in KINDS)
]
N = ["parameter", "n"]


@cache
def named(name):
    file, _, name = name.rpartition(":")
    among = formulations(str(ROOT / "examples" / f"{file}.py")) if file else atsp.CATALOGUE
    return next(formulation for formulation in among if formulation.name == name)


def pair(a, b):
    return {"a": formulation_json(a), "b": formulation_json(b)}


@cache
def _found(first, second):
    a, b = named(first), named(second)
    least = dict.fromkeys(a.sizes, 1 if ":" in first else 4)
    kind, proof = prove_for_all_sizes(a, b, least)
    assert (kind, proof["from"]) == (KIND, least)
    return pair(a, b) | proof


def found(first, second):
    return copy.deepcopy(_found(first, second))


def refused(body, reason):
    with pytest.raises(CertificateError, match=reason):
        Certificate.make(KIND, body)


def fails_only_late(body, reason, late):
    """It replays at small sizes and not at a later one, and the checker refuses it."""
    for small in (4, 5):
        replay(body, small, Audit())
    if late:
        with pytest.raises(Rejected):
            replay(body, late, Audit())
    refused(body, reason)


def restricted(formulation, name, condition):
    rows = formulation.family(name)
    fewer = replace(rows, over=rows.over.where(condition), separate=None)
    return formulation.without(name).extend(fewer, name="fewer")


LINKS = [
    ("CLAUS", "DFJ"),
    ("GP6", "DFJ"),
    ("GP8", "GP7"),
    ("GG", "MTZ"),
    ("MTZ", "MTZ-X"),
    ("GP1", "CP"),
    ("GP3", "GP3-X"),
    ("PQ", "FGG4"),
    ("FGG3", "GG"),
    ("DFJ", "CLAUS"),
    ("CP", "GP1"),
    ("DFJ", "GP6"),
    ("facility:STRONG", "facility:WEAK"),
    ("facility:STRONG", "facility:WEIGHTED"),
    ("lot_sizing:SPLIT", "lot_sizing:BIGM"),
    ("stable_set:CLIQUE", "stable_set:EDGE"),
    ("symmetric_tsp:SUBTOUR", "symmetric_tsp:CUT"),
    ("symmetric_tsp:CUT", "symmetric_tsp:SUBTOUR"),
    ("spanning_tree:MCF", "spanning_tree:DICUT"),
]


@pytest.mark.parametrize(("a", "b"), LINKS)
def test_the_search_proves_a_link_and_the_kernel_replays_it(a, b):
    body = found(a, b)
    for small in range(min(body["from"].values()), 6):
        assert set(replay(body, small, Audit()).values()) == {small}
    for notation in (TEXT, LATEX):
        assert "To derive" in written_proof(named(a), named(b), body, notation)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("a", "b"), [*LINKS, ("SD", "FGG3"), ("spanning_tree:DICUT", "spanning_tree:MCF")]
)
def test_a_link_replays_up_to_eight(a, b):
    for large in range(6, 9):
        assert set(replay(found(a, b), large, Audit(10**11)).values()) == {large}


@pytest.mark.parametrize(
    "sizes", [(4,), *(pytest.param((k,), marks=pytest.mark.slow) for k in range(5, 9))], ids=str
)
def test_every_shipped_proof_replays(sizes):
    assert SHIPPED
    for path in SHIPPED:
        assert min(replay_document(json.loads(path.read_text()), *sizes).values()) >= sizes[0]


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.name)
def test_a_proof_by_patterns_says_the_same_in_the_general_form(path):
    document = json.loads(path.read_text())
    proof = as_derivations(*(document[end]["declaration"] for end in "ab"), document)
    general = Certificate.make(KIND, {end: document[end] for end in "ab"} | proof)
    assert verify(path)["valid"].all() and general.claim.startswith("For every n >= 4,")


@pytest.mark.parametrize(
    ("a", "b"),
    [("AP", "MTZ"), ("GG-X", "DFJ"), ("MTZ", "CP"), ("facility:WEAK", "facility:WEIGHTED")],
)
def test_a_false_containment_gets_no_proof(a, b):
    assert prove_for_all_sizes(named(a), named(b), dict.fromkeys(named(a).sizes, 4)) is None


@pytest.mark.parametrize(
    ("a", "b", "family", "condition", "late"),
    [
        ("DFJ", "GG-X", "subtour", size(S) <= 10, None),
        ("DFJ", "GG-X", "subtour", (size(S) != 5) | (n < 7), 7),
        ("CP", "MTZ-X", "circuit", size(C) <= 10, None),
        ("DFJ", "CLAUS", "subtour", size(S) <= 10, None),
        ("CP", "GP1", "circuit", size(C) <= 10, None),
        ("DFJ", "GP6", "subtour", size(S) <= 10, None),
        ("PQ", "FGG4", "go_on", t <= 10, 12),
        ("PQ", "FGG4", "go_on", (t != n - 1) | (n < 9), 9),
    ],
)
def test_a_family_that_is_cut_off_late_is_refused(a, b, family, condition, late):
    fewer = restricted(named(a), family, condition)
    fails_only_late(found(a, b) | {"a": formulation_json(fewer)}, "do not add up", late)


def test_the_search_does_not_take_a_cut_off_family_for_the_whole():
    assert prove_for_all_sizes(restricted(DFJ, "subtour", size(S) <= 10), DFJ, {"n": 4}) is None
    assert prove_for_all_sizes(DFJ, restricted(DFJ, "subtour", size(S) <= 10), {"n": 4})


def scaled_pair(a, family, factor):
    """B has A's rows times a factor, which is also their multiplier."""
    rows = a.family(family)
    times = factor.to_json()
    b = copy.deepcopy(formulation_json(a)) | {"name": "scaled"}
    (form,) = [form for form in b["declaration"]["rows"] if form["name"] == family]
    form["terms"] = [term | {"times": ["mul", times, term["times"]]} for term in form["terms"]]
    own = {"member": None, "subset": ["set", "e", ["member", ["index", "e"], ["index", "S"]]]}
    at = [
        ["circuit", ["index", k.name], []]
        if k.kind == "circuit"
        else own[k.kind] or ["index", k.name]
        for k in rows.over.binders
    ]
    case = {"for": [], "where": [], "terms": [{"times": times, "row": family, "at": at}]}
    proof = {
        "from": {"n": 4},
        "pools": {"city": {"first": 2, "last": N}},
        "networks": [],
        "map": {},
    }
    return {"a": formulation_json(a), "b": b} | proof | {"derivations": {family: [case]}}


TIMED = PQ.extend(
    Rows(
        "cap", x[1, i] <= t, each(i, among=customers) & each(t, among=Range("T", 1, n, "position"))
    ),
    name="TIMED",
)


@pytest.mark.parametrize(
    ("a", "family", "factor"),
    [(DFJ, "subtour", n), (DFJ, "subtour", size(S)), (CP, "circuit", size(C)), (TIMED, "cap", t)],
)
def test_a_late_change_of_sign_and_a_late_pole_are_refused(a, family, factor):
    Certificate.make(KIND, scaled_pair(a, family, (factor + 12) / factor))
    late = 13 if a is TIMED else None
    fails_only_late(scaled_pair(a, family, 12 - factor), "may be negative", late)
    fails_only_late(scaled_pair(a, family, (factor - 13) / (factor - 13)), "may be 0", late)


@pytest.mark.parametrize(("a", "b"), [("GP6", "DFJ"), ("GP3", "GP3-X"), ("FGG3", "GG")])
def test_no_case_can_be_left_out(a, b):
    for name, cases in found(a, b)["derivations"].items():
        for k in range(len(cases)):
            body = found(a, b)
            del body["derivations"][name][k]
            refused(body, "is missing|do not add up|may be negative")


def test_neighbours_can_be_named_only_while_the_circuit_has_them():
    body = found("GP5", "GP2-X")
    assert replay(body, 6, Audit()) == {"n": 6}
    cases = body["derivations"]["two_way_circuit"]
    assert [node[0] for node in cases[-1]["where"]].count("arc") == 2
    cases[:] = [case for case in cases if case["for"]]
    refused(body, "is missing")
    cases[-1]["where"] = [node for node in cases[-1]["where"] if node[0] != "arc"]
    refused(body, "do not add up")


def test_a_case_that_stops_before_the_last_position_is_refused():
    body = found("PQ", "FGG4")
    early = ["or", ["lt", ["index", "t"], N], ["le", N, 8]]
    body["derivations"]["position"][-1]["where"].append(early)
    fails_only_late(body, "is missing", 9)


def weighted(**declared):
    """Each x[k] <= y, and their sum with weights d."""
    m, (k,) = Parameter("m"), indices("k")
    items = each(k, among=Range("K", 1, m))
    d = Parameter("d", over=declared.pop("over", lambda domain: domain)(items), **declared)
    z, y = Variables("z", over=items, upper=1), Variables("y", over=Range("Y", 1, 1), upper=1)
    problem = Problem("weights", [z, y], Sum(z[k], k))
    one_by_one = Formulation("A", problem, [Rows("open", z[k] <= y[1], items)])
    total = Sum(d[k] * z[k], over=items) <= Sum(d[k] * y[1], over=items)
    return one_by_one, Formulation("B", problem, [Rows("open", total)])


@pytest.mark.parametrize("limits", [{}, {"lower": -1}, {"upper": 5}, {"upper": -1}])
def test_a_datum_that_may_be_negative_is_refused(limits):
    _, proof = prove_for_all_sizes(*weighted(lower=0), {"m": 1})
    claim = Certificate.make(KIND, pair(*weighted(lower=0)) | proof).claim
    assert claim.startswith("For every m >= 1 and all data within the declared limits,")
    refused(pair(*weighted(**limits)) | proof, "may be negative")
    assert prove_for_all_sizes(*weighted(**limits), {"m": 1}) is None


def test_a_limit_on_data_holds_only_on_its_domain_and_in_its_own_declaration():
    a, b = weighted(lower=1, over=lambda items: items.where(indices("k")[0] != 1))
    _, proof = prove_for_all_sizes(a, b, {"m": 1})
    assert replay(pair(a, b) | proof, 3, Audit()) == {"m": 3}
    refused(pair(weighted(lower=0)[1], weighted()[1]) | proof, "declared in two ways")


def test_a_minimum_is_at_most_its_arguments_and_no_more_is_known():
    big, (k, later) = Parameter("M", lower=1), indices("k u")
    periods = Range("T", 1, n)
    d = Parameter("d", over=periods, lower=0)
    z, y = Variables("z", over=periods), Variables("y", over=periods, upper=1)
    problem = Problem("set-ups", [z, y], Sum(z[k], k))
    rest = Sum(d[later], over=each(later, among=periods.between(k, n)))

    def set_up(name, limit):
        return Formulation(
            name, problem, [Rows("set_up", z[k] <= limit * y[k], each(k, among=periods))]
        )

    tight, loose, plain = (
        set_up("A", minimum(big, rest)),
        set_up("A", maximum(big, rest)),
        set_up("B", big),
    )
    _, proof = prove_for_all_sizes(tight, plain, {"n": 1})
    assert replay(pair(tight, plain) | proof, 4, Audit()) == {"n": 4}
    assert "(M - min(M, sum(" in written_proof(tight, plain, proof, TEXT)
    swapped = json.loads(json.dumps(proof).replace('"min"', '"max"'))
    refused(pair(loose, plain) | swapped, "may be negative")
    assert prove_for_all_sizes(plain, tight, {"n": 1}) is None


def test_an_order_that_matters_is_not_dropped():
    def capped(name, left, over):
        return AP.extend(Rows("cap", 2 * left <= 1, over), name=name)

    rising, all_pairs = increasing(i, j, among=customers), each(i, j, among=customers).where(i != j)
    outer = capped("B", x[i, j], all_pairs)
    _, proof = prove_for_all_sizes(capped("A", x[i, j] + x[j, i], rising), outer, {"n": 4})
    refused(pair(capped("A", x[i, j] + 2 * x[j, i], rising), outer) | proof, "orders the members")


def test_a_network_cannot_hide_a_condition():
    def changed(**fields):
        body = found("DFJ", "CLAUS")
        body["networks"][0] |= fields
        return body

    network = found("DFJ", "CLAUS")["networks"][0]
    refused(
        changed(capacity=[{**t, "times": ["div", 1, 2]} for t in network["capacity"]]), "add up"
    )
    refused(changed(supply=network["supply"][:1]), "add up")
    itself = [{"times": 1, "variable": "f", "at": [["index", name] for name in "kij"]}]
    refused(changed(capacity=itself), "not declared")
    refused(changed(capacity=[{"times": ["size", ["index", "S"]]}]), "read its set")
    refused(changed(indices=["i", "j", "k", "a", "b"]), "bound twice")
    refused(changed(derivations={}), "lacks the field")


def test_uncrossing_needs_lengths_that_allow_it():
    for name in ("constant", "each", "pairs"):
        body = found("DFJ", "GP6")
        body["networks"][0][name].append({"times": ["mul", 0, ["size", ["index", "S"]]]})
        refused(body, "read its set")
    body = found("DFJ", "GP6")
    body["networks"][0]["pairs"].append({"times": -1})
    refused(body, "do not add up to 'v_pair'")


def places(tree):
    for key in list(tree) if isinstance(tree, dict) else range(len(tree)):
        yield tree, key
        if isinstance(tree[key], dict | list):
            yield from places(tree[key])


def mutated(rng, body):
    """One small change to the proof or to the rows that it is about."""
    parts = [body[key] for key in ("from", "pools", "networks", "map", "derivations")]
    spots = list(places(parts + [body[end]["declaration"]["rows"] for end in "ab"]))
    (holder, key), (other, its_key) = rng.choice(spots), rng.choice(spots)
    words = {"ne": "lt", "lt": "le", "le": "lt", "eq": "le", "and": "or", "<=": "==", "==": "<="}
    if type(holder[key]) is int:
        holder[key] += rng.choice((-1, 1))
    elif type(holder[key]) is str:
        holder[key] = words.get(holder[key], rng.choice("ijkt"))
    elif rng.random() < 0.7:
        del holder[key]
    else:
        holder[key] = copy.deepcopy(other[its_key])
    return body


@pytest.mark.parametrize("rounds", [12, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("a", "b"), [LINKS[k] for k in (0, 1, 5, 7, 8, 10, 11, 13, 14, 16)])
def test_whatever_the_checker_accepts_also_replays(a, b, rounds):
    rng, refusals = random.Random(a + b), 0
    for _ in range(rounds):
        body = mutated(rng, found(a, b))
        try:
            Certificate.make(KIND, body)
        except (CertificateError, TooLargeError):
            refusals += 1
        else:
            assert replay(body, 4, Audit()) and replay(body, 5, Audit())
    assert refusals > rounds / 2


def test_verify_replays_on_request(tmp_path, capsys):
    path = Certificate.make(KIND, found("GP1", "CP")).save(tmp_path / "link.cert.json")
    table = verify([path, STORED[0], Certificate.make(KIND, found(*LINKS[13]))], replay=5)
    assert list(table["reason"]) == ["replayed at m = 5, n = 5", *["replayed at n = 5"] * 2]
    assert verify(path, replay=40)["reason"][0].startswith("not replayed: checking takes more")
    with pytest.raises(InputError, match="--replay"):
        verify(path, replay=-1)
    with pytest.raises(SystemExit) as stop:
        main(["verify", str(path), "--replay", "2", "--format", "csv"])
    assert not stop.value.code and "replayed at n = 4" in capsys.readouterr().out


def test_a_printed_proof_names_what_it_derives():
    text = written_proof(named("GP6"), DFJ, found("GP6", "DFJ"), TEXT)
    statement = TEXT.constraint(inside_S <= size(S) - 1)
    assert text.index(f"subtour[S]: {statement}") < text.index("subtour[S] = ")
    assert "If |S| = n - 1:" in text and "1/2 t68[S,i,j,k] + 1/2 t68[S,j,i,k]" in text
    assert method_name(named("CLAUS"), found("DFJ", "CLAUS")) == "flows for all n"
    golden = Path(__file__).parent / "golden" / "containment-circuits.cert.json"
    document = json.loads(golden.read_text())
    text = written_proof(*(named(document[end]["name"]) for end in "ab"), document, TEXT)
    assert text.count("\n  from ") == len(document["cases"][0]["derivations"])
