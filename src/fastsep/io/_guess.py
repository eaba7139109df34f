"""Which format a text file has. Where two readings are plausible, the caller must choose."""

from ._header import edge_columns, edge_layout, names_numbers
from ._table import has_standard_names
from ._text import Text, is_number, show, usual_width

_SUFFIXES = {".edges": "edges", ".edgelist": "edges", ".el": "edges", ".sets": "sets", ".basket": "sets"}


def guess_text(text: Text, suffix: str) -> str:
    if text.options.directed or text.dimacs:
        return "edges"
    if text.options.columns() or any(has_standard_names(record.fields) for record in text.head):
        return "table"
    if suffix in _SUFFIXES:
        return _SUFFIXES[suffix]
    if text.head[0].fields[0].startswith(("{", "[", "<")):
        raise ValueError(f"line {text.head[0].line}: this looks like JSON or XML; if it is not, pass `format=`")
    layout = edge_layout(text)
    if layout.header and edge_columns(layout.header):
        return "edges"
    body = [record for record in text.head if record.line > layout.start] or text.head
    width = usual_width(body)
    rows = [record.fields for record in body if len(record.fields) == width]
    # A few lines of another length are more likely faults, to be reported, than sets.
    if width == 1 or 3 * len(rows) < 2 * len(body) or all(row[0].endswith(":") for row in rows):
        return "sets"
    spreadsheet = text.separator in ",;" or suffix in (".csv", ".tsv")
    if width == 2:
        if not (layout.header and spreadsheet):
            return "edges"
        raise ValueError(
            f"line {layout.start}: {show(layout.header)} may head a graph or a table; pass `format='edges'` "
            "if both columns hold the same kind of thing, or `format='table'` for candidates and their items"
        )
    even = len(rows) == len(body)
    if even and ((layout.header and spreadsheet) or names_numbers(body[0], body[1:])):
        return "table"
    cells = [cell for row in rows for cell in row]
    # Sets hold neither fractions nor an item twice; weighted edges and written-out matrices do.
    measured = any(len(set(row)) < width for row in rows) or any(is_number(c) and not c.isdigit() for c in cells)
    weighted = width <= 4 and all(is_number(row[2]) or all(map(is_number, row[:2])) for row in rows)
    if width == 3 and weighted and measured and not spreadsheet and not any("." in row[0] + row[1] for row in rows):
        return "edges"
    if even and (measured or ((weighted or suffix in (".csv", ".tsv")) and suffix != ".dat")):
        raise ValueError(
            f"line {body[0].line}: lines such as {show(rows[0])} may be edges, sets or a table; "
            "pass `format=`, or name a table's columns with `candidate=` and `item=`"
        )
    return "edges" if weighted and len(rows) > 20 and suffix != ".dat" else "sets"
