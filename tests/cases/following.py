"""Follows advice as a user does: by copying the flags out of the message."""

import itertools
import json
import re

import baranov as bv
from tests.cases.running import invoke

_ADVICE = re.compile(r", add (--.+?)\.(?= [A-Z]|$)")
_FILLED_IN = {
    "--lag AGE": "--lag 2",
    "--released N": "--released 90000",
    "YYYY-MM-DD": "1990-01-01",
}


def _with_sizes(flags):
    """50, 60 and so on, for SIZE,SIZE."""
    sizes = itertools.count(50, 10)
    return re.sub("SIZE", lambda _: str(next(sizes)), flags)


def flags_in(message):
    """Each piece of advice, with a value wherever the user must supply one."""
    found = _ADVICE.findall(message)
    for blank, value in _FILLED_IN.items():
        found = [flags.replace(blank, value) for flags in found]
    return [_with_sizes(flags) for flags in found]


def complaints(line, table=None):
    """The refusal, or none; and the warnings of the reading."""
    try:
        groups = json.loads(invoke(f"{line} --inspect --json", table).stdout)["groups"]
    except bv.InputError as error:
        return str(error), []
    said = (text for group in groups for text in (*group["warnings"], group["refusal"]) if text)
    return None, list(dict.fromkeys(said))


def advised(line, table=None):
    """The flags that the refusal or the warnings give, in order."""
    refusal, warnings = complaints(line, table)
    return [flags for text in [refusal or "", *warnings] for flags in flags_in(text)]
