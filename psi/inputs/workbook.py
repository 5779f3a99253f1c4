"""The cells of an xlsx workbook, as its user saw them."""

import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from psi.errors import InputError
from psi.inputs.text import read_bytes


def read_workbook(path: Path, max_megabytes: int) -> list[tuple[str, Any]]:
    import openpyxl

    data = io.BytesIO(read_bytes(path, max_megabytes))

    def rows(sheet: Any) -> Iterable[tuple[int, list[Any]]]:
        sheet.reset_dimensions()
        for number, row in enumerate(sheet.iter_rows(), start=1):
            # A cell shown as 2 % holds 0.02: keep what the user saw.
            yield number, [_percent(c.value) if "%" in (c.number_format or "") else c.value for c in row]

    try:
        book = openpyxl.load_workbook(data, read_only=True, data_only=True)
        return [(f"sheet {sheet.title}", iter(list(rows(sheet)))) for sheet in book.worksheets]
    except Exception as error:  # openpyxl raises whatever its zip and XML parsers do.
        raise InputError(f"{path}: is not a readable xlsx workbook ({error}). Save it again, or as CSV.") from None


def _percent(value: Any) -> Any:
    return f"{value * 100:.12g} %" if isinstance(value, int | float) else value
