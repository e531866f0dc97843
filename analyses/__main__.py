import sys

from analyses.command import main

if __name__ == "__main__":
    sys.exit(main())
