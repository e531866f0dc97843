"""Seeds for everything that is random."""

import secrets

from baranov.families.validation import number_option


def chosen_seed(seed: int | None) -> int:
    """A run with no seed gets one, so that it too can be repeated."""
    if seed is None:
        return secrets.randbelow(2**31)
    number_option("seed", seed, whole=True)
    return int(seed)
