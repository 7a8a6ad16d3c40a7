"""The functions that users call. The command line is a thin layer over them."""

from pathlib import Path

Location = str | Path
