"""Rows as CSV and XLSX downloads, in which text stays text and numbers stay numbers."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count, islice
from tempfile import TemporaryFile
from typing import Any

from django.http import FileResponse, StreamingHttpResponse
from django.utils.http import content_disposition_header
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

Rows = Iterable[Sequence[object]]

XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
ROWS_PER_CHUNK = 200
ROWS_PER_SHEET = 1_000_000  # Excel opens few more than this.
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def csv_response(rows: Rows, filename: str) -> StreamingHttpResponse:
    headers = {"Content-Disposition": content_disposition_header(True, filename)}
    return StreamingHttpResponse(_csv_chunks(iter(rows)), content_type="text/csv; charset=utf-8", headers=headers)


def xlsx_response(sheets: Mapping[str, Rows], filename: str, *, text_columns: Sequence[str] = ()) -> FileResponse:
    """Each sheet's first row is its header. What is later typed into `text_columns` keeps its leading zeros."""
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        _add_sheets(book, title, iter(rows), text_columns)
    file = TemporaryFile()  # noqa: SIM115 - the response closes it
    book.save(file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=filename, content_type=XLSX_TYPE)


def _csv_chunks(rows: Iterator[Sequence[object]]) -> Iterator[str]:
    while chunk := list(islice(rows, ROWS_PER_CHUNK)):
        text = io.StringIO()
        csv.writer(text).writerows([_csv_cell(value) for value in row] for row in chunk)
        yield text.getvalue()


def _csv_cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return int(value) if isinstance(value, bool) else value


def _add_sheets(book: Workbook, title: str, rows: Iterator[Sequence[object]], text_columns: Sequence[str]) -> None:
    header = next(rows)
    sheet, numbers = _new_sheet(book, title, header, text_columns), count(2)
    for written, row in enumerate(rows):
        if written and written % ROWS_PER_SHEET == 0:
            sheet = _new_sheet(book, f"{title} {next(numbers)}", header, text_columns)
        sheet.append([_xlsx_cell(sheet, value) for value in row])


def _new_sheet(book: Workbook, title: str, header: Sequence[object], text_columns: Sequence[str]) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    cells = [WriteOnlyCell(sheet, str(name)) for name in header]
    for number, cell in enumerate(cells, 1):
        cell.font = Font(bold=True)
        column = sheet.column_dimensions[get_column_letter(number)]
        column.width = {"meaning": 100, "measure": 24, "name": 26}.get(cell.value, max(13, len(cell.value) + 3))
        if cell.value in text_columns:
            column.number_format = "@"
    sheet.append(cells)
    return sheet


def _xlsx_cell(sheet: Any, value: object) -> object:
    if not isinstance(value, str):
        return int(value) if isinstance(value, bool) else value
    text = _NOT_IN_XML.sub("\ufffd", value)
    if not (_FORMULA.match(text) or text.startswith("#")):
        return text or None
    cell = WriteOnlyCell(sheet, text)
    cell.data_type, cell.quotePrefix = "s", True  # The prefix keeps it text after someone edits the cell.
    return cell
