"""`python -m survfit`."""

import sys

from survfit.cli import main

if __name__ == "__main__":
    sys.exit(main())
