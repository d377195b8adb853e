"""`python -m taktline` is the `taktline` command."""

from taktline.cli.main import main

main()
