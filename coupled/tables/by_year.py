"""Values by year, and by year and age, from wide or long tables."""

import re
from dataclasses import dataclass

import numpy as np

from coupled.arrays import Floats
from coupled.errors import InputError
from coupled.parameters import quantity, setting
from coupled.tables.cells import Row
from coupled.tables.table import KEYS, Table, TableFormat, plain_name

_AGE = re.compile(
    r"(?:[^\W\d]*_?)(\d\d?)(?:_0)?_?(?:歳|岁|龄|yr?s?|years?)?_?(?:\+|plus|以上)?(?:歳)?"
)


class TableColumn(TableFormat):
    """Values in a CSV, TSV or xlsx table, wide or long."""

    file: str = setting("Path, relative to the scenario file")
    column: str | None = setting("Heading of the values, if the table holds several kinds", None)
    scale: float = quantity("1", "Factor to the unit needed, such as 1e6 for millions", 1.0, gt=0)

    def open(self) -> Table:
        """The table that `file` names."""
        return Table(self.file, self, [self.column] if self.column else [])


@dataclass(frozen=True)
class AtAge:
    """Values over (year, age), with no year or age left out."""

    source: str
    first_year: int
    first_age: int
    values: Floats

    @property
    def years(self) -> range:
        """The years of the rows."""
        return range(self.first_year, self.first_year + len(self.values))

    def during(self, years: range) -> Floats:
        """The rows of these years, all of which must be there."""
        if years[0] not in self.years or years[-1] not in self.years:
            raise InputError(
                f"{self.source} covers {self.years[0]} to {self.years[-1]}, but the run needs "
                f"{years[0]} to {years[-1]}."
            )
        return self.values[years[0] - self.first_year : years[-1] + 1 - self.first_year]


def parse_age(cell: str) -> int | None:
    """From "3", "age 3", "F3", "6+" and the like."""
    match = _AGE.fullmatch(plain_name(cell))
    return int(match[1]) if match and not cell.startswith("-") else None


def read_by_year(spec: TableColumn) -> dict[int, float]:
    """Positive values by year. A series may start late or end early, but has no gap."""
    table = spec.open()
    years = table.whole_numbers(table.column(*KEYS["year"]))
    values = table.numbers(_value_column(table, spec), gaps=True) * spec.scale
    rows: dict[int, Row] = {}
    for row, year, value in zip(table.rows, years.tolist(), values, strict=True):
        if rows.setdefault(year, row) is not row:
            raise table.error(row, f"{year} is also in row {rows[year].number}.")
        if value <= 0:
            raise table.error(row, f"the value for {year} must be above 0.")
    known = {int(year): float(v) for year, v in zip(years, values, strict=True) if np.isfinite(v)}
    if not known:
        raise InputError(f"{spec.file} has no values in that column.")
    for year in range(min(known), max(known)):
        if year not in known:
            row = rows[min(later for later in rows if later >= year)]
            raise table.error(row, f"there is no value for {year}.")
    return known


def read_at_age(spec: TableColumn) -> AtAge:
    """From rows of year, age and value; or a row a year; or a row an age."""
    table = spec.open()
    found: dict[tuple[int, int], tuple[Row, float]] = {}
    for row, year, age, value in _entries(table, spec):
        if (year, age) in found:
            raise table.error(
                row, f"{year} at age {age} is also in row {found[year, age][0].number}."
            )
        if value < 0:
            raise table.error(row, f"the value for {year} at age {age} is negative.")
        found[year, age] = row, value * spec.scale
    years, ages = (range(min(part), max(part) + 1) for part in zip(*found, strict=True))
    for key in ((year, age) for year in years for age in ages):
        if key not in found:
            row = found[min((later for later in found if later > key), default=max(found))][0]
            raise table.error(row, f"there is no value for {key[0]} at age {key[1]}.")
    values = np.array([[found[year, age][1] for age in ages] for year in years])
    return AtAge(spec.file, years[0], ages[0], values)


def _entries(table: Table, spec: TableColumn) -> list[tuple[Row, int, int, float]]:
    year, age, rows = table.key("year"), table.key("age"), table.rows
    if year is not None and age is not None:
        values = table.numbers(_value_column(table, spec))
        return list(
            zip(rows, table.whole_numbers(year).tolist(), _ages(table, age), values, strict=True)
        )

    label = year or age or 0
    headings = {i: heading for i, heading in enumerate(table.headings) if heading and i != label}
    years = {
        i: int(m[1])
        for i, name in headings.items()
        if (m := re.fullmatch(r"\D?(\d{4})(\.0)?年?", name))
    }
    if years:
        return [
            (row, years[column], row_age, value)
            for column in years
            for row, row_age, value in zip(
                rows, _ages(table, label), table.numbers(column), strict=True
            )
        ]
    prefix = plain_name(spec.column or "")
    named = {i: plain_name(name) for i, name in headings.items()}
    if prefix and any(name.startswith(prefix) for name in named.values()):
        named = {
            i: name.removeprefix(prefix) for i, name in named.items() if name.startswith(prefix)
        }
    ages = {i: parsed for i, name in named.items() if (parsed := parse_age(name)) is not None}
    if not ages:
        raise InputError(
            f"{table.path} needs the columns year and age, or a column for each age or each year. "
            f"It has: {', '.join(table.headings)}."
        )
    row_years = table.whole_numbers(label).tolist()
    return [
        (row, row_year, ages[column], value)
        for column in ages
        for row, row_year, value in zip(rows, row_years, table.numbers(column), strict=True)
    ]


def _ages(table: Table, column: int) -> list[int]:
    ages = [parse_age(row.cells[column]) for row in table.rows]
    if None in ages:
        row = table.rows[ages.index(None)]
        raise table.error(
            row, f'"{row.cells[column]}" is not an age. Write 3, or 6+ for a plus group.'
        )
    return [age for age in ages if age is not None]


def _value_column(table: Table, spec: TableColumn) -> int:
    if spec.column:
        return table.column(spec.column)
    candidates = table.value_columns()
    if len(candidates) != 1:
        names = ", ".join(table.headings[index] for index in candidates)
        raise InputError(f"{table.path}: set `column` to say which values are meant: {names}.")
    return candidates[0]
