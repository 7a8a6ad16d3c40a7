"""Where schools choose to swim."""
