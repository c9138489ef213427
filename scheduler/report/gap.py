"""Says how much better than a schedule the best one could be, in terms that its readers can picture.

Welfare adds likes and subtracts dislikes. With dislikes it may be near 0, and a percentage of it would mislead.
"""

import math

from scheduler.findings.verdict import Verdict
from scheduler.messages import Message, say, together
from scheduler.problem.schema import Problem
from scheduler.problem.tastes import all_preferences
from scheduler.report import wording
from scheduler.schedule import Schedule


def bound_meaning(problem: Problem, schedule: Schedule) -> Message:
    """Says what is proven about the welfare."""
    if schedule.status == "optimal":
        is_ranked = wording.has_aims_above_welfare(schedule)
        return say("report.proven-most-allowed" if is_ranked else "report.proven-most")
    if any(lack.unavoidable for lack in schedule.lacks):
        return say("report.no-best")
    if schedule.bound is None:
        return say("report.no-bound")
    bound = wording.figure(schedule.bound)
    verdict = schedule.verdict
    if verdict is None or not verdict.ok:
        return say("report.bound", bound=bound)
    room = schedule.bound - verdict.welfare
    if room <= 0:
        return say("report.bound-reached", bound=bound)
    part = part_below_bound(problem, schedule)
    if part is None:
        said = [say("report.bound", bound=bound)]
    else:
        said = [say("report.bound-within", bound=bound, gap=wording.rounded_up(part))]
    if problem.is_roster:
        said += _in_wishes(problem, verdict, room)
    elif part is None:
        said.append(_in_shares(verdict, room))
    elif not problem.clock.is_plain:
        said += _in_time(problem, verdict, room)
    return together(*said)


def part_below_bound(problem: Problem, schedule: Schedule) -> float | None:
    """Returns how far the welfare is below its bound, as a fraction of the bound.

    It is None if the goal is not met, no bound is known, or someone dislikes something.
    """
    if not schedule.ok or schedule.welfare is None or schedule.bound is None or _has_dislikes(problem):
        return None
    return (schedule.bound - schedule.welfare) / schedule.bound if schedule.bound > 0 else 0.0


def _has_dislikes(problem: Problem) -> bool:
    return any(min(one.steps or one.ramp or [one.value or 0]) < 0 for one in all_preferences(problem))


def _in_wishes(problem: Problem, verdict: Verdict, room: float) -> list[Message]:
    """Words a difference in welfare as a number of average wishes. The list is empty if nobody has any."""
    nurses = verdict.roster.nurses if verdict.roster else ()
    wish_sizes = [1 / wording.wishes_in_a_share(problem, nurse) for nurse in nurses if nurse.wishes]
    if not wish_sizes:
        return []
    wishes = math.ceil(room * len(wish_sizes) / sum(wish_sizes))
    extent = say("report.wishes", count=wishes)
    everyone = wording.count_agents(problem, len(nurses))
    return [say("report.room-in-wishes", objective=verdict.goal.objective, extent=extent, all=everyone)]


def _in_shares(verdict: Verdict, room: float) -> Message:
    """Words a difference in welfare as a part of one agent's share."""
    objective = verdict.goal.objective
    each = room / len(verdict.agents) if objective == "utilitarian" else room
    return say("report.room-in-shares", objective=objective, share=wording.rounded_up(each))


def _in_time(problem: Problem, verdict: Verdict, room: float) -> list[Message]:
    """Words a difference in the sum of shares as a length of booked time. The list is empty for other objectives."""
    if verdict.goal.objective != "utilitarian" or verdict.welfare <= 0:
        return []
    hours = room / verdict.welfare * sum(agent.time for agent in verdict.agents)
    everyone = wording.count_agents(problem, len(verdict.agents))
    return [say("report.room-in-time", time=problem.clock.how_long(max(round(hours * 60), 1) / 60), all=everyone)]
