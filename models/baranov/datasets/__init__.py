"""The data of the five source papers, and one simulated example."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from baranov.errors import require_choice

__all__ = ["catalogue", "load"]

_THESIS = (
    "Hiramatsu, K. A statistical study of fish population dynamics using maximum likelihood "
    "method: parameter estimation and model selection"
)


class _Entry(NamedTuple):
    family: str
    description: str
    citation: str
    released: Any = None  # a number, or one for each value of the `group` column


_ENTRIES = {
    "pink_salmon": _Entry(
        "recruitment",
        "Odd-year pink salmon, central Alaska, in millions",
        f"Taguchi 1965, Nippon Suisan Gakkaishi 31: 957-963; as in table 1 of {_THESIS}",
    ),
    "chum_salmon": _Entry(
        "recruitment",
        "Chum salmon, central Alaska, in millions",
        f"Taguchi 1965, Nippon Suisan Gakkaishi 31: 964-970; as in table 1 of {_THESIS}",
    ),
    "sole": _Entry(
        "selectivity",
        "Sole in three covered cod-ends; length in cm, mesh in mm",
        f"Margetts 1954, J. Cons. int. Explor. Mer 20: 276-289; as in table 3 of {_THESIS}",
    ),
    "prawn": _Entry(
        "tagging",
        "Prawn tags by 10-day period",
        f"Gulland 1983, Fish Stock Assessment; as in table 7 of {_THESIS}",
        6481,
    ),
    "red_seabream": _Entry(
        "tagging",
        "Red seabream tags by 10-day period",
        f"Japan Sea-Farming Association 1988; as in table 7 of {_THESIS}",
        50000,
    ),
    "swimming_crab": _Entry(
        "tagging",
        "Swimming crab tags by day",
        "Kitada and Shiota 1990, Nippon Suisan Gakkaishi 56: 1449-1453; as in table 7 of "
        f"{_THESIS}",
        337,
    ),
    "seabream_two_hatcheries": _Entry(
        "tagging",
        "Two groups of hatchery red seabream released together, by day",
        "Kitada and Kishino (received 1993), Evaluation of the quality of hatchery-reared fish "
        "based on mortality rates estimated from tag recoveries, table 1",
        20000,
    ),
    "goby": _Entry(
        "depletion",
        "Japanese common goby, catch and effort by 10-day period",
        f"Nose 1959, Nippon Suisan Gakkaishi 25: 953-956; as in table 9 of {_THESIS}",
    ),
    "blue_crab": _Entry(
        "depletion",
        "Blue crab, catch and effort by day",
        "Ishioka and Inoko 1982, Bull. Nansei Reg. Fish. Res. Lab. 14: 33-54; as in table 9 of "
        f"{_THESIS}",
    ),
    "abalone": _Entry(
        "sighting",
        "Tagged black abalone seen by divers, in two size groups",
        "Tanaka, Yamakawa, Yamada, Nonaka and Hasegawa 1991, Nippon Suisan Gakkaishi 57: "
        "189-194, table 2",
        {"small": 471, "large": 475},
    ),
    "seaweed_simulated": _Entry(
        "seaweed",
        "Simulated, not observed: seaweed tags at kF = 0.026, M = 0.021, D = 0.113, H = 0.008 "
        "and L = 0.014 a day",
        "Simulated with Seaweed.simulate (seed 1972). kF, M, D and H + L are from Tanaka 1972, "
        "Nippon Suisan Gakkaishi 38: 25-28, which prints no counts",
        3000,
    ),
}


def catalogue() -> pd.DataFrame:
    """Each data set's family, description, citation and number released."""
    return pd.DataFrame(
        list(_ENTRIES.values()), index=pd.Index(list(_ENTRIES), name="name"), dtype=object
    )


def load(name: str) -> pd.DataFrame:
    """A bundled data set. Its citation and number released are in `attrs`."""
    require_choice("data set", name, _ENTRIES)
    frame = pd.read_csv(Path(__file__).with_name(f"{name}.csv"))
    frame.attrs = {"source": name, **_ENTRIES[name]._asdict()}
    return frame
