"""Formulations that number the customers along the tour."""

from hullmark.algebra import Rows, Sum, Variables, each
from hullmark.formulations.atsp.space import AP, customers, i, j, n, pairs, x

u = Variables(
    "u", over=customers, lower=1, upper=n - 1, meaning="the place of i among the customers"
)
free_u = Variables("u", over=customers, lower=None, meaning="a number that grows along the tour")
y = Variables("y", over=pairs, meaning="the place of i if the tour uses (i, j), else 0")

each_i, each_j = each(i, among=customers), each(j, among=customers)
other_j = each_j.where(j != i)

ORDER = Rows("order", u[i] - u[j] + (n - 1) * x[i, j] <= n - 2, over=pairs)

MTZ = AP.extend(
    ORDER,
    name="MTZ",
    source="Miller, Tucker and Zemlin (1960)",
    summary="Each arc between customers raises the place u by at least 1.",
)

MTZ_1960 = AP.extend(
    Rows("order", free_u[i] - free_u[j] + n * x[i, j] <= n - 1, over=pairs),
    name="MTZ-1960",
    source="Miller, Tucker and Zemlin (1960), in its original form",
    summary="MTZ with the coefficient n in place of n - 1, and no bounds on u.",
)

DL = AP.extend(
    Rows("lifted_order", u[i] - u[j] + (n - 1) * x[i, j] + (n - 3) * x[j, i] <= n - 2, over=pairs),
    Rows("earliest", u[i] >= 1 + (n - 3) * x[i, 1] + Sum(x[j, i], over=other_j), over=each_i),
    Rows("latest", u[i] <= n - 1 - (n - 3) * x[1, i] - Sum(x[i, j], over=other_j), over=each_i),
    name="DL",
    source="Desrochers and Laporte (1991)",
    summary="MTZ with its rows and its bounds on u lifted.",
)

SD = AP.extend(
    Rows("place_out", Sum(y[i, j], j) + (n - 1) * x[i, 1] == u[i], over=each_i),
    Rows("place_in", Sum(y[i, j], i) + 1 == u[j], over=each_j),
    Rows("arc_low", y[i, j] >= x[i, j], over=pairs),
    Rows("arc_high", y[i, j] <= (n - 2) * x[i, j], over=pairs),
    Rows(
        "pair_low",
        y[i, j] + y[j, i] >= u[j] + (n - 2) * x[i, j] - (n - 1) * (1 - x[j, i]),
        over=pairs,
    ),
    Rows("pair_high", y[i, j] + y[j, i] <= u[j] - (1 - x[j, i]), over=pairs),
    Rows("place_low", u[j] >= 2 - x[1, j] + (n - 3) * x[j, 1], over=each_j),
    Rows("place_high", u[j] <= n - 2 - (n - 3) * x[1, j] + x[j, 1], over=each_j),
    name="SD",
    source="Sherali and Driscoll (2002)",
    summary="MTZ reformulated and linearised, with y for the product of u and x.",
)
