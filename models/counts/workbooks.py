"""Read the sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from typing import Any

from herbivory.models.counts.sheets import COMMENT, Limits, Row, Sheet, cell_text
from herbivory.models.errors import InputError, quoted


def read_workbook(content: bytes, limits: Limits) -> list[Sheet]:
    """Return every sheet of a workbook, with the saved results of its formulas."""
    import openpyxl

    try:
        _inspect(zipfile.ZipFile(io.BytesIO(content)), limits)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return [_worksheet(page, limits) for page in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail anywhere in the zip and XML readers.
        raise InputError(
            f"This is not a readable .xlsx workbook ({quoted(error)}). Save it again, or as CSV."
        ) from None


def _inspect(archive: zipfile.ZipFile, limits: Limits) -> None:
    """Refuse a workbook that is too large once unpacked, or whose formulas have no saved results."""
    if sum(entry.file_size for entry in archive.infolist()) > limits.unpacked:
        raise InputError(f"The workbook unpacks to more than the limit of {limits.unpacked // 10**6} MB.")
    for name in archive.namelist():
        if name.startswith("xl/worksheets/") and name.endswith(".xml"):
            xml = archive.read(name)
            limits.check(xml.count(b"</row>"), xml.count(b"</c>"))
            if re.search(rb"</f>(<v ?/>|<v></v>)?</c>", xml) and not re.search(rb"</f><v>[^<]", xml):
                raise InputError(
                    "The workbook has formulas with no saved results. Open it in a spreadsheet, and save it."
                )


def _worksheet(page: Any, limits: Limits) -> Sheet:
    sheet, count = Sheet(str(page.title), [], "", limits), 0
    page.reset_dimensions()
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        count += len(values) or 1
        limits.check(len(sheet.rows), count)
        if any(value is not None for value in values):
            sheet.exact |= {(line, n) for n, value in enumerate(values) if type(value) in (int, float)}
            cells = [cell_text(value) for value in values]
            sheet.rows.append(Row(line, cells, bool(COMMENT.match(cells[0])) and not any(cells[1:])))
    return sheet
