"""The words that the public methods take and give."""

from typing import Literal

Interval = Literal["profile", "profile_chi2", "wald"]
Information = Literal["observed", "expected"]
Status = Literal["ok", "boundary", "unidentified", "skipped", "failed"]
_Plot = Literal["fit", "series", "trajectories", "curves", "groups", "effect"]
FitPlot = Literal[_Plot, "residuals", "profile", "region", "peels"]
PosteriorPlot = Literal[_Plot, "prior", "trace", "pairs", "predictive", "pareto_k", "change_day"]
