"""Sensitivity: which parameters an output depends on, by Morris or Sobol."""
