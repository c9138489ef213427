"""How each person values their own schedule and everyone else's, as figures and as sentences."""

from typing import NamedTuple

import numpy as np

from scheduler.findings.verdict import FAIRNESS_TOLERANCE, Verdict
from scheduler.problem.schema import Problem
from scheduler.report.wording import Percent, listed, terms
from scheduler.verifier.fairness import signed_envy

_MOST_NAMED = 3


class Other(NamedTuple):
    """Someone else's bundle, as one person values it, scaled to that person's weight."""

    agent: int
    name: str
    share: float
    envied: bool


class SeenShares:
    """Everyone's bundle as each agent values it.

    `seen[i, k]` is agent i's share of agent k's bundle. It is scaled to i's weight, so the figures of a row can be
    compared.
    """

    def __init__(self, problem: Problem, verdict: Verdict) -> None:
        self._problem = problem
        self._verdict = verdict
        self.agents = verdict.agents
        self.percent = Percent(verdict)
        weights = np.array([agent.weight for agent in problem.agents])
        self.seen = np.array(verdict.matrix) * weights[:, None] / weights
        for i, agent in enumerate(problem.agents):
            if agent.wants:  # nothing is better than all that it asked for
                self.seen[i] = self.seen[i].clip(max=max(1.0, self.seen[i, i]))
        self.envied = signed_envy(problem.clock, np.array(verdict.matrix)) > FAIRNESS_TOLERANCE
        self._reserves = {a for a, agent in enumerate(problem.agents) if agent.reserve}
        fair = [agent.fair_share for agent in self.agents]
        self._low = min(float(self.seen.min()), *fair, 0.0)
        self._range = max(float(self.seen.max()), *fair, 0.0) - self._low or 1.0

    def place(self, share: float) -> float:
        """Returns where a share lies, from 0 to 1, on a scale that holds every share and zero."""
        return (share - self._low) / self._range

    def others(self, i: int) -> list[Other]:
        """Returns the other agents as agent i sees them: those envied first, then by value. Reserves are left out."""
        order = [] if i in self._reserves else np.lexsort((-self.seen[i], ~self.envied[i])).tolist()
        order = [k for k in order if k != i and k not in self._reserves]
        return [Other(k, self.agents[k].name, float(self.seen[i, k]), bool(self.envied[i, k])) for k in order]

    def depths(self, i: int) -> list[float]:
        """Returns row i on a scale from 0 to 1. 1 is the most valued bundle, and 0 is nothing or the least valued."""
        low = min(self.seen[i].min(), 0)
        return [float(depth) for depth in (self.seen[i] - low) / (self.seen[i].max() - low or 1)]

    def is_short(self, i: int) -> bool:
        return self.agents[i].fair_share - self.agents[i].share > FAIRNESS_TOLERANCE

    def story(self, i: int) -> list[str]:
        """Returns a few sentences that say what the figures mean for agent i."""
        agent, percent = self.agents[i], self.percent
        thing = terms(self._problem).bundle
        if i in self._reserves:
            return [f"{agent.name} is a reserve, who works only where cover needs it and is outside fairness."]
        whole = "the best that they could have alone" if self._problem.agents[i].wants else "everything on offer"
        if not self.seen[i].any() and agent.fair_share == 0:
            return [f"By {agent.name}'s preferences nobody's {thing} would be better or worse, so they envy nobody."]
        margin = agent.share - agent.fair_share
        beside = "exactly"
        if abs(margin) > FAIRNESS_TOLERANCE:
            beside = "more than" if margin > 0 else "less than"
        own = (
            f"{agent.name} values their own {thing} at {percent(agent.share)} of {whole}, "
            f"which is {beside} their fair share of {percent(agent.fair_share)}."
        )
        return [own, *self._about_others(i, thing), *self._about_one_shift(i)]

    def _about_others(self, i: int, thing: str) -> list[str]:
        agent, percent, others = self.agents[i], self.percent, self.others(i)
        if not others:
            return []
        best = others[0]
        if best.envied:
            envied = [f"{other.name}'s" for other in others[1:] if other.envied]
            if len(envied) > _MOST_NAMED:
                envied[_MOST_NAMED - 1 :] = [f"those of {len(envied) - _MOST_NAMED + 1} others"]
            carried = ", with what was carried over" * (best.name in self._problem.agents[i].carried.envy)
            first = (
                f"They would rather have {best.name}'s {thing}, which they value at {percent(best.share)}: "
                f"{percent.gap(agent.envy)} more{carried}."
            )
            return [first, f"They would also rather have {listed(envied)}."] if envied else [first]
        if best.share - agent.share > FAIRNESS_TOLERANCE:
            return [f"They value {best.name}'s {thing} at {percent(best.share)}, which evens out an earlier period."]
        if agent.share - best.share <= FAIRNESS_TOLERANCE:
            return [f"They value {best.name}'s {thing} exactly as much and nobody's more, so no swap would help them."]
        return [
            f"The best of the others is {best.name}'s, which they value at {percent(best.share)}, "
            "so they would not swap with anyone."
        ]

    def _about_one_shift(self, i: int) -> list[str]:
        if self._verdict.roster is None:
            return []
        nurse = self._verdict.roster.nurses[i]
        if nurse.envies and nurse.envies[0].one_shift_ends_it:
            return [f"The difference from {nurse.envies[0].of} comes down to one shift."]
        return []
