"""A proof for all sizes, expanded at one size into plain multipliers that the kernel adds up.

Nothing here uses patterns, zones or symbols: every row is listed and every sum is carried out.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from .containment import check_containment
from .declaration import Declaration, Row
from .labels import Column, bound_label
from .proof import Goal, Proof, Stage, extended, rows_by_name
from .strict import Audit, Number, Rejected, fields, identifier, mapping, require, sequence, shown
from .terms import Code, Domain, Env, Scope, new_env
from .trees import EVERYWHERE, Unordering


def replay(body: Any, size: int, audit: Audit) -> dict[str, int]:
    """Check a proof's fields with each size at `size`, or at its least; and say at which."""
    proof = Proof(body, audit)
    sizes = {name: max(size, least) for name, least in sorted(proof.least.items())}
    parameters = proof.sample(sizes)
    for stage in proof.stages:
        Expansion(stage, parameters, proof.pools, audit).check()
    for stage, new in zip(proof.stages, proof.extensions, strict=False):
        # The conditions must hold all that is left when the new variables are eliminated.
        space = {
            **stage.known,
            "own": [family["name"] for family in stage.known["variables"]],
            "rows": [],
        }
        forms = {
            "a": {**space, "rows": new.conditions},
            "b": extended(space, new.variable, new.rows),
        }
        if new.triangle:
            goal = Goal(new.triangle[0], 1, False, new.triangle[1])
            Expansion(Stage(forms["a"], forms["a"], {}, [goal]), parameters, (), audit).check()
            continue
        case: dict[str, Any] = {
            "parameters": parameters,
            "renamed": None,
            "map": {},
            "derivations": [],
        }
        pair = {name: {"name": name, "declaration": form} for name, form in forms.items()}
        check_containment(pair | {"cases": [case]}, audit)
    return sizes


class _Term(NamedTuple):
    over: Domain
    times: Code
    label: Callable[[Env], str | None]


class _Case(NamedTuple):
    naming: Domain
    terms: list[_Term]


class Expansion:
    """One stage at given parameters. Making it refuses every tree that is not well formed."""

    def __init__(
        self, stage: Stage, parameters: Any, pooled: Collection[str], audit: Audit
    ) -> None:
        self._known = known = Declaration(stage.known, parameters, None, audit)
        wanted = Declaration(stage.wanted, parameters, None, audit)
        self._wanted, self._rows = wanted, rows_by_name(stage.known)
        self._unordering = Unordering(stage.known, pooled)
        known.scope.firsts.update(wanted.scope.firsts)
        wanted.scope.firsts.update(known.scope.firsts)
        over = {family["name"]: family["over"] for family in stage.wanted["variables"]}
        self._map = {
            name: known.family(name, over[name], terms) for name, terms in stage.map.items()
        }
        self._images: dict[Column, dict[Any, Number]] = {}
        self._goals = []
        for goal in stage.goals:
            family = wanted.family(goal.family["name"], goal.family["over"], goal.family["terms"])
            self._goals.append((goal, family, self._cases(goal.cases, family.over.scope)))

    def check(self) -> None:
        for label, row, multipliers in self.multipliers():
            total = self._known.add_up({name: str(value) for name, value in multipliers.items()})
            implied = total.terms == row.terms and total.rhs <= row.rhs
            require(implied, f"the rows do not add up to {shown(label)}")

    def multipliers(self) -> Iterator[tuple[str, Row, dict[str, Number]]]:
        """Each inequality to be derived, after the map, with the multipliers of A's rows."""
        for goal, family, cases in self._goals:
            env = new_env()
            for _ in family.over.walk(env, family.cost):
                label, row = family.label(family.over.key(env)), self._wanted.row_at(family, env)
                used = self._used(cases, list(env))
                for side in (1, -1) if goal.exact else (1,):
                    yield (
                        label,
                        self._mapped(row, side * goal.sign),
                        {k: side * v for k, v in used.items()},
                    )

    def _mapped(self, row: Row, sign: int) -> Row:
        sums: dict[Any, Number] = defaultdict(int, {None: -sign * row.rhs})
        for column, coefficient in row.terms.items():
            image = self._image(column) if column[0] in self._map else {column: 1}
            self._known.audit.spend(5 * len(image))
            for key, value in image.items():
                sums[key] += sign * coefficient * value
        rhs = -sums.pop(None)
        return Row({column: value for column, value in sums.items() if value}, rhs)

    def _image(self, column: Column) -> dict[Any, Number]:
        """The constant stands at None. An edge gets the mean of its two spellings."""
        if column not in self._images:
            name, at = column
            mirrored = (*at[1::-1], *at[2:])
            ways = {
                at,
                mirrored if self._wanted.variables[name].columns.get(mirrored) == column else at,
            }
            image = self._images[column] = defaultdict(int)
            for way in ways:
                terms, rhs, _ = self._known.row_at(self._map[name], [*way, *new_env()])
                for key, value in {**terms, None: -rhs}.items():
                    image[key] += Fraction(value, 2) if len(ways) > 1 else value
        return self._images[column]

    def _used(self, cases: list[_Case], env: Env) -> dict[str, Number]:
        for naming, terms in cases:
            for _ in naming.walk(env):
                used: dict[str, Number] = defaultdict(int)
                for over, times, label in terms:
                    for _ in over.walk(env, 20 + times.cost):
                        if (name := label(env)) is not None:
                            used[name] += times.run(env)
                return used
        raise Rejected("a case is missing")

    def _cases(self, forms: Any, scope: Scope) -> list[_Case]:
        cases = []
        for form in sequence(forms, "the cases"):
            binders, conditions, terms = fields(form, "a case", "for", "where", "terms")
            naming = _members({"for": binders, "where": conditions}, scope)
            cases.append(
                _Case(naming, [self._term(t, naming.scope) for t in sequence(terms, "`terms`")])
            )
        return cases

    def _term(self, form: Any, scope: Scope) -> _Term:
        optional = ["sum"] * ("sum" in mapping(form, "a term")) + ["row", "at"] * ("row" in form)
        fields(form, "a term", "times", *optional)
        over = _members(form.get("sum", EVERYWHERE), scope)
        label = (
            self._label(form["row"], form["at"], over.scope) if "row" in form else lambda env: None
        )
        return _Term(over, over.scope.scalar(form["times"]), label)

    def _label(self, name: Any, at: Any, scope: Scope) -> Callable[[Env], str | None]:
        """The label of a term's row, where that exists."""
        require(type(name) is str and name in self._rows, f"there are no rows {shown(name)}")
        binders, known = self._rows[name]["over"]["for"], self._known
        require(len(sequence(at, "`at`")) == len(binders), f"the rows {name} take other indices")
        parts = [_argument(binder, node, scope) for binder, node in zip(binders, at, strict=True)]
        chain = self._unordering.family(self._rows[name])[1]
        rising = [k for k, binder in enumerate(binders) if binder["index"] in chain]

        def label(env: Env) -> str | None:
            key = [part(env) for part in parts]
            for place, value in zip(rising, sorted(key[k] for k in rising), strict=True):
                key[place] = value
            if name in known.families:
                family = known.families[name]
                return family.label(tuple(key)) if family.over.bind(key, new_env()) else None
            end, _, variables = name.partition(":")
            column = known.variables[variables].columns.get(tuple(key))
            return bound_label(end, column) if column == (variables, tuple(key)) else None

        return label


def _members(form: Any, scope: Scope) -> Domain:
    domain = Domain(form, scope)
    require(not domain.exponential, "a derivation cannot run over subsets or circuits")
    return domain


def _argument(binder: Mapping[str, Any], node: Any, scope: Scope) -> Callable[[Env], Any]:
    """The value of one of a row's indices, as its label has it."""
    if binder["kind"] == "member":
        return scope.scalar(node).run
    word = {"subset": "set", "circuit": "circuit"}.get(binder["kind"])
    require(
        word and type(node) is list and len(node) == 3 and node[0] == word,
        f"{shown(node)} is no {binder['kind']}",
    )
    if word == "set":
        member = {key: binder[key] for key in ("first", "last", "sort")}
        member |= {"index": identifier(node[1], "an index"), "kind": "member"}
        domain = Domain({"for": [member], "where": [node[2]]}, scope)
        return lambda env: tuple([domain.key(env)[0] for _ in domain.walk(env)])
    slot = None if node[1] is None else scope.slot(node[1], "circuit")
    path = scope.subscripts(node[2])
    return lambda env: _circuit(None if slot is None else list(env[slot]), list(path.run(env)))


def _circuit(around: list[int] | None, path: list[int]) -> tuple[int, ...] | None:
    if around is not None and path:
        start = around.index(path[0]) if path[0] in around else 0
        around = around[start:] + around[:start]
        if around[:2] != [path[0], path[-1]]:
            return None
    members = around if around and not path else path + (around or [])[2:]
    start = members.index(min(members)) if members else 0
    return tuple(members[start:] + members[:start])
