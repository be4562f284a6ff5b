"""Linear programs solved exactly. See `solve.solve_exactly`; importing it loads HiGHS and FLINT."""
