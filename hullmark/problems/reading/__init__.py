"""Reading files as people save them, for all problems. Every fault is one `InputError`.

A network, whether its table is a matrix, a list of arcs or a list of points:

    network = network_of_rows(read_rows(path), Purpose("atsp"), choices)    # or network_from
    network.matrix, network.coordinates, network.demands

Square tables (CSV, TSV, whitespace, xlsx, R and MATLAB output; arrays and DataFrames):

    matrix = read_matrix(path)            # or matrix_from(table, name)
    matrix.require_complete()             # no empty or `inf` cell off the diagonal
    matrix.values, matrix.off_diagonal(), matrix.labels, matrix.infinite, matrix.missing
    raise matrix.error(0, 2, "a flow cannot be negative")    # indices from 0

Lists, with a header in any case and order, or none (`records_from` takes a table in memory):

    for record in read_records(path, ["tail", "head"], optional=["cost"]):
        record.text("tail"), record.integer("head", lowest=1), record.number("cost", default=1)
        raise record.error("this arc is listed twice", "head")

`read_header(path)` gives the column names alone, and `read_rows(path)` the cells under all these.

TSPLIB:

    if looks_like_tsplib(path):
        file = read_tsplib(path)
        review_keys(file, "cvrp", choices, honoured=["CAPACITY"])    # refuses any other key
        file.name, file.type, file.dimension, file.header["COMMENT"], file.number("CAPACITY")
        file.weights(rounded=True), file.coordinates, "DEPOT_SECTION" in file.sections
        file.nodes("DEPOT_SECTION"), file.node_values("DEMAND_SECTION")

Anything else: `read_text`, `parse_number`, and `exact_array`, which packs numbers for
`Instance.data`. `instance_name(path)` is what to call the instance in a file.
"""

from hullmark.problems.reading.arrays import matrix_from
from hullmark.problems.reading.choices import NO_CHOICES, Choices, note
from hullmark.problems.reading.extras import review_columns, review_keys
from hullmark.problems.reading.forms import Network, Purpose, network_from, network_of_rows
from hullmark.problems.reading.layout import matrix_of_rows, read_matrix
from hullmark.problems.reading.matrix import MAX_DIMENSION, Matrix
from hullmark.problems.reading.numbers import (
    Number,
    exact_array,
    exact_number,
    format_number,
    parse_integer,
    parse_number,
)
from hullmark.problems.reading.records import (
    Record,
    read_header,
    read_records,
    records_from,
    records_of_rows,
)
from hullmark.problems.reading.rows import Row, read_rows
from hullmark.problems.reading.text import instance_name, read_text
from hullmark.problems.reading.tsplib import Section, TsplibFile, looks_like_tsplib, read_tsplib

__all__ = [
    "MAX_DIMENSION",
    "NO_CHOICES",
    "Choices",
    "Matrix",
    "Network",
    "Number",
    "Purpose",
    "Record",
    "Row",
    "Section",
    "TsplibFile",
    "exact_array",
    "exact_number",
    "format_number",
    "instance_name",
    "looks_like_tsplib",
    "matrix_from",
    "matrix_of_rows",
    "network_from",
    "network_of_rows",
    "note",
    "parse_integer",
    "parse_number",
    "read_header",
    "read_matrix",
    "read_records",
    "read_rows",
    "read_text",
    "read_tsplib",
    "records_from",
    "records_of_rows",
    "review_columns",
    "review_keys",
]
