import baranov as bv
from tests.field.answers import FOLDER, needs_field_data

pytestmark = needs_field_data

# Each of these has two readings, lacks a needed number, or is a design that is not fitted.
REFUSED = {
    "Deckeretal1999",
    "Pathfinder",
    "gayhake",
    "LakeTroutMI",
    "T45SidePanels",
    "comphaddock",
    "tilapia",
    "tanaka",
}
# The columns that are rightly queried: groups, a flag, an age, a mesh size and a weight.
QUERIED = {
    "BSkateGB": "season", "BloaterLH": "age3", "PikeWindermere": "basin", "WShrimpGA": "yrconf",
    "sockeye_stocks": "Stock", "ccmhsdat": "type", "coverhaddock": "gear", "pairedshrimp": "ms",
    "brownie": "ReleaseAge", "lolgahi": "obsmbm",
}  # fmt: skip


def test_files_are_read_with_no_option_and_no_false_doubt():
    refused, queried = set(), {}
    for family in (bv.Depletion, bv.Recruitment, bv.Selectivity, bv.Tagging):
        for path in sorted((FOLDER / family.family).glob("*.csv")):
            try:
                data = bv.read_table(path)
                groups = family.candidates(data)[0].inspect(data).groups
            except bv.InputError:
                groups = []
            if all(group.refusal for group in groups):
                refused.add(path.stem)
                continue
            said = " ".join(text for group in groups for text in group.warnings)
            if named := [header for header in data if f"'{header}'" in said]:
                queried[path.stem] = " and ".join(named)
    assert refused == REFUSED
    assert queried == QUERIED
