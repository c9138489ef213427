"""The welfare of a schedule under each objective, straight from its definition."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from scheduler.errors import KeyPath, NotApplicable
from scheduler.problem.schema import Objective, Preference, Problem

Floats = NDArray[np.float64]

_LEAST_SHARE = 1e-5  # for Nash welfare, a smaller share counts as none
_NO_NEGATIVE_VALUES = (
    "Nash welfare multiplies the shares, which has no meaning if one can be negative, and this value is below 0. "
    "Use `--objective leximin`, or give unwanted times a value of 0."
)


def _least(own: Floats, weights: Floats) -> float:
    return float((own / weights).min())


def _geometric_mean(own: Floats, weights: Floats) -> float:
    if own.min() < -_LEAST_SHARE:
        raise NotApplicable(_NO_NEGATIVE_VALUES, path=("agents", int(own.argmin()), "preferences"))
    return 0.0 if own.min() < _LEAST_SHARE else float(np.prod(own ** (weights / weights.sum())))


WELFARE: dict[Objective, Callable[[Floats, Floats], float]] = {
    "utilitarian": lambda own, weights: float(own.sum()),
    "egalitarian": _least,
    "leximin": _least,
    "nash": _geometric_mean,
}


def check_objective(problem: Problem, objective: Objective) -> None:
    """Refuses values for which the objective is not defined."""
    for a, agent in enumerate(problem.agents if objective == "nash" else ()):
        lists: dict[KeyPath, tuple[Preference, ...]] = {("agents", a): agent.preferences}
        lists |= {("agents", a, "wants", w): want.preferences for w, want in enumerate(agent.wants)}
        for owner, preferences in lists.items():
            for p, preference in enumerate(preferences):
                if min(preference.steps or preference.ramp or [preference.value or 0]) < 0:
                    raise NotApplicable(_NO_NEGATIVE_VALUES, path=(*owner, "preferences", p))
