"""What `baranov list` prints: the bundled data sets, or a family's models."""

import re
import shutil
import textwrap

from baranov import datasets
from baranov.families import DECLARED
from baranov.families.declaration import Declaration
from baranov.families.family import family_named
from baranov.runs.shell import typed

_BETWEEN_EQUATIONS = re.compile(r"(?<=;) |(?<=,) (?=\S+ = )")


def _wrapped(text: str, first: str = "", indent: int = 0) -> str:
    return textwrap.fill(
        text,
        max(min(shutil.get_terminal_size((100, 24)).columns, 100), 60),
        initial_indent=first.ljust(indent),
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _heading(family: Declaration) -> str:
    title = f"{family.name}: {family.study or family.purpose}"
    return f"{title}\n{'=' * len(title)}"


def data_sets() -> str:
    catalogue = datasets.catalogue()
    paragraphs = ["Give a data set's name in place of a file, as in: baranov depletion blue_crab"]
    margin = max(map(len, catalogue.index)) + 2
    for family in DECLARED.values():
        lines = []
        for name, entry in catalogue[catalogue["family"] == family.name].iterrows():
            source = entry["citation"].replace(datasets.THESIS, "Hiramatsu's thesis")
            lines.append(_wrapped(f"{entry['description']}.", str(name), margin))
            lines.append(_wrapped(f"Source: {source}.", indent=margin + 4))
        if lines:
            paragraphs.append("\n".join([_heading(family), *lines]))
    paragraphs.append(_wrapped(f"The thesis is {datasets.THESIS}."))
    return "\n\n".join(paragraphs)


def models(family: Declaration) -> str:
    meanings = {("curve", own.name): own.meaning for own in family.curves}
    meanings |= {("error", own.name): own.meaning for own in family.errors}
    paragraphs = [f"{_heading(family)}\n{_wrapped(family.symbols)}"] if family.symbols else []
    for option, name, equation in family_named(family.name).catalogue():
        lines = [f"--{option} {typed(name)}"]
        lines += [_wrapped(part, indent=4) for part in _BETWEEN_EQUATIONS.split(equation)]
        if meaning := meanings.get((option, name)):
            lines.insert(0, _wrapped(f"{meaning}."))
        paragraphs.append("\n".join(lines))
    return "\n\n".join(paragraphs)
