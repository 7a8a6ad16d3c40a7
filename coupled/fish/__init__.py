"""Schools of fish: how they eat, grow, move, spawn and die."""
