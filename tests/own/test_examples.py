"""Each example runs alone from any folder, and its interval holds the value that it simulated."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "analyses" / "examples"
TRUTHS = {
    "depletion_with_survey": ("N", 5000),
    "double_tagging": ("M", 0.2),
    "growth": ("Linf", 60),
    "maturity": ("L50", 32),
    "state_space_ricker": ("log_alpha", 1.5),
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.py")), ids=lambda path: path.stem)
def test_the_example_finds_its_truth(path, tmp_path):
    done = subprocess.run([sys.executable, path], cwd=tmp_path, capture_output=True, text=True)
    assert "Simulated data" in done.stdout, done.stderr[-2000:]
    name, truth = TRUTHS[path.stem]
    # A comparison's answer comes before its models' own numbers.
    row = re.findall(rf"^{name}  .*", done.stdout, re.M)[0 if "Answer\n" in done.stdout else -1]
    ends = re.findall(r"(\S+) to (\S+)", row)[-1] if " to " in row else row.split()[4:6]
    assert float(ends[0]) < truth < float(ends[1])
