"""Excel workbooks as sheets."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...extras import require
from ..headers import Choices
from .input_file import HEAD_BYTES
from .layout import nonempty_rows, sheet_of_rows, split_header
from .limits import check_bytes
from .numbers import UNCALCULATED, as_text
from .sheets import Sheet
from .xml_elements import entity_error

_XLS = b"\xd0\xcf\x11\xe0"
WORKBOOK_SIGNATURES = (_XLS, b"PK\x03\x04")
Grid = list[list[str]]


def read_workbook(path: Path, data: bytes, choices: Choices) -> list[Sheet]:
    is_xls = data.startswith(_XLS)
    library = require("xlrd" if is_xls else "openpyxl", "excel", f"{path}: reading Excel")
    try:
        with warnings.catch_warnings(action="ignore"):  # they concern styles and extensions
            if not is_xls:
                _check_archive(path, data)
            grids = _read_xls(library, data) if is_xls else _read_xlsx(library, data)
    except InputError:
        raise
    except Exception as error:  # a damaged file makes both libraries raise errors of any type
        raise InputError(
            f"{path}: is not a readable Excel workbook ({error}); save it as .xlsx or CSV, "
            "without a password."
        ) from None
    sheets = []
    for title, grid in grids.items():
        rows = nonempty_rows(enumerate(grid, start=1))
        headers, body, _ = split_header(rows, choices) if rows else ([], [], False)
        sheets.append(sheet_of_rows(f'{path}, sheet "{title}"', title, headers, body, choices))
    return sheets


def _check_archive(path: Path, data: bytes) -> None:
    """An .xlsx file is a ZIP archive of XML files. `zipfile` enforces the sizes that it states."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_bytes(path, sum(item.file_size for item in archive.infolist()))
        for item in archive.infolist():
            if item.filename.endswith((".xml", ".rels")):
                with archive.open(item) as part:
                    if b"<!DOCTYPE" in part.read(HEAD_BYTES).replace(b"\0", b""):
                        raise entity_error(path)


def _read_xls(xlrd: Any, data: bytes) -> dict[str, Grid]:
    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return as_text(cell.value)

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    grids = {}
    for sheet in book.sheets():
        grids[sheet.name] = [[text(cell) for cell in row] for row in sheet.get_rows()]
        _fill_down(grids[sheet.name], (area[:3] for area in sheet.merged_cells))
    return grids


def _read_xlsx(openpyxl: Any, data: bytes) -> dict[str, Grid]:
    # Merged cells and formulas need slower ways of loading, so first check whether there are any.
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = [archive.read(name) for name in archive.namelist() if "worksheets/" in name]
    merged = any(b"mergeCell" in part for part in parts)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=not merged, data_only=True)
    formulas = None
    if any(re.search(rb"[<:]f[ >]", part) for part in parts):
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    grids = {}
    for sheet in book.worksheets:
        cells = _cells(sheet)
        grid = [["" if cell.value is None else str(cell.value) for cell in row] for row in cells]
        if formulas is not None:
            for row, column in _uncalculated(cells, _cells(formulas[sheet.title])):
                grid[row][column] = UNCALCULATED
        if merged:
            areas = sheet.merged_cells.ranges
            _fill_down(grid, ((area.min_row - 1, area.max_row, area.min_col - 1) for area in areas))
        grids[sheet.title] = grid
    return grids


def _cells(sheet: Any) -> list[Any]:
    if hasattr(sheet, "reset_dimensions"):
        sheet.reset_dimensions()  # some programs declare a smaller range than they write
    return list(sheet.iter_rows())


def _uncalculated(values: list[Any], formulas: list[Any]) -> list[tuple[int, int]]:
    """Formulas without a result. Scripts that write workbooks store none, or 0 for all formulas."""
    stored = {
        (row, column): values[row][column]
        for row, cells in enumerate(formulas)
        for column, cell in enumerate(cells)
        if cell.data_type == "f"
    }
    if len(stored) > 1 and all(cell.value == 0 for cell in stored.values()):
        return list(stored)
    return [at for at, cell in stored.items() if cell.value is None and cell.data_type == "n"]


def _fill_down(grid: Grid, areas: Iterable[tuple[int, int, int]]) -> None:
    """Copy a merged cell into all its rows, but not across columns, where it is usually a title."""
    for top, end, column in areas:
        for row in grid[top + 1 : end]:
            if any(row) and column < len(row):
                row[column] = grid[top][column]
