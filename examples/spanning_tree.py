"""The minimum spanning tree, in five formulations. Node 1 is the root of the directed ones.

hullmark compare examples/spanning_tree.py
hullmark bounds examples/data/spanning-tree.json -f examples/spanning_tree.py --exact
"""

from hullmark import Formulation, Parameter, Problem, Range, Rows, Subset, Sum, Variables
from hullmark import distinct, each, increasing, indicator, indices, size

n = Parameter("n")
nodes, others = Range("V", 1, n, sort="node"), Range("W", 2, n, sort="node")
i, j, k = indices("i j k")
arcs = distinct(i, j, among=nodes)

c = Parameter("c", over=arcs, lower=0, unordered=True)
e = Variables("e", arcs, binary=True, unordered=True, meaning="1 if the tree has this edge")
TREE = Problem("spanning-tree", [e], Sum(c[i, j] * e[i, j], i, j), symmetric=others)
EDGES = Rows("edges", Sum(e[i, j], i, j) == n - 1)

S, U = Subset("S", of=nodes, at_least=2), Subset("U", of=others)
inside_S = Sum(e[i, j], over=increasing(i, j, among=S))
into_U = each(i, among=nodes - U) & each(j, among=U)
SUBTOUR = Formulation("SUBTOUR", TREE, [EDGES, Rows("subtour", inside_S <= size(S) - 1, each(S))])
CUT = Formulation("CUT", TREE, [EDGES, Rows("cut", Sum(e[i, j], over=into_U) >= 1, each(U))])

a = Variables("a", arcs, meaning="1 if the edge is used from i to j, away from the root")
DIRECTED = [
    EDGES,
    Rows("split", e[i, j] == a[i, j] + a[j, i], e.over),
    Rows("enter", Sum(a[i, j], i) == 1, each(j, among=others)),
]
DICUT = Formulation("DICUT", TREE, [DIRECTED, Rows("cut", Sum(a[i, j], over=into_U) >= 1, each(U))])

g = Variables("g", each(k, among=others) & arcs, meaning="the flow for node k, from i to j")
delivered = Sum(g[k, i, j], i) - Sum(g[k, j, i], i) == indicator(j == k)
MCF = Formulation(
    "MCF",
    TREE,
    [
        DIRECTED,
        Rows("deliver", delivered, each(k, j, among=others)),
        Rows("carry", g[k, i, j] <= a[i, j], g.over),
    ],
)

h = Variables("h", arcs, meaning="the flow from i to j; each node keeps one unit")
SCF = Formulation(
    "SCF",
    TREE,
    [
        DIRECTED,
        Rows("keep", Sum(h[i, j], i) - Sum(h[j, i], i) == 1, each(j, among=others)),
        Rows("carry", h[i, j] <= (n - 1) * a[i, j], arcs),
    ],
)
