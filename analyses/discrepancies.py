"""The known ways in which the papers and a correct fit part. Any other fails the command."""

import re

# The data, the model and the quantity; then what was meant.
CORRECTIONS = {
    ("abalone large", "markov", "pi1(45)"): ".101",
    ("prawn", "generalized_dispersed", "se(F)"): "1.2e-2",
    ("red_seabream", "conditional", "se(F)"): "0.275e-3",
}

# A pattern for "data|model|quantity", and the cause.
_CAUSES = {
    r"abalone small\|.*": "The printed point is a local maximum, with r3 = 1. Ours is higher.",
    r"abalone large\|.*": "The printed point stopped short of the maximum.",
    r"kF=0.026 M=0.021\|.*": "The table was computed with M = 0.020, though the text says 0.021.",
    r"red_seabream\|lognormal\|se\([FZ]\)": (
        "The printed SEs are 4% above the regression's closed form."
    ),
    r"sole.*\|power_logistic.*\|se\(.*": "The printed SEs are too small: numerical second "
    "derivatives fail on this curve's ridge, as section IV-3 of the thesis warns.",
    r"sole.*\|power_logistic.*\|b": "The printed value lies elsewhere on a flat ridge; the "
    "AIC agrees.",
    r"sole\|logistic/tokai_kitahara\|se\(.*": (
        "The printed SEs are 13% too small, on the ridge of L0 and m0."
    ),
    r"red and white\|(model [A-D]|B against D)\|.*": (
        "Eq. 3.1 on table 1 does not give these numbers, and the cause is unknown."
    ),
}


def known_cause(cell: dict[str, str]) -> str:
    key = "|".join((cell["data"], cell["model"], cell["quantity"]))
    return next((cause for pattern, cause in _CAUSES.items() if re.fullmatch(pattern, key)), "")
