"""The symmetric travelling salesman problem, on edges.

hullmark compare examples/symmetric_tsp.py
hullmark bounds examples/data/symmetric-tsp.json -f examples/symmetric_tsp.py --exact
"""

from hullmark import Blocks, Formulation, Parameter, Problem, Range, Rows, Subset, Sum, Variables
from hullmark import Admissible, distinct, each, increasing, indices, size

n = Parameter("n")
cities, others = Range("V", 1, n, sort="city"), Range("W", 2, n, sort="city")
i, j, k = indices("i j k")
pairs = distinct(i, j, among=cities)

c = Parameter("c", over=pairs, lower=0, unordered=True)
e = Variables("e", pairs, binary=True, unordered=True, meaning="1 if the tour has this edge")
metric = Admissible(c[i, k] <= c[i, j] + c[j, k], distinct(i, j, k, among=cities))
TSP = Problem("symmetric-tsp", [e], Sum(c[i, j] * e[i, j], i, j), others, admissible=metric)

TWO_EDGES = Rows("degree", Sum(e[i, j], j) == 2, each(i, among=cities))

S = Subset("S", of=others, at_least=2)
inside = Sum(e[i, j], over=increasing(i, j, among=S))
across = Sum(e[i, j], over=each(i, among=S) & each(j, among=cities - S))
SUBTOUR = Formulation(
    "SUBTOUR",
    TSP,
    [TWO_EDGES, Rows("subtour", inside <= size(S) - 1, each(S))],
    source="Dantzig, Fulkerson and Johnson (1954)",
)
CUT = Formulation("CUT", TSP, [TWO_EDGES, Rows("cut", across >= 2, each(S))])

# The next two admit subtours: they are relaxations of the problem.
DEGREE = Formulation("DEGREE", TSP, [TWO_EDGES])

# A handle H, and an odd number of disjoint teeth, each an edge that leaves it.
H, T = Subset("H", of=others, at_least=3), Blocks("T", of=cities)
teeth = e.over.where(T.joins(i, j))
leaving = (each(i, among=H) & each(j, among=cities - H)).where(T.joins(i, j))
count = size(T) / 2
blossoms = each(T, H).where(
    size(T) % 4 == 2, size(T) >= 6, Sum(1, over=teeth) == count, Sum(1, over=leaving) == count
)
used = Sum(e[i, j], over=increasing(i, j, among=H)) + Sum(e[i, j], over=teeth)
BLOSSOM = DEGREE.extend(
    Rows("blossom", used <= size(H) + (count - 1) / 2, blossoms),
    name="BLOSSOM",
    source="Edmonds (1965)",
)
