"""The engine of a model whose random effects are sampled with its parameters."""

from baranov.inference.model.engine import Engine

_MOST_REFITS = 5


class JointEngine(Engine):
    """It has a posterior alone. The density's mode may lie in the neck of a funnel."""

    is_plain = False
    has_mode = False

    def affordable_refits(self, wanted: int) -> int:
        """Each costs a whole run, and where many units need one, a few would not mend LOO."""
        return wanted if wanted <= _MOST_REFITS else 0
