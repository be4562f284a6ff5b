"""`python -m hullmark`."""

from hullmark.cli import main

main()
