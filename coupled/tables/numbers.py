"""Numbers written with a decimal point or comma, and with or without thousands marks."""

import math
import re
from collections.abc import Iterable

_MISSING = {"", "-", "--", "na", "n/a", "nan", "null", "none", "#n/a", "nd", "\N{EM DASH}"}
_SPACERS = re.compile(r"(?<=\d)[ '\N{RIGHT SINGLE QUOTATION MARK}](?=\d{3})")


def _grouped(mark: str) -> str:
    return rf"[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+"


def _pattern(decimal: str) -> re.Pattern[str]:
    whole, point = _grouped("," if decimal == "." else "."), re.escape(decimal)
    return re.compile(rf"[+-]?(?:(?:{whole}|\d+)(?:{point}\d*)?|{point}\d+)(?:[eE][+-]?\d+)?")


_NUMBER = {decimal: _pattern(decimal) for decimal in ".,"}


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or one of the usual words for no value."""
    return cell.casefold() in _MISSING


def parse_number(cell: str, decimal: str) -> float | None:
    """The cell's value, or None if it is not a finite number with this decimal mark."""
    cell = _SPACERS.sub("", cell)
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    value = float(cell.replace("," if decimal == "." else ".", "").replace(",", "."))
    return value if math.isfinite(value) else None


def decimal_mark(cells: Iterable[str], separator: str | None) -> str | None:
    """The mark that the cells use; None if "1,234" or "1.234" could mean two things."""
    only = {".": 0, ",": 0}
    doubtful = set()
    for cell in cells:
        point, comma = parse_number(cell, "."), parse_number(cell, ",")
        if (point is None) != (comma is None):
            only["," if point is None else "."] += 1
        elif point != comma:
            doubtful.add("," if "," in cell else ".")
    if any(only.values()):
        return max(only, key=only.__getitem__)
    # Semicolons part the columns where the comma is the decimal mark.
    usual = "," if separator == ";" else "."
    return usual if doubtful <= {usual} else None
