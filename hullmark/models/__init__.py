"""Models as they are: LP and MPS files, and the models of other libraries in memory.

Each becomes a `Listing`, and then a formulation with one size and its own data.

The readers are our own because a proof needs the decimals as written, and the readers of HiGHS,
Gurobi and PuLP round them to floats; HiGHS also rejects Gurobi's `x[1,3]`. They use the standard
library alone, so that a certificate can be tied to its file where nothing is installed.
"""

from hullmark.models.files import is_model_file, read_listing
from hullmark.models.listing import Listing

__all__ = ["Listing", "is_model_file", "read_listing"]
