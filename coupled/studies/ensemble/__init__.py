"""Ensembles: one scenario over seeds, parameter values and named cases."""
