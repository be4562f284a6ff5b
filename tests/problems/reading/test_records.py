from fractions import Fraction

import pandas as pd
import pytest

from hullmark.errors import InputError
from hullmark.problems.reading import read_header, read_records, records_from

POINT = [(1, 2, Fraction(3, 5)), (2, 3, 1)]

FORMS = {
    "clean": "i,j,value\n1,2,3/5\n2,3,1\n",
    "no-header": "1 2 0.6\n2 3 1\n",
    "title-without-header": "My point\n1,2,0.6\n2,3,1\n",
    "order-case-and-aliases": "Point 7\n\nX;To;FROM\n0,6;2;1\n;;\n1;3;2\n",
    "other-columns": "note,i,j,Value (share)\nok,1,2,0.6\n,2.0,3,1\n",
    "r-write-csv": '"","i","j","value"\n"1",1,2,0.6\n"2",2,3,1\n',
    "r-write-table": '"i" "j" "value"\n"1" 1 2 0.6\n"2" 2 3 1\n',
    "matlab-writetable": "Var1,Var2,Var3\n1,2,0.6\n2,3,1\n",
    "numpy-savetxt": "# j i value\n2 1 6e-1\n3 2 1e0\n",
    "comment": "# a small point\n1 2 0.6\n2 3 1\n",
}
MALFORMED = {
    "i,j,value\n": "line 1: there is nothing under the header",
    "i,k,value\n1,2,1\n": "line 1: the header has no column j",
    "i,j,value,J\n1,2,1,2\n": "line 1, column 4: two columns give j",
    "i,j,value\n1,2,0,6\n2,3,0,4\n": "line 2: this row has 4 cells.*decimal commas",
    "1,2,1\n2,3\n": "line 2: this row has 2 cells; the columns are i, j, value",
    "i,j,value\n1,,1\n": r"line 2, column 2 \(j\): the cell is empty",
    "i,j,value\n1.5,2,1\n": r"line 2, column 1 \(i\): '1.5' is not a whole number",
    "i,j,value\n0,2,1\n": r"line 2, column 1 \(i\): it must be at least 1",
    "i,j,value\n1,10,1\n": r"line 2, column 2 \(j\): it must be at most 9",
    "i,j,value\n1,2,nan\n": r"line 2, column 3 \(value\): 'nan' is not a number",
    "one,2,1\n2,3,1\n": r"line 1, column 1 \(i\): 'one' is not a number",
}


def point(records):
    return [
        (r.integer("i", lowest=1), r.integer("j", highest=9), r.number("value")) for r in records
    ]


def arcs(path):
    records = read_records(path, ["tail", "head"], optional=["cost"], aliases={"cost": ["km"]})
    return [(r.text("tail"), r.text("head"), r.number("cost", default=1)) for r in records]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_records(saved, form):
    assert point(read_records(saved(FORMS[form]), ["i", "j", "value"])) == POINT


@pytest.mark.parametrize("content", MALFORMED, ids=MALFORMED.values())
def test_malformed(saved, content):
    with pytest.raises(InputError, match=f"table.csv: {MALFORMED[content]}"):
        point(read_records(saved(content), ["i", "j", "value"]))


def test_optional_columns(saved):
    assert arcs(saved("A,B\nB,C\n")) == [("A", "B", 1), ("B", "C", 1)]
    assert arcs(saved("from,to,KM\nA,B,7\n")) == arcs(saved("A B 7\n")) == [("A", "B", 7)]
    with pytest.raises(InputError, match="unknown column 'miles'; call it cost"):
        arcs(saved("from,to,miles\nA,B,7\n"))


def test_a_record_without_numbers_is_no_title(saved):
    with pytest.raises(InputError, match=r"line 1, column 3 \(cost\): the cell is empty"):
        arcs(saved("A,B\nB,C,3\n"))


def test_a_header_tells_what_a_file_holds(saved):
    assert read_header(saved("Roads\nTo,From\n1,2\n"), ["tail", "head"]) == ("To", "From")
    assert read_header(saved("0,1\n1,0\n"), ["tail", "head"]) is None


def test_tables_in_memory():
    frame = pd.DataFrame({"value": [0.6, 1], "i": [1, 2], "j": [2, 3]})
    for table in (POINT, frame, pd.DataFrame(POINT)):
        assert point(records_from(table, "point", ["i", "j", "value"])) == POINT
    with pytest.raises(InputError, match="point: rows of i, j are needed"):
        records_from([1, 2], "point", ["i", "j"])
