"""How well a hindcast follows the observations."""

import numpy as np
import pandas as pd

OBSERVED = "observed_"
# The two series whose errors make up lambda (Wang et al. 2023, Eq. 9).
_IN_LAMBDA = ("biomass_t", "recruits_per_kg")


def comparable(yearly: pd.DataFrame, series: str) -> pd.DataFrame:
    """The model's and the observed column, blank unless above 0 and for a whole year."""
    pairs = yearly.reindex(columns=[series, OBSERVED + series])
    if series == "catch_t":
        pairs[series] = pairs[series].where(yearly.days_run >= 360)
    return pairs.where(pairs > 0)


def skill_table(yearly: pd.DataFrame, years: tuple[int, int]) -> pd.DataFrame:
    """For each stock and observed series, over those `years` in which both are above 0.

    `rmse` compares standardised logarithms, so it is 0 for any constant factor and about 1.41 for
    unrelated series. `ratio` is that factor: the geometric mean of model over observed.
    """
    rows: list[tuple[object, ...]] = []
    for stock, table in yearly[yearly.year.between(*years)].groupby("stock", sort=False):
        errors = {}
        for series in (name.removeprefix(OBSERVED) for name in table if name.startswith(OBSERVED)):
            logs = np.log(comparable(table, series).dropna().to_numpy(float))
            if len(logs) < 3 or logs.std(axis=0).min() < 1e-12:
                continue
            model, observed = ((logs - logs.mean(axis=0)) / logs.std(axis=0)).T
            errors[series] = np.sqrt(np.mean((model - observed) ** 2))
            ratio = np.exp(np.mean(logs[:, 0] - logs[:, 1]))
            rows.append(
                (stock, series, len(logs), errors[series], np.mean(model * observed), ratio)
            )
        if all(series in errors for series in _IN_LAMBDA):
            rows.append(
                (stock, "lambda", None, np.hypot(*map(errors.__getitem__, _IN_LAMBDA)), None, None)
            )
    return pd.DataFrame(rows, columns=["stock", "series", "years", "rmse", "correlation", "ratio"])
