"""The options that every script takes."""

import argparse
import atexit
import sys
import tempfile
from pathlib import Path

from rich.console import Console


def read_options(description: str) -> argparse.Namespace:
    """`mle_only`, and `out`: a folder that is ready for the figures."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--mle-only", action="store_true", help="skip NUTS, WAIC and LOO")
    parser.add_argument(
        "--out",
        type=Path,
        default=Path(f"{Path(sys.argv[0]).stem}_figures"),
        metavar="DIR",
        help="the folder for the figures (default: %(default)s)",
    )
    parser.add_argument("--force", action="store_true", help="replace figures of the same names")
    options = parser.parse_args()

    # Checked now, so that nobody waits for the fits and then loses them.
    try:
        options.out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=options.out).close()
    except OSError as error:
        parser.error(f"cannot write to {options.out}: {error.strerror}. Give another --out.")
    has_figures = any(path.suffix.lower() == ".png" for path in options.out.iterdir())
    if has_figures and not options.force:
        parser.error(
            f"{options.out} has figures already. Give another --out, or --force to replace them."
        )
    if sys.stdout.isatty():  # a spinner stays under whatever the script prints
        spinner = Console(soft_wrap=True).status("Fitting the paper's models")
        spinner.start()
        atexit.register(spinner.stop)
    return options
