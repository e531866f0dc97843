"""Runs `baranov template`: writes a workbook to fill in, and says what to do next."""

from pathlib import Path

from baranov.cli.output import Printer
from baranov.errors import InputError
from baranov.families.declaration import Declaration
from baranov.files import atomically, require_free, writing_to
from baranov.runs.template import template_command, template_workbook


def run_template(family: Declaration, design: str, file: str, force: bool) -> None:
    template = next(own for own in family.templates if own.design == design)
    path = Path(file)
    if path.suffix.lower() != ".xlsx" or any(character < " " for character in file):
        raise InputError(
            f"A template is a workbook. Give it a plain name that ends in .xlsx, such as "
            f"{family.name}.xlsx."
        )
    require_free([path], force)
    with writing_to(path), atomically(path) as partial:
        template_workbook(family, template, path.name).save(partial)
    lines = [
        f"Wrote {file}: {template.title}.",
        "Its rows are made up, so replace them with yours. The sheet Notes explains each column.",
        "",
        "Then run:",
        f"  {template_command(family, template, file)}",
    ]
    if others := [own for own in family.templates if own is not template]:
        width = max(len(own.design) for own in others)
        lines += ["", "For another design:"]
        lines += [f"  --design {own.design:{width}}  {own.title}" for own in others]
    printer = Printer()
    printer.print("\n".join(lines))
    printer.require_printed()
