"""`python -m problems.cli` is the `bnb` command."""

import sys

from problems.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
