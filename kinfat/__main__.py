"""`python -m kinfat` is the `kinfat` command."""

from kinfat.cli.main import main

main()
