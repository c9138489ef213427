"""Judges the fairness of a matrix of shares and builds the verdict, for rooms and rosters alike."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from scheduler.findings.roster_facts import RosterFacts
from scheduler.findings.verdict import FAIRNESS_TOLERANCE, IMPOSSIBLE, AgentShare, Verdict, Violation
from scheduler.messages import say
from scheduler.problem.clock import Clock
from scheduler.problem.schema import Goal
from scheduler.verifier.welfare import WELFARE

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
    staff = clock.problem.agents
    weights = np.array([agent.weight for agent in staff])
    counts = np.array([not agent.reserve for agent in staff])
    own = np.diag(matrix)
    envy, scaled = signed_envy(clock, matrix), _scaled(clock, matrix)
    agents = []
    for i, agent in enumerate(staff):
        k = int(envy[i].argmax())
        has_other = np.isfinite(envy[i, k])
        agents.append(
            AgentShare(
                name=agent.name,
                share=own[i],
                fair_share=0.0 if agent.reserve else everything[i] * weights[i] / weights[counts].sum(),
                best_other=staff[k].name if has_other else None,
                best_other_share=scaled[i, k] if has_other else None,
                envy=envy[i, k] if envy[i, k] > FAIRNESS_TOLERANCE else 0.0,
                time=times[i],
            )
        )
    own, weights = (own[counts], weights[counts]) if counts.any() else (np.zeros(1), np.ones(1))
    found = [*violations, *(fault for i in np.flatnonzero(counts) for fault in _unfairness(clock, agents[i]))]
    kinds = {violation.kind for violation in found}
    asked = {"contiguous": goal.contiguous, "complete": goal.complete}
    asked |= {kind: goal.fairness == kind for kind in ("envy-free", "proportional")}
    feasible = not kinds & IMPOSSIBLE
    return Verdict(
        goal=goal,
        welfare=WELFARE[goal.objective](own, weights),
        properties={"feasible": feasible} | {kind: kind not in kinds for kind in asked},
        violations=tuple(violation for violation in found if violation.hard or asked.get(violation.kind, True)),
        agents=tuple(agents),
        matrix=matrix.tolist(),
        roster=roster,
    )


def signed_envy(clock: Clock, matrix: Floats) -> Floats:
    """Returns a matrix whose [i, k] is agent i's envy of agent k, including envy that is carried over.

    It is negative if i prefers its own bundle. It is minus infinity on the diagonal, and in any pair with a reserve.
    """
    agents = clock.problem.agents
    envy: Floats = _scaled(clock, matrix) - np.diag(matrix)[:, None]
    numbers = {agent.name: k for k, agent in enumerate(agents)}
    for i, agent in enumerate(agents):
        for other in agent.carried.envy.keys() & numbers.keys():
            envy[i, numbers[other]] += agent.carried.envy[other]
    reserves = [agent.reserve for agent in agents]
    envy[reserves, :] = envy[:, reserves] = -np.inf
    np.fill_diagonal(envy, -np.inf)
    return envy


def _scaled(clock: Clock, matrix: Floats) -> Floats:
    """Returns the shares with [i, k] multiplied by agent i's weight over agent k's.

    For an agent with wants the result is at most 1, since no bundle is worth more to it than all that it wants.
    """
    weights = np.array([agent.weight for agent in clock.problem.agents])
    most = np.array([1.0 if agent.wants else np.inf for agent in clock.problem.agents])
    return np.minimum(matrix * weights[:, None] / weights, most[:, None])


def _unfairness(clock: Clock, agent: AgentShare) -> Iterator[Violation]:
    def worth(amount: float) -> str:
        if agent.share < amount or clock.is_plain or clock.problem.is_roster:
            return f"{amount:.3g}"
        return say("shares.worth", share=f"{amount:.3g}", time=clock.how_long(amount / agent.share * agent.time))

    if agent.envy > 0:
        carried = agent.envy + agent.share - (agent.best_other_share or 0.0)
        message = say(
            "shares.carried-envy" if abs(carried) > FAIRNESS_TOLERANCE else "shares.envy",
            agent=agent.name,
            other=agent.best_other,
            own=f"{agent.share:.4f}",
            theirs=f"{agent.best_other_share:.4f}",
            carried=f"{carried:.4f}",
            extent=worth(agent.envy),
        )
        yield Violation(
            kind="envy-free", hard=False, message=message, agent=agent.name, other=agent.best_other, amount=agent.envy
        )
    if (short := agent.fair_share - agent.share) > FAIRNESS_TOLERANCE:
        own, fair = f"{agent.share:.4f}", f"{agent.fair_share:.4f}"
        message = say("shares.below-fair-share", agent=agent.name, own=own, fair=fair, extent=worth(short))
        yield Violation(kind="proportional", hard=False, message=message, agent=agent.name, amount=short)
