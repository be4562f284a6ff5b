"""The heaviest stable set of a graph: a maximum, with rows that read the graph.

hullmark compare examples/stable_set.py
hullmark bounds examples/data/stable-set.json -f examples/stable_set.py --exact
"""

from hullmark import Circuit, Formulation, Parameter, Problem, Range, Rows, Subset, Sum, Variables
from hullmark import distinct, each, increasing, indices, size

n = Parameter("n")
nodes = Range("V", 1, n, sort="node")
i, j = indices("i j")

a = Parameter("a", over=distinct(i, j, among=nodes), binary=True, unordered=True)  # the graph
w = Parameter("w", over=nodes, lower=0)  # the weights

x = Variables("x", over=nodes, binary=True, meaning="1 if node i is in the set")
STABLE_SET = Problem("stable-set", [x], Sum(w[i] * x[i], i), symmetric=nodes, sense="max")

EDGE = Formulation("EDGE", STABLE_SET, [Rows("edge", x[i] + x[j] <= 1, a.over.where(a[i, j] == 1))])

Q = Subset("Q", of=nodes, at_least=2)
cliques = each(Q).where(Sum(1 - a[i, j], over=increasing(i, j, among=Q)) == 0)
CLIQUE = Formulation(
    "CLIQUE",
    STABLE_SET,
    [Rows("clique", Sum(x[i], over=each(i, among=Q)) <= 1, cliques)],
    source="Padberg (1973)",
)

C = Circuit("C", of=nodes, at_least=3)
odd_cycles = each(C).where(size(C) % 2 == 1, Sum(1 - a[i, j], over=C.arcs(i, j)) == 0)
CYCLE = EDGE.extend(
    Rows("odd_cycle", Sum(x[i], over=each(i, among=C)) <= size(C) // 2, odd_cycles),
    name="CYCLE",
    source="Padberg (1973)",
)
