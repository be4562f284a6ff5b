"""The space in which layout formulations are compared: the cyclic order of the stations.

Each paper has its own distance d, on a loop of length 1 or n, and with its own idea of where the
stations stand. Moving them adds p[j] - p[i] to d[i, j], which balanced flows cannot see. What they
see is the length of each round trip 1, i, j, 1: one turn of the loop if i comes first, and two
if j does. That number less 1 is y[i, j].

The stations are the ATSP's cities, so that the two problems share rows.
"""

from hullmark.algebra import Parameter, Problem, Sum, Variables, each, total
from hullmark.formulations.atsp.space import cities as stations
from hullmark.formulations.atsp.space import customers as others
from hullmark.formulations.atsp.space import i, j, k, n, pairs

__all__ = ["UCLP", "f", "i", "j", "k", "n", "others", "stations", "y"]

f = Parameter("f")
w = Parameter("w")
"""The flows if they are balanced, and otherwise balanced ones with the same costs, if any exist."""

y = Variables("y", over=pairs, binary=True, meaning="1 if the way from station 1 meets i after j")

UCLP = Problem(
    "uclp",
    [y],
    objective=Sum(w[i, j] * y[i, j], over=pairs) + total(w[i, 1], over=each(i, among=others)),
    symmetric=others,
)
