"""Calibration: fitting scenario parameters to observed series."""
