"""From a matrix of shares to a verdict, for rooms and rosters alike."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from scheduler.problem.clock import Clock
from scheduler.problem.schema import Goal
from scheduler.verifier.roster_facts import RosterFacts
from scheduler.verifier.verdict import FAIRNESS_TOLERANCE, AgentShare, Verdict, Violation

Floats = NDArray[np.float64]


def make_verdict(
    clock: Clock,
    goal: Goal,
    matrix: Floats,
    everything: Floats,
    times: Sequence[float],
    violations: Sequence[Violation],
    roster: RosterFacts | None = None,
) -> Verdict:
    """Adds fairness to the `violations` found so far, and keeps those that are hard or that the goal asks about."""
    weights = np.array([agent.weight for agent in clock.problem.agents])
    own = np.diag(matrix)
    others = matrix * weights[:, None] / weights
    np.fill_diagonal(others, -np.inf)
    agents = []
    for i, agent in enumerate(clock.problem.agents):
        k = int(others[i].argmax())
        agents.append(
            AgentShare(
                name=agent.name,
                share=own[i],
                fair_share=everything[i] * weights[i] / weights.sum(),
                best_other=None if k == i else clock.problem.agents[k].name,
                best_other_share=None if k == i else others[i, k],
                envy=others[i, k] - own[i] if others[i, k] - own[i] > FAIRNESS_TOLERANCE else 0.0,
                time=times[i],
            )
        )
    found = [*violations, *(fault for agent in agents for fault in _unfairness(clock, agent))]
    kinds = {violation.kind for violation in found}
    asked = {"contiguous": goal.contiguous, "complete": goal.complete}
    asked |= {kind: goal.fairness == kind for kind in ("envy-free", "proportional")}
    feasible = not kinds & {"closed", "double-booked", "two-places"}
    return Verdict(
        goal=goal,
        welfare=own.sum() if goal.objective == "utilitarian" else (own / weights).min(),
        properties={"feasible": feasible} | {kind: kind not in kinds for kind in asked},
        violations=tuple(violation for violation in found if violation.hard or asked.get(violation.kind, True)),
        agents=tuple(agents),
        matrix=matrix.tolist(),
        roster=roster,
    )


def _unfairness(clock: Clock, agent: AgentShare) -> Iterator[Violation]:
    def worth(amount: float) -> str:
        if agent.share < amount or clock.is_plain or clock.problem.is_roster:
            return f"{amount:.3g}"
        return f"{amount:.3g}, or about {clock.length_label(amount / agent.share * agent.time)} of their own time"

    if agent.envy > 0:
        message = (
            f"{agent.name} envies {agent.best_other}: their own schedule is worth {agent.share:.4f} to them and "
            f"{agent.best_other}'s {agent.best_other_share:.4f}, more by {worth(agent.envy)}."
        )
        yield Violation(
            kind="envy-free", hard=False, message=message, agent=agent.name, other=agent.best_other, amount=agent.envy
        )
    if (short := agent.fair_share - agent.share) > FAIRNESS_TOLERANCE:
        message = (
            f"{agent.name} has a share of {agent.share:.4f}, below the fair share of {agent.fair_share:.4f} "
            f"by {worth(short)}."
        )
        yield Violation(kind="proportional", hard=False, message=message, agent=agent.name, amount=short)
