"""Uncapacitated facility location: which of m sites to open for n clients.

hullmark compare examples/facility.py
hullmark bounds examples/data/facility.json -f examples/facility.py --exact
"""

from hullmark import Formulation, Parameter, Problem, Range, Rows, Sum, Variables, each, indices

m, n = Parameter("m"), Parameter("n")
sites, clients = Range("I", 1, m, sort="site"), Range("J", 1, n, sort="client")
i, j = indices("i j")
pairs = each(i, among=sites) & each(j, among=clients)

f = Parameter("f", over=sites, lower=0)  # the cost of opening a site
c = Parameter("c", over=pairs, lower=0)  # the cost of serving all of a client from a site
d = Parameter("d", over=clients, lower=1)  # a client's demand

y = Variables("y", over=sites, binary=True, meaning="1 if site i is open")
x = Variables("x", over=pairs, upper=1, meaning="the share of client j that site i serves")

cost = Sum(f[i] * y[i], i) + Sum(c[i, j] * x[i, j], i, j)
FACILITY = Problem("facility", [x, y], cost, symmetric=[sites, clients])

SERVE = Rows("serve", Sum(x[i, j], i) == 1, over=each(j, among=clients))
each_site = each(i, among=sites)

WEAK = Formulation("WEAK", FACILITY, [SERVE, Rows("open", Sum(x[i, j], j) <= n * y[i], each_site)])
STRONG = Formulation("STRONG", FACILITY, [SERVE, Rows("open", x[i, j] <= y[i], pairs)])
WEIGHTED = Formulation(
    "WEIGHTED",
    FACILITY,
    [SERVE, Rows("open", Sum(d[j] * x[i, j], j) <= Sum(d[j], j) * y[i], each_site)],
)
