"""The yearly table, stock.csv."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from coupled.output.skill import OBSERVED
from coupled.output.variables import STOCK
from coupled.physics.calendar import days_between, falls_on, format_date

_WEIGHT = "weight_of_"

# By stock, then series, then year.
Observed = dict[str, dict[str, dict[int, float]]]


def yearly_table(
    stock: xr.Dataset, census: str, cohorts: pd.DataFrame, observed: Observed
) -> pd.DataFrame:
    """A row for each stock and calendar year: its census, and what happened during the year.

    A year whose census day lies outside the run has no census, bar a run that holds none at all:
    there the first record serves.
    """
    times = stock.time.to_numpy()
    years = np.array([time.year for time in times])
    # A record's flows belong to the interval that ends at it.
    flow_years = np.concatenate([years[:1], years[:-1]])
    on_census = np.array([falls_on(time, census) for time in times])
    on_census[0] |= not on_census.any()

    rows = []
    for name in stock.stock.to_numpy():
        one = stock.sel(stock=name)
        for year in np.unique(years):
            row: dict[str, Any] = {"year": year, "stock": name}
            counted = np.flatnonzero(on_census & (years == year))
            if len(counted):
                row |= _census(one.isel(time=counted[0]))
            during = np.flatnonzero(flow_years == year)
            if len(during):
                days = days_between(times[max(during[0] - 1, 0)], times[during[-1]])
                row |= {"days_run": days, **_flows(one.isel(time=during))}
            # Fish that turn 1 at midnight on 1 January are the new year's recruits.
            row["recruits"] = float(one.recruits[years == year].sum())
            year_class = cohorts[(cohorts.stock == name) & (cohorts.year == year)]
            if row.get("days_run", 0) >= 360:
                row["year_class"] = year_class.recruits.sum(skipna=False)
                if row.get("spawning_biomass_t"):
                    row["recruits_per_kg"] = row["year_class"] / (1000 * row["spawning_biomass_t"])
            row |= {OBSERVED + key: series.get(year) for key, series in observed[name].items()}
            rows.append(row)
    table = pd.DataFrame(rows)
    return table[
        sorted(
            table,
            key=lambda column: (
                "_age_" in column and "from" not in column,
                column.startswith(OBSERVED),
            ),
        )
    ]


def _census(record: xr.Dataset) -> dict[str, object]:
    row = {
        "census_date": format_date(record.time.item()),
        "biomass_t": float(record.biomass.sum()),
        "spawning_biomass_t": float(record.spawning_biomass),
        "number": float(record.abundance.sum()),
        "number_from_age_1": float(record.abundance[1:].sum()),
    }
    for label, name in (("number", "abundance"), ("weight_g", "mean_weight")):
        row |= {f"{label}_age_{age}": value for age, value in enumerate(record[name].to_numpy())}
    if "region_biomass" in record:
        by_region = record.region_biomass.sum("age").to_series()
        row |= {f"biomass_t_in_{region}": tonnes for region, tonnes in by_region.items()}
    return row


def _flows(records: xr.Dataset) -> dict[str, float]:
    return {
        "catch_t": float(records.catch.sum()),
        "born": float(records.born.sum()),
        "deaths": float(records.deaths.sum()),
        "emigrated": float(records.emigrated.sum()),
    } | {
        str(name): _yearly_mean(records, str(name))
        for name, values in records.items()
        if name not in STOCK and not str(name).startswith(("sd_", _WEIGHT)) and values.count()
    }


def _yearly_mean(records: xr.Dataset, statistic: str) -> float:
    """Of what one of the stock's parts reports. A ratio comes with its denominator as a weight."""
    weights = records.get(_WEIGHT + statistic, xr.ones_like(records[statistic]))
    return float(records[statistic].weighted(weights.fillna(0)).mean())
