"""The command line's words, as the page has them: a field's label in place of its flag."""

import re

from baranov.app.forms import SECTIONS
from baranov.app.records import Offer
from baranov.families import DECLARED
from baranov.runs.settings import in_words, offered

_FOR_PYTHON = re.compile(r" \(in Python, (?:[^()]|\([^()]*\))*\)")
_NAMING = re.compile(r"(?:with )?--column ['\"]?\w+=HEADER[\w,.]*?['\"]?(?=[ .;]|$)")
_FLAG = re.compile(r"'--([a-z][a-z-]*)'|(?<![\w-])--([a-z][a-z-]*)")
_FOR_TERMINALS = re.compile(r"; repeat for more| The names: .*")


def for_the_page(text: str, family: str, step: str) -> str:
    settings = offered(family) if family else {}

    def label(flag: re.Match[str]) -> str:
        setting = settings.get(flag[1] or flag[2])
        if setting is None:
            return flag[0]
        own_step = next(name for name, sections in SECTIONS.items() if setting.section in sections)
        return f"“{setting.label}”" + ("" if own_step == step else f" (under {own_step.title()})")

    for setting in settings.values():
        if "_" in setting.argument:  # as a model's own checks call it
            text = re.sub(rf"(?<![\w'/]){setting.argument}(?= )", f"--{setting.name}", text)
    text = _NAMING.sub("with the menu above its column", _FOR_PYTHON.sub("", text))
    return _FLAG.sub(label, _FOR_TERMINALS.sub("", text))


def role_labels(family: str) -> dict[str, str]:
    return {role.name: role.label or in_words(role.name) for role in DECLARED[family].roles}


def _step(name: str, text: str, family: str) -> str:
    if name != "column":
        label = offered(family)[name].label
        return f"{label}: {text}" if text else label
    role, _, headers = text.partition("=")
    if role == "include" and not headers:
        return "Fit all rows together"
    label = role_labels(family).get(role, in_words(role))
    return f"{label}: {headers or 'no column'}"


def button_text(offer: Offer, family: str) -> str:
    """What taking the advice sets."""
    known = [(name, text) for name, text in offer.flags if name not in offer.blanks]
    return "; ".join(_step(name, text, family) for name, text in known) or "Use this"
