"""Large linear relaxations, solved a part at a time.

Every method reads the declaration and the matrix, never a name, and ends the same way: with a
point that satisfies all rows, and multipliers on declared rows whose Lagrangian bound over all
columns meets the point's cost. `driver` chooses a method and checks that; start reading there.

| modules | method |
|---|---|
| `master`, `cutting` | row and column generation around the simplex method |
| `propagation` | label correcting, for auxiliary columns in monotone two-variable rows |
| `blocks`, `benders`, `flows`, `block_lp`, `cuts` | Benders' decomposition |
| `acyclic`, `paths`, `shortest` | Dantzig-Wolfe decomposition of an acyclic network into paths |
| `interior`, `barrier`, `ordering`, `cholesky` | an interior-point method for linked blocks |

They share `state` (the clock and the best bound), `part` (some variable families and their rows),
`structure` (what the rows say about the columns), `rows` (numbered rows), and `grid` and `subsets`
(rows without a matrix).

Throughout, the LP is: minimise `cost @ point` with `lower <= matrix @ point <= upper` and bounds
on the columns. The reduced costs of `duals` are `cost - duals @ matrix`. A *mask* is a Boolean
array over columns or rows; anything else that selects is an array of positions.
"""
