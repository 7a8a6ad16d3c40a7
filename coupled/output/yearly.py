"""The yearly table, stock.csv."""

import numpy as np
import pandas as pd
import xarray as xr

from coupled.physics.calendar import days_between, falls_on, format_date


def yearly_table(stock: xr.Dataset, census: str) -> pd.DataFrame:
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
            row = {"year": year, "stock": name}
            counted = np.flatnonzero(on_census & (years == year))
            if len(counted):
                row |= _census(one.isel(time=counted[0]))
            during = np.flatnonzero(flow_years == year)
            if len(during):
                days = days_between(times[max(during[0] - 1, 0)], times[during[-1]])
                row |= {"days_run": days, **_flows(one.isel(time=during))}
            # Fish that turn 1 at midnight on 1 January are the new year's recruits.
            row["recruits"] = float(one.recruits[years == year].sum())
            rows.append(row)
    return pd.DataFrame(rows)


def _census(record: xr.Dataset) -> dict[str, object]:
    row = {
        "census_date": format_date(record.time.item()),
        "biomass_t": float(record.biomass.sum()),
        "spawning_biomass_t": float(record.spawning_biomass),
        "number": float(record.abundance.sum()),
    }
    for label, name in (("number", "abundance"), ("weight_g", "mean_weight")):
        row |= {f"{label}_age_{age}": value for age, value in enumerate(record[name].to_numpy())}
    return row


def _flows(records: xr.Dataset) -> dict[str, float]:
    return {
        "catch_t": float(records.catch.sum()),
        "born": float(records.born.sum()),
        "deaths": float(records.deaths.sum()),
        "emigrated": float(records.emigrated.sum()),
    }
