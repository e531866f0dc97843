"""The families of models. A new one is a folder like these, and a line here."""

from importlib import import_module

from baranov.families.declaration import Declaration

DECLARED: dict[str, Declaration] = {}


def register(package: str) -> None:
    declaration = import_module(f"{package}.declaration").DECLARATION
    DECLARED[declaration.name] = declaration


register("baranov.families.recruitment")
register("baranov.families.selectivity")
register("baranov.families.depletion")
register("baranov.families.tagging")
register("baranov.families.sighting")
register("baranov.families.seaweed")
register("baranov.families.cohort")
