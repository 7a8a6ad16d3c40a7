"""python -m coupled."""

from coupled.cli import main

main()
