"""Maps of the schools over the sea, still and moving."""
