"""A typical year for a region, diagnosed from public climatologies. It is not a model run."""
