"""Building a model from a scenario, stepping it, and recording it."""
