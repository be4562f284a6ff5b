"""The rule that joins facts, on cases by hand and against sets whose inclusions are known."""

import itertools
import json
import random
from pathlib import Path

import pytest

from hullmark.certificates.certificate import subject_of
from hullmark.certificates.checker import envelope
from hullmark.certificates.checker.chains import Chains, grade
from hullmark.certificates.checker.cited import CITED
from hullmark.certificates.checker.facts import Input, NotWithin, Subject, Within
from hullmark.certificates.checker.spans import least_text, names_in, sizes_text
from hullmark.formulations.lookup import formulation

at, always, point = Within.at_case, Within.from_sizes, NotWithin.at_case


def subject(name, data="", sizes="n", declared=""):
    inputs = {*map(Input, sizes), *(Input(parameter, declared) for parameter in data)}
    return Subject(name, name, frozenset(inputs), frozenset(sizes))


A, B, M = map(subject, "ABM")
AC, BC, MC = (subject(name, "c") for name in ("AC", "BC", "MC"))


def verdict(a, b, *facts, **options):
    return grade(a, b, facts, **options)[:3]


def test_a_proof_starts_at_its_latest_link_and_single_sizes_extend_it():
    proof = always(A, M, {"n": 4}), always(M, B, {"n": 6})
    assert verdict(A, B, *proof) == ("yes", "proved", ">=6")
    assert verdict(A, B, *proof, at(M, B, {"n": 4})) == ("yes", "proved", ">=6")
    below = [at(M, B, {"n": n}) for n in (3, 4, 5)]
    found = grade(A, B, [*proof, *below])
    assert found.n == ">=4" and set(found.facts) == {*proof, *below[1:]}
    assert verdict(B, A, *proof) == ("open", "searched", "")


def test_one_instance_never_extends_a_proof():
    facts = Within.by_shared_rows(AC, M, {"n": 4, "c": [1]}), always(M, B, {"n": 5})
    assert verdict(AC, B, *facts, at(AC, B, {"n": 4, "c": [1]})) == ("yes", "proved", ">=5")


def test_links_through_data_that_the_ends_do_not_read_must_agree_on_it():
    first = at(A, MC, {"n": 4, "c": [1]})
    assert verdict(A, B, first, at(MC, B, {"n": 4, "c": [2]}))[0] == "open"
    found = grade(A, B, [first, at(MC, B, {"n": 4, "c": ["2/2"]})])
    assert (found[:3], found.note) == (("yes", "certified", "4"), "")
    assert verdict(A, B, always(A, MC, {"n": 4}), always(MC, B, {"n": 4}))[0] == "open"


def test_a_proof_does_not_pass_through_narrower_limits_on_the_data():
    narrow = subject("narrow", "c", declared="c >= 1")
    proofs = always(AC, narrow, {"n": 4}), always(narrow, BC, {"n": 4})
    assert verdict(AC, BC, *proofs)[0] == "open"
    assert verdict(A, BC, at(A, AC, {"n": 4, "c": [0]}), *proofs)[0] == "open"


def test_drawn_instances_are_counted_and_all_needed():
    drawn = [{"n": n, "c": [c], "unread": 1} for n in (4, 5) for c in (1, 2)]
    facts = [at(AC, B, parameters) for parameters in drawn[:3]]
    found = grade(AC, B, facts, instances=drawn)
    assert (found.n, found.note) == ("4", "only for the data of 2 instances")
    assert grade(AC, B, facts).n == "4-5"
    assert [Chains(facts).holds_at(AC, B, p) for p in drawn] == [True, True, True, False]


def test_a_counterexample_is_carried_only_at_its_own_setting():
    refuted = point(MC, B, {"n": 5, "c": [1]})
    found = grade(A, B, [refuted, at(MC, A, {"n": 5, "c": [1]})])
    assert found[:3] == ("no", "counterexample", "5") and len(found.facts) == 2
    assert verdict(MC, M, refuted, always(M, B, {"n": 5}))[0] == "no"
    assert verdict(MC, M, refuted, always(M, B, {"n": 6}))[0] == "open"
    assert verdict(MC, M, refuted, always(B, M, {"n": 4}))[0] == "open"
    assert verdict(A, B, refuted, at(MC, A, {"n": 5, "c": [2]}))[0] == "open"


def test_several_sizes():
    a, m, b = (subject(name, sizes="mk") for name in "amb")
    proof = always(a, m, {"m": 1, "k": 3}), always(m, b, {"m": 2, "k": 1})
    assert verdict(a, b, *proof, at(a, b, {"k": 2, "m": 2})) == ("yes", "proved", "k>=3, m>=2")
    assert verdict(a, b, *proof, sizes=["k"])[0] == "open"
    assert verdict(a, b, point(a, b, {"m": 2, "k": 3}))[2] == "k=3, m=2"
    assert sizes_text("mn", [(2, 3), (2, 4), (3, 3), (3, 4)]) == "m=2-3, n=3-4"
    assert sizes_text("mn", [(2, 3), (2, 4), (3, 3)]) == "m=2, n=3-4; m=3, n=3"
    assert (sizes_text("T", [(4,), (6,), (7,)]), least_text("T", [2])) == ("4,6-7", ">=2")
    assert names_in("m>=1, n>=2") == names_in("m=2, n=3; m=3, n=4") == ["m", "n"]


def test_models_without_parameters_are_certified():
    a, b = subject("a", sizes=""), subject("b", sizes="")
    for fact in at(a, b, {}), Within.by_shared_rows(a, b, {}):
        assert verdict(a, b, fact) == ("yes", "certified", "")
    assert verdict(a, b, point(a, b, {})) == ("no", "counterexample", "")


def test_a_citation_counts_only_where_it_says_more():
    cp, ssb = (subject_of(formulation(name)) for name in ("CP", "SSB"))
    assert (CITED[0].a, CITED[0].b, CITED[0].a.inputs) == (cp, ssb, cp.inputs)
    found = grade(A, ssb, [always(A, cp, {"n": 4}), at(A, ssb, {"n": 4})])
    assert found[:3] == ("yes", "cited", ">=4")
    assert "Newman and Vempala" in found.note and "certified at n = 4" in found.note
    assert verdict(cp, ssb, cited=False)[0] == "open"
    assert verdict(cp, ssb, always(cp, ssb, {"n": 4}))[1] == "proved"
    assert verdict(A, ssb, at(A, cp, {"n": 4}))[1:] == ("cited", "4")
    assert verdict(A, ssb, at(A, cp, {"n": 4}), at(A, ssb, {"n": 4}))[1] == "certified"
    assert verdict(ssb, B, point(cp, B, {"n": 4}))[0] == "open"


@pytest.mark.parametrize("seed", range(40))
def test_verdicts_from_true_facts_are_true(seed):
    """Each formulation is a random set for each value of what it reads."""
    rng = random.Random(seed)
    nodes = [subject(f"F{k}", rng.choice(["", "", "c", "d", "cd"])) for k in range(6)]
    worlds = [dict(zip("ncd", w, strict=True)) for w in itertools.product((4, 5, 6), "01", "01")]
    sets = {}

    def set_of(f, world):
        key = f, *sorted((name, world[name]) for name, _ in f.inputs)
        return sets.setdefault(key, {k for k in range(2) if rng.random() < nodes.index(f) / 5})

    def holds(a, b, world):
        return set_of(a, world) <= set_of(b, world)

    facts = []
    for a, b in itertools.permutations(nodes, 2):
        for world in rng.sample(worlds, 2):
            facts.append((at if holds(a, b, world) else point)(a, b, world))
        least = rng.choice((4, 5, 6))
        if all(holds(a, b, world) for world in worlds if world["n"] >= least):
            facts.append(always(a, b, {"n": least}))
    facts = rng.sample(facts, len(facts) // 2)
    chains = Chains(facts)
    for a, b in itertools.permutations(nodes, 2):
        assert all(holds(a, b, world) for world in worlds if chains.holds_at(a, b, world))
        for found in chains.containment(a, b), chains.counterexample(a, b):
            assert grade(a, b, found.facts)[:3] == found[:3]
            if found.evidence == "proved":
                assert all(holds(a, b, w) for w in worlds if w["n"] >= int(found.n[2:]))
            for (n,) in found.sizes:
                agree = [holds(a, b, w) == (found.within == "yes") for w in worlds if w["n"] == n]
                assert any(agree) if found.instances else all(agree)


@pytest.mark.parametrize(
    ("name", "evidence"),
    [
        ("shared-rows", "proved"),
        ("containment-for-all-n", "proved"),
        ("containment-map", "certified"),
        ("counterexample", "counterexample"),
    ],
)
def test_certificates_state_their_facts(name, evidence):
    document = json.loads((Path(__file__).parent / "golden" / f"{name}.cert.json").read_text())
    facts = envelope.check_document(document).facts
    inner = document["a"] if "a" in document else document["inside"][0]["formulation"]
    assert facts[0].a.mark == formulation(inner["name"]).fingerprint
    assert grade(facts[0].a, facts[0].b, facts).evidence == evidence
    assert grade(facts[0].b, facts[0].a, facts).within == "open"
