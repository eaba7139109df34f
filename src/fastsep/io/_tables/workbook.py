"""A sheet of an .xlsx workbook as CSV, so that titles, headers and totals are found as in any other table."""

import csv
import datetime
import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from ..._extras import require
from ..._input._process import settings_lock
from .._notes import MergedNumber, Notes, count, listed, show
from .._options import Options
from .._source import check_expansion
from .contents import is_amount, is_entry, is_flag
from .text import HEAD
from .values import number_text, unmistakable


def sheet_names(data: bytes) -> list[str]:
    return [sheet.title for sheet in _open(data).worksheets]


def sheet_as_csv(data: bytes, options: Options, notes: Notes) -> bytes:
    """The wanted sheet, or else the first that holds a table. A line is a row."""
    sheet = _choose_sheet(data, options.sheet, notes)
    notes.append(f"workbook sheet {show(sheet.title)}")
    rows = _rows(sheet, len(data))
    with _explained():
        merged, unsaved = _merged_and_unsaved(data, sheet.title)
    if unsaved:
        notes.likely_cause = (
            f"the formula in {unsaved[0]} has no saved value, so it was read as blank or 0; "
            "open the workbook, recalculate it and save it"
        )
        notes.warn(notes.likely_cause)
    if merged:
        notes.append(f"{count(len(merged), 'merged range')} filled in")
        _fill_merged(rows, merged, len(data), notes)
    if options.distances:  # Elsewhere a time may be a label, and is a duration only in a column of amounts.
        rows = [[_as_duration(x) if isinstance(x, datetime.time) else x for x in row] for row in rows]
    if any(isinstance(x, datetime.timedelta) for row in rows for x in row):
        notes.append("durations in seconds")
    # A typed number says nothing of how the numbers in text cells are written, and must not be read by their rules.
    commas = any(isinstance(x, str) and re.fullmatch(r"\W*\d[\d.\s]*,\d+\W*", x) for row in rows for x in row)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_text(x, options.decimal, commas) for x in row] for row in rows)
    return text.getvalue().encode(errors="replace")


def _choose_sheet(data: bytes, wanted: str | int | None, notes: Notes) -> Any:
    sheets = _open(data).worksheets
    if not sheets:
        raise ValueError("the workbook has no sheet of cells")
    if wanted is not None:
        named = [sheet for sheet in sheets if sheet.title.casefold() == str(wanted).casefold()]
        numbered = [sheet for i, sheet in enumerate(sheets, 1) if str(i) == str(wanted)]
        if not named and not numbered:
            raise ValueError(f"no sheet {wanted!r} for `sheet=`; the sheets are {listed([s.title for s in sheets])}")
        return (named or numbered)[0]
    tables = [sheet for sheet in sheets if sheet.sheet_state == "visible" and _holds_table(sheet, len(data))]
    if len(tables) > 1:
        others = listed([sheet.title for sheet in tables[1:]])
        notes.warn(f"the sheet {show(tables[0].title)} was read, and not {others}; choose with `sheet=`")
    return (tables or sheets)[0]


def _holds_table(sheet: Any, file_size: int) -> bool:
    return sum(len(row) - row.count(None) > 1 for row in _rows(sheet, file_size, HEAD)) > 1


@contextmanager
def _explained() -> Iterator[None]:
    try:
        with settings_lock, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # It warns of styles, which hold no data.
            yield
    except MemoryError:
        raise
    except Exception as error:  # The zip and XML parsers raise errors of many kinds.
        raise ValueError(f"the workbook is damaged or too large ({error})") from error


def _open(data: bytes) -> Any:
    openpyxl = require("openpyxl", "files")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_expansion(sum(member.file_size for member in archive.infolist()), len(data), "workbook")
    with _explained():
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)


def _rows(sheet: Any, file_size: int, most: int | None = None) -> list[list[Any]]:
    sheet.reset_dimensions()  # Some programs declare them wrongly.
    rows = []
    n_cells = 0
    with _explained():
        for row in sheet.iter_rows(max_row=most, values_only=True):
            rows.append(list(row))
            n_cells += len(row) + 1
            check_expansion(8 * n_cells, file_size, "workbook")
    return rows


def _merged_and_unsaved(data: bytes, title: str) -> tuple[list[str], list[str]]:
    """The sheet's merged ranges, and its formulas that were never worked out. openpyxl streams neither.

    A library that writes a formula saves either no value, or a 0 and a request to recalculate on opening.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        entry = next(sheet for sheet in book.iterfind(".//{*}sheet") if sheet.get("name") == title)
        link_id = next(value for name, value in entry.items() if name.endswith("}id"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        target = next(link.attrib["Target"] for link in links if link.get("Id") == link_id)
        xml = archive.read(posixpath.join("xl", target).lstrip("/"))
    if not re.search(rb"mergeCell|[<:]f[ >]", xml):
        return [], []
    is_stale = any(found.get("fullCalcOnLoad") in ("1", "true") for found in book.iterfind("{*}calcPr"))
    merged, unsaved = [], []
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}mergeCell"):
            merged.append(element.attrib["ref"])
        elif element.tag.endswith("}row"):
            for cell in element.iterfind("{*}c[{*}f]"):
                value = cell.findtext("{*}v")
                gives_text = cell.get("t") in ("str", "inlineStr")  # Then an empty value is a true result.
                if (not value and not gives_text) or (value == "0" and is_stale):
                    unsaved.append(cell.get("r", "a cell"))
            element.clear()
    return merged, unsaved


def _fill_merged(rows: list[list[Any]], ranges: list[str], file_size: int, notes: Notes) -> None:
    """Give each cell of a merged range the value that the sheet shows across it. A title keeps to its one cell."""
    top_row = next((row for row in rows if row.count(None) < len(row)), None)
    n_cells = 0
    for name in ranges:
        left, top, right, bottom = require("openpyxl.utils", "files").range_boundaries(name)
        first_row = rows[top - 1] if top <= len(rows) else []
        value = first_row[left - 1] if left <= len(first_row) else None
        is_alone = right > left and first_row.count(None) == len(first_row) - 1
        is_title = is_alone and not is_flag(str(value)) and (first_row is top_row or isinstance(value, str))
        if value is None or is_title:
            continue
        # Words that run across columns are one label or remark, whereas a flag or a number is meant for each column.
        width = right - left + 1 if not isinstance(value, str) or is_entry(value.strip()) else 1
        n_cells += (bottom - top + 1) * right
        check_expansion(8 * n_cells, file_size, "workbook")
        rows += [[] for _ in range(bottom - len(rows))]
        for row in rows[top - 1 : bottom]:
            row += [None] * (right - len(row))
            row[left - 1 : left - 1 + width] = [value] * width
        if is_amount(str(value)):
            notes.merged_numbers.append(MergedNumber(name, top, range(left - 1, right), rows[top - 1 : bottom]))


def _as_duration(time: datetime.time) -> datetime.timedelta:
    return datetime.datetime.combine(datetime.date.min, time) - datetime.datetime.min


def _text(cell: Any, decimal: str | None, commas: bool) -> str:
    if isinstance(cell, datetime.timedelta):
        cell = cell.total_seconds()
    if isinstance(cell, float):
        return (unmistakable(cell) if commas else number_text(cell)).replace(".", decimal or ".")
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    return "" if cell is None else str(cell)
