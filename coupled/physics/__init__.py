"""Space, time and the ocean: domains, forcing, transport and drift."""
