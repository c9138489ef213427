"""What each agent carries into the next period: counts against their due, unmet wants, envy and refusals."""

from collections import defaultdict

import numpy as np

from scheduler.findings.verdict import Verdict
from scheduler.problem.carried import Carried
from scheduler.problem.schema import Problem
from scheduler.problem.values import length_of
from scheduler.verifier.fairness import signed_envy

# Enough that a year of rounding stays far below one shift, or one wish.
_HELD_DECIMALS = 3
_ENVY_DECIMALS = 6


def balances(problem: Problem, verdict: Verdict) -> dict[str, Carried]:
    held, unmet, envy = _held(problem, verdict), _unmet(problem, verdict), _envy(problem, verdict)
    refused = {nurse.name: nurse.refused_balance for nurse in verdict.roster.nurses} if verdict.roster else {}
    return {
        name: Carried(held=held[name], unmet=unmet.get(name), envy=envy[name], refused=refused.get(name, 0.0))
        for name in held
    }


def _held(problem: Problem, verdict: Verdict) -> dict[str, dict[str, float]]:
    """Returns each agent's balance under each `share` policy.

    A balance that this period gave no chance to settle, as in a month without holidays, stays as it was.
    """
    shared = {policy.title for policy in problem.rulebook.shares}
    held = {agent.name: dict(agent.carried.held) for agent in problem.agents}
    for due in verdict.dues:
        held[due.agent][due.policy] = round(due.balance, _HELD_DECIMALS)
    return {name: {key: value for key, value in own.items() if value and key in shared} for name, own in held.items()}


def _unmet(problem: Problem, verdict: Verdict) -> dict[str, float | str]:
    """Returns each team's unmet time: this period's, plus what is left of earlier periods'.

    If every team that goes short had already lacked at least 2 h, those 2 h are taken off each balance. Otherwise a
    newcomer would have to go without for as long as the others ever had.
    """
    short: dict[str, float] = defaultdict(float)
    for unmet in verdict.rooms.unmet if verdict.rooms else ():
        short[unmet.agent] += unmet.time
    earlier = {agent.name: length_of(agent.carried.unmet or 0) for agent in problem.agents}
    claimants = [agent for agent in problem.agents if agent.wants and (short[agent.name] or earlier[agent.name])]
    rivals = claimants if len(claimants) > 1 else []
    alike = min((earlier[agent.name] / agent.weight for agent in rivals), default=0.0)
    times = {agent.name: short[agent.name] + earlier[agent.name] - alike * agent.weight for agent in claimants}
    if problem.clock.is_plain:
        return {name: round(time, 9) for name, time in times.items() if round(time, 9) > 0}
    return {name: _duration(time) for name, time in times.items() if round(time * 60) > 0}


def _duration(hours: float) -> str:
    whole, minutes = divmod(round(hours * 60), 60)
    return f"{whole}h" * bool(whole) + f"{minutes}m" * bool(minutes)


def _envy(problem: Problem, verdict: Verdict) -> dict[str, dict[str, float]]:
    """Returns each agent's signed envy of each colleague.

    Positive envy is carried whole. Negative envy is carried only as far as the colleague envies back, so good months
    never earn someone a bad one.
    """
    names = [agent.name for agent in problem.agents]
    envy = np.nan_to_num(signed_envy(problem.clock, np.array(verdict.matrix)), neginf=0.0)
    carried = np.maximum(envy, -np.maximum(envy.T, 0.0)).round(_ENVY_DECIMALS)
    return {
        name: {names[k]: float(row[k]) for k in np.flatnonzero(row)} for name, row in zip(names, carried, strict=True)
    }
