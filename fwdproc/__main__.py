import sys

from fwdproc.cli import main

if __name__ == "__main__":
    sys.exit(main())
