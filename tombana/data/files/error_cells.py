"""Cells with a broken formula, such as #REF!, which the workbook reader gives as blanks."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import TypeAlias
from xml.etree import ElementTree

Errors: TypeAlias = dict[tuple[int, int], str]

_UNNAMED = "#ERROR!"
_XLSX_MARK = re.compile(rb"""\bt=["']e["']""")


def error_cells(content: bytes, sheet: str) -> Errors:
    """The errors on a sheet of a workbook, by row and column from 0."""
    if not content.startswith(b"PK"):
        return dict(_in_xls(content, sheet))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return dict(_in_ods(archive.read("content.xml"), sheet))
        return dict(_in_xlsx(archive, sheet))


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _in_xlsx(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    def elements(path: str, tag: str) -> list[ElementTree.Element]:
        if path not in archive.namelist():
            return []
        return ElementTree.fromstring(archive.read(path)).findall(f".//{{*}}{tag}")

    ids = [
        _attributes(s).get("id")
        for s in elements("xl/workbook.xml", "sheet")
        if s.get("name") == sheet
    ]
    for link in elements("xl/_rels/workbook.xml.rels", "Relationship"):
        path = posixpath.join("/xl", link.get("Target", "")).lstrip("/")
        if link.get("Id") not in ids or path not in archive.namelist():
            continue
        for cell in elements(path, "c") if _XLSX_MARK.search(archive.read(path)) else []:
            if cell.get("t") == "e" and (at := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", ""))):
                column = sum((ord(letter) - 64) * 26**i for i, letter in enumerate(at[1][::-1]))
                yield (int(at[2]) - 1, column - 1), cell.findtext("{*}v") or _UNNAMED


def _in_xls(content: bytes, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    import xlrd

    # xlrd is the stricter reader. A file that it refuses has been read all the same.
    with (
        suppress(Exception),
        xlrd.open_workbook(
            file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        ) as book,
    ):
        for row, cells in enumerate(book.sheet_by_name(sheet).get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    yield (row, column), xlrd.error_text_from_code.get(cell.value, _UNNAMED)


def _in_ods(content: bytes, sheet: str) -> Iterator[tuple[tuple[int, int], str]]:
    if b'value-type="error"' not in content:
        return
    for table in ElementTree.fromstring(content).iterfind(".//{*}table"):
        row = 0
        for cells in (
            table.iterfind(".//{*}table-row") if _attributes(table).get("name") == sheet else []
        ):
            column = 0
            for cell in cells:
                if "error" in [v for k, v in cell.attrib.items() if k.endswith("value-type")]:
                    yield (row, column), "".join(cell.itertext()).strip() or _UNNAMED
                column += int(_attributes(cell).get("number-columns-repeated", 1))
            row += int(_attributes(cells).get("number-rows-repeated", 1))
