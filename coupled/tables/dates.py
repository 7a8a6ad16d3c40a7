"""The usual spellings of dates."""

import calendar
import itertools
import re
from datetime import datetime, timedelta
from typing import Literal

DateOrder = Literal["day-first", "month-first"]

_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_name) if name}
_EXCEL_EPOCH = datetime(1899, 12, 30)
_TIME = re.compile(
    r"[T ,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?(?: ?(?:Z|UTC|\+00:?00))?$", re.I
)
_ORDINAL = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b")


def parse_month(cell: str) -> int | None:
    """1 to 12, from a number or an English name."""
    word = cell.casefold().rstrip(".月")
    if re.fullmatch(r"\d\d?(\.0)?", word):
        return int(float(word)) if 1 <= float(word) <= 12 else None
    return next((n for name, n in _MONTHS.items() if len(word) > 2 and name.startswith(word)), None)


def parse_date(cell: str, order: DateOrder) -> datetime | None:
    """The date in a cell, or None. `order` matters only when the year comes last."""
    if re.fullmatch(r"\d{5}(\.\d+)?", cell):
        return _EXCEL_EPOCH + timedelta(seconds=round(float(cell) * 86400))
    time_of_day = timedelta()
    if time := _TIME.search(cell):
        hour, minute, second = (int(part or 0) for part in time.groups()[:3])
        if time[4]:
            hour = hour % 12 + 12 * (time[4].lower() == "pm")
        cell, time_of_day = cell[: time.start()], timedelta(0, 3600 * hour + 60 * minute + second)
    try:
        year, month, day = _year_month_day(cell, order)
        return datetime(year, month, day) + time_of_day
    except ValueError:
        return None


def _year_month_day(cell: str, order: DateOrder) -> tuple[int, int, int]:
    if compact := re.fullmatch(r"(\d{4})(\d\d)?(\d\d)?", cell):
        return int(compact[1]), int(compact[2] or 1), int(compact[3] or 1)
    if re.fullmatch(r"\d{4}\.\d+", cell):
        raise ValueError("a decimal year, or a year and month")
    words = re.findall(r"[a-z]+|\d+", _ORDINAL.sub("", cell.casefold()))
    digits = [word for word in words if word.isdigit()]
    named = [parse_month(word) or 0 for word in words if not word.isdigit()]
    if len(words) not in (2, 3) or len(named) > 1:
        raise ValueError("not a date")
    year_first = len(digits[0]) == 4
    year, rest = (digits[0], digits[1:]) if year_first else (digits[-1], digits[:-1])
    if len(year) not in (2, 4):
        raise ValueError("no year")
    numbers = [int(word) for word in rest]
    if len(numbers) == 2 and not year_first and order == "day-first":
        numbers.reverse()
    month, day, *_ = *named, *numbers, 1
    century = 0 if len(year) == 4 else 1900 if int(year) >= 50 else 2000
    return century + int(year), month, day


def first_gap(dates: list[datetime]) -> int | None:
    """The index of the first of these sorted dates that comes after a gap."""
    steps = [later - earlier for earlier, later in itertools.pairwise(dates)]
    if not steps:
        return None
    usual = sorted(steps)[(len(steps) - 1) // 2]
    for index, step in enumerate(steps, start=1):
        # A table for 365-day years has no 29 February.
        skips_leap_day = (dates[index].month, dates[index].day, step.days) == (3, 1, 2)
        if step > 1.5 * usual and not skips_leap_day:
            return index
    return None
