"""The figures that are not maps."""
