"""`python -m cooplab` is the `cooplab` command."""

from . import main

main()
