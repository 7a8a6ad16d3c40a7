"""Jobs other than a single run."""
