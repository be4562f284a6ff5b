"""MPS and LP files with readable names, written by HiGHS."""

import re
from pathlib import Path

import highspy
import numpy as np
from scipy import sparse

from hullmark.algebra.blocks import WholeModel, stack
from hullmark.algebra.columns import column_label
from hullmark.errors import InputError
from hullmark.files import replacing, safe_file_name

# Square brackets mean a quadratic term in an LP file.
_BRACKETS = str.maketrans("[]{}", "()()")


def write_model(model: WholeModel, path: Path) -> Path:
    if path.suffix not in (".mps", ".lp"):
        raise InputError.at(path, None, "a model file's name ends in .mps or .lp")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(_highs_model(model))
    with replacing(path) as scratch:
        scratch.touch()
        failed = highs.writeModel(str(scratch)) == highspy.HighsStatus.kError
        # HiGHS does not notice a full disk, so look for the closing line.
        with scratch.open("rb") as written:
            written.seek(max(scratch.stat().st_size - 16, 0))
            if failed or not re.search(rb"\n(ENDATA|end)\s*$", written.read()):
                raise OSError("the file came out incomplete")
    return path


def _highs_model(model: WholeModel) -> highspy.HighsModel:
    blocks = model.all_rows()
    matrix, row_lower, row_upper = stack(blocks, model.columns.count)
    whole = highspy.HighsModel()
    lp = whole.lp_
    lp.model_name_ = safe_file_name(model.formulation.name)
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.row_lower_, lp.row_upper_ = row_lower, row_upper
    lp.col_lower_, lp.col_upper_ = model.lower, model.upper
    by_column = matrix.tocsc()
    lp.a_matrix_.start_, lp.a_matrix_.index_ = by_column.indptr, by_column.indices
    lp.a_matrix_.value_ = by_column.data
    if model.integer.any():
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        lp.integrality_ = [kinds[flag] for flag in model.integer.tolist()]
    lp.col_names_ = [column_label(*key).translate(_BRACKETS) for key in model.columns.keys()]
    lp.row_names_ = [
        block.family.label(key).translate(_BRACKETS)
        for block in blocks
        for key in block.tuples.keys()
    ]
    cost, constant = model.objective
    if model.squares is not None:
        base, shift = model.squares
        cost, constant = cost + 2 * shift @ base, constant + shift @ shift
        triangle = sparse.tril(2 * base.T @ base, format="csc")
        hessian = whole.hessian_
        hessian.dim_, hessian.format_ = cost.size, highspy.HessianFormat.kTriangular
        hessian.start_, hessian.index_ = triangle.indptr, triangle.indices
        hessian.value_ = triangle.data
    lp.col_cost_, lp.offset_ = np.asarray(cost), constant
    return whole
