"""The model's equations as one would first write them, to be timed beside the package's."""
