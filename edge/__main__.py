"""`python -m edge` is the `brainswitch` command."""

from edge.cli.main import main

main()
