"""CSV files in which users' text stays text.

A spreadsheet runs a cell that begins with = + - or @, and turns 001, TRUE or MAR-1 into a number
or a date. Such text is written behind an apostrophe, which `read_csv` takes off again.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from coupled.output.whole_files import written_whole

_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_MISREAD = re.compile(
    r"[\W\d]|$"  # formulas, numbers and dates, and the apostrophe itself
    r"|(true|false|inf|infinity|nan|na|n/a|null|none)\s*$"
    rf"|{_MONTH}\W*\d",
    re.IGNORECASE,
)
# Meant as a date, and read back as the same text.
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d)?)?")
# Where a spreadsheet set to another separator would begin a cell.
_INNER_FORMULA = re.compile(r"(?<=[;\t\r\n])(?=[ \"]*[=+\-@'])")


def csv_text(table: pd.DataFrame, float_format: str = "%.7g") -> str:
    """The table without its index."""
    return str(
        _with_text(table, _guarded).to_csv(
            index=False, float_format=float_format, lineterminator="\n"
        )
    )


def write_csv(table: pd.DataFrame, path: Path, float_format: str = "%.7g") -> None:
    """Write `csv_text`, whole or not at all."""
    text = csv_text(table, float_format)
    with written_whole(path) as partial:
        # Without the mark, Excel reads UTF-8 as the local code page.
        partial.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")


def read_csv(path: Path) -> pd.DataFrame:
    """What `write_csv` wrote, with the text as it was given."""
    return _with_text(pd.read_csv(path), _unguarded)


def _with_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    def cell(value: Any) -> Any:
        return change(value) if isinstance(value, str) else value

    changed = table.copy()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        changed[name] = table[name].map(cell)
    return changed.rename(columns=cell)


def _guarded(text: str) -> str:
    text = re.sub("\r\n?", "\n", text)  # the CSV writer would leave a lone return unquoted
    mark = "'" if _MISREAD.match(text) and not _ISO_DATE.fullmatch(text) else ""
    return mark + _INNER_FORMULA.sub("'", text)


def _unguarded(text: str) -> str:
    return re.sub(r"(?<=[;\t\r\n])'", "", text.removeprefix("'"))
