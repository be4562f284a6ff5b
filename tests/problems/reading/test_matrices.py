from fractions import Fraction

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hullmark.errors import InputError
from hullmark.problems.reading import matrix_from, read_matrix, rows

VALUES = [[0, 2.5, 3], [4, 0, 6], [7, 8, 0]]
ABC = ("A", "B", "C")

UNLABELLED = {
    "csv": "0,2.5,3\n4,0,6\n7,8,0",
    "spaced-csv": "0, 2.5, 3,\n4, 0, 6,\n7, 8, 0,\n",
    "tsv": "0\t2.5\t3\n4\t0\t6\n7\t8\t0\n",
    "tsv-empty-diagonal": "\t2.5\t3\n4\t\t6\n7\t8\t\n",
    "padded-with-tabs": "0\t\t2.5\t3\n4\t\t0\t\t6\n7\t\t8\t\t0\n",
    "semicolons": "0;2,5;3\n4;0;6\n7;8;0\n",
    "declared-separator": "sep=;\n0;2,5;3\n4;0;6\n7;8;0\n",
    "spaces-and-decimal-commas": "0,0 2,5 3,0\n4,0 0,0 6,0\n7,0 8,0 0,0\n",
    "title-margin-and-note": ",Costs in 2024,,\n,,,\n,0,2.5,3\n\n,4,0,6\n,7,8,0\n,Source: us,,\n",
    "comments": "# 3 cities, 6 arcs\n0 2.5 3\n% more\n4 0 6\n7 8 0\n",
    "empty-diagonal": ",2.5,3\n4,,6\n7,8,\n",
    "dash-diagonal": "- 2.5 3\n4 - 6\n7 8 -\n",
    "other-diagonals": "Inf,2.5,3\n4,NaN,6\n7,8,x\n",
    "word-diagonal": "M 2.5 3\n4 M 6\n7 8 M\n",
    "size-line": "3\n0 2.5 3 4 0\n6 7 8 0\n",
    "pandas": ",0,1,2\n0,0,2.5,3\n1,4,0,6\n2,7,8,0\n",
    "pandas-without-index": "0,1,2\n0,2.5,3\n4,0,6\n7,8,0\n",
    "numbered-rows": "1,0,2.5,3\n2,4,0,6\n3,7,8,0\n",
    "numbered-out-of-order": "from/to,3,1,2\n1,3,0,2.5\n2,6,4,0\n3,0,7,8\n",
    "r-write-csv": '"","V1","V2","V3"\n"1",0,2.5,3\n"2",4,0,6\n"3",7,8,0\n',
    "r-write-table": '"V1" "V2" "V3"\n"1" NA 2.5 3\n"2" 4 NA 6\n"3" 7 8 NA\n',
    "r-print": "     [,1] [,2] [,3]\n[1,] 0 2.5 3\n[2,] 4 0 6\n[3,] 7 8 0\n",
    "r-blocks": " [,1] [,2]\n[1,] 0 2.5\n[2,] 4 0\n[3,] 7 8\n [,3]\n[1,] 3\n[2,] 6\n[3,] 0\n",
    "matlab-ascii": "  0.0e+00  2.5e+00  3.0e+00\n  4.0e+00  0.0e+00  6.0e+00\n  7e0  8e0  0e0\n",
    "matlab-script": "% costs\nC = [0 2.5 3; 4, 0, ...\n 6\n 7 8 0];\n",
    "matlab-display": "C =\n\n  0 2.5000 3\n  4 0 6\n  7 8 0\n",
    "matlab-blocks": "C =\n Columns 1 through 2\n0 2.5\n4 0\n7 8\n Column 3\n3\n6\n0\n",
    "python": "[[0, 2.5,\n 3],\n [4, 0, 6], [7, 8, 0]]",
}
LABELLED = {
    "both-sides": ",A,B,C\nA,0,2.5,3\nB,4,0,6\nC,7,8,0\n",
    "columns-only": "A,B,C\n0,2.5,3\n4,0,6\n7,8,0\n",
    "rows-only": "A,0,2.5,3\nB,4,0,6\nC,7,8,0\n",
    "reordered": "Costs\ncity;c;a;b\nA;3;;2,5\nB;6;4;\nC;;7;8\n",
    "markdown": "| |A|B|C|\n|---|--:|--:|--:|\n|A|0|2.5|3|\n|B|4|0|6|\n|C|7|8|0|\n",
    "no-corner": "  A B C\nA 0 2.5 3\nB 4 0 6\nC 7 8 0\n",
    "matlab-writetable": "Row,Var1,Var2,Var3\nA,0,2.5,3\nB,4,0,6\nC,7,8,0\n",
}
MALFORMED = {
    "\n,,\n": "the file is empty",
    "a,b,c\n": "found no matrix",
    "<!DOCTYPE html><p>1,2": "a web page",
    "0,1,2\n3,0,4\n": "not square: 2 rows and 3 columns",
    "0,1,2,3\n1,0,1,2\n2,1,0,1\n": "not square: 3 rows and 4 columns",
    "0,1,2\n0,5,6\n7,0,8\n": "line 1: this row seems to number the columns",
    "0,5,2\n3,0\n5,6,0\n": "line 2: this row has 2 entries",
    "0,5,2\n3,0,4,9\n5,6,0\n": "line 2: this row has 4 entries",
    "0,,\n5,0,\n6,7,0\n1,2,3,0": "this is a triangle",
    "0,5,2\n3,0,NaN\n5,6,0\n": "line 2, column 3: 'NaN' is not a number",
    ",0,5,2\n\n,3,0,4\n,5,six,0\n": "line 4, column 3: 'six' is not a number",
    '0,"1,250",2\n3,0,4\n5,6,0\n': "line 1, column 2: .* decimals or thousands",
    "0;1.250;2\n3;0;4\n5;6;0\n": "line 1, column 2: '1.250' is ambiguous",
    "0;1,5;2\n3;0;4.5\n5;6;0\n": "line 2, column 3: '4.5' is ambiguous",
    ",1,2,3\n1,,5,6\n2,7,,8\n3,9,4,\n": "line 1: cannot tell whether .* labels or data",
    ",A,B,D\nA,0,1,2\nB,3,0,4\nC,5,6,0\n": "line 1: the row 'C' has no column",
    ",A,B\nA,0,1,2\nB,3,0,4\nC,5,6,0\n": "'C' is missing",
    ",A,B,A\nA,0,1,2\nB,3,0,4\nA,5,6,0\n": "2 rows have the label 'A'",
    ",A,B,C\nA,0,1,2\nB,3,0,4\nC,5,6,0\nD,8,7,6\n": "'D' labels only a row",
    "0,5,2,A\n3,0,4,B\n5,6,0,C\n": "column 4 holds text",
    "4\n0 5 2\n3 0 4\n5 6 0\n": "line 1: the size is given as 4",
    "999999999\n0 1\n": "line 1: the size 999999999 is more than the limit",
    "C =\n 1.0e+03 *\n0 1.2\n1.3 0\n": "line 2: MATLAB has scaled",
    "Column 1\n0\n1\nColumn 2\n1\n": "line 4: this block",
    "from,to,km\n1,2,3\n2,3,4\n3,1,5\n": "line 1: this is a list of arcs",
    "0,,5,2\n3,,0,4\n5,,6,0\n": "column 2 is empty",
    "PK\x03\x04 and so on": "not an xlsx workbook",
}


@pytest.mark.parametrize("form", [*UNLABELLED, *LABELLED])
def test_every_form_gives_the_same_matrix(saved, form):
    matrix = read_matrix(saved((UNLABELLED | LABELLED)[form]))
    matrix.require_complete()
    assert matrix.values.tolist() == VALUES
    assert matrix.labels == (ABC if form in LABELLED else None)


@pytest.mark.parametrize("content", MALFORMED, ids=MALFORMED.values())
def test_malformed(saved, content):
    with pytest.raises(InputError, match=f"table.csv: .*{MALFORMED[content]}"):
        read_matrix(saved(content))


def test_a_first_row_that_counts_can_be_data(saved):
    assert read_matrix(saved("0,1,2\n1,0,1\n2,1,0\n")).n == 3


def test_labels_stay_as_written_and_match_what_r_makes_of_them(saved):
    content = ',X7,New.York,"=a,b"\nNew York,1,0,2\n7,0,3,4\n"=a,b",5,6,0\n'
    matrix = read_matrix(saved(content))
    assert matrix.labels == ("New York", "7", "=a,b")
    assert matrix.values.tolist() == [[0, 1, 2], [3, 0, 4], [6, 5, 0]]
    assert matrix.place(0, 1) == "line 2, column 2"


def test_digits_beyond_a_float_are_kept(saved):
    long = "0.10000000000000001"
    assert read_matrix(saved(f"0,{long}\n0.1,0\n")).values[0, 1] == Fraction(long)


def test_cells_without_a_number(saved):
    matrix = read_matrix(saved("0,inf,2\n3,0,-\n5,6,0\n"))
    assert np.argwhere(matrix.infinite).tolist() == [[0, 1]]
    with pytest.raises(InputError, match="line 2, column 3: a number is missing"):
        matrix.require_complete(allow_infinite=True)
    with pytest.raises(InputError, match="line 1, column 2: a finite number"):
        read_matrix(saved("0,inf\n3,0\n")).require_complete()


def test_the_number_of_cells_is_limited(saved, monkeypatch):
    monkeypatch.setattr(rows, "MAX_CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        read_matrix(saved("0 1 2\n3 0 4\n5 6 0\n"))


def test_workbooks(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "costs.xlsx"
    table = [["Costs"], [], [None, *ABC], ["A", None, 2.5, 3], ["B", 4, None, "6"], ["C", 7, 8]]
    for row in table:
        book.active.append([None, *row])
    notes = book.create_sheet("Notes")
    notes.append(["Measured in 2024"])
    book.save(path)
    matrix = read_matrix(path)
    assert (matrix.values.tolist(), matrix.labels) == (VALUES, ABC)
    assert matrix.place(0, 1) == "row 4, column 4"
    notes.append([1, 2])
    book.save(path)
    with pytest.raises(InputError, match=r"several sheets hold data \(Sheet, Notes\)"):
        read_matrix(path)


def test_tables_in_memory():
    frame = pd.DataFrame(VALUES, index=ABC, columns=ABC)[["C", "A", "B"]]
    with_nan = np.where(np.eye(3), np.nan, VALUES)
    for table in (VALUES, np.array(VALUES), with_nan, pd.DataFrame(VALUES), frame):
        matrix = matrix_from(table)
        assert matrix.values.tolist() == VALUES
        assert matrix.labels == (ABC if table is frame else None)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ([[0, 1], [2]], "all of one length"),
        (None, "a matrix is needed"),
        (np.zeros((2, 3)), "not square"),
        (np.array([[0, np.nan], [1, 0]]), "row 1, column 2: 'nan' is not a number"),
        (np.array([[0, 1j], [1, 0]]), "not a number"),
        (pd.DataFrame(np.eye(2), ["a", "b"], ["a", "c"]), "the row 'b' has no column"),
    ],
)
def test_bad_tables_in_memory(table, cause):
    with pytest.raises(InputError, match=f"costs: .*{cause}"):
        matrix_from(table, "costs")
