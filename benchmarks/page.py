"""Prints a benchmark's table and, with --publish, puts it in the manual."""

import os
import platform
import re
import sys
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from analyses.publish import ROOT, fill
from analyses.tables import markdown


def machine() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"Measured on {os.cpu_count()} cores of {named[1] if named else platform.machine()}, "
        f"{platform.system()}, Python {platform.python_version()}, PyMC {version('pymc')}, nutpie "
        f"{version('nutpie')}."
    )


def show(page: str, block: str, rows: list[dict], footer: str = "") -> None:
    text = "\n\n".join(filter(None, [markdown(pd.DataFrame(rows)), footer]))
    print(f"\n{text}")
    if "--publish" in sys.argv:
        fill(ROOT / "docs" / page, {block: text})
