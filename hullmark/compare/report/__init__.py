"""What `--out` keeps: tables, pictures, and one HTML report that works offline."""

from hullmark.compare.report.sections import (
    Detail,
    keep_bounds,
    keep_checks,
    keep_solutions,
    keep_table,
)

__all__ = ["Detail", "keep_bounds", "keep_checks", "keep_solutions", "keep_table"]
