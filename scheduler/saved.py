"""A schedule that was saved or edited is judged again, and keeps its proofs only if nothing has changed."""

from typing import Any

from scheduler.api import override
from scheduler.assemble import assemble
from scheduler.errors import InputError
from scheduler.messages import say
from scheduler.problem.schema import Problem
from scheduler.schedule import Outcome, Schedule
from scheduler.verifier.checksum import CHECKSUM, checksum
from scheduler.verifier.excuses import replan_keys


def reverify(problem: Problem, schedule: Schedule, **flags: Any) -> Schedule:
    """Returns the schedule with a fresh verdict.

    It is judged by the goal that it was made for, except where `flags` say otherwise.

    Its status is `invalid` if it breaks a hard rule.
    """
    made_for = problem.goal if schedule.verdict is None else schedule.verdict.goal
    goal = override(made_for, flags)
    if schedule._problem is problem and schedule._judged == schedule.pieces and goal == made_for:
        return schedule
    stated = (schedule.model_extra or {}).get(CHECKSUM)
    is_untouched = stated is not None and goal == made_for and stated == checksum(problem, schedule)
    if not schedule.pieces and schedule.status in ("infeasible", "unknown") and "status" in schedule.model_fields_set:
        if not is_untouched:
            raise InputError(f"there is no schedule in this file: its status is {schedule.status}.", path=("pieces",))
        return _as_it_was(schedule, assemble(problem, goal, schedule.method, Outcome(None)))
    had_proof = schedule.bound is not None or any(lack.unavoidable for lack in schedule.lacks)
    outcome = Outcome(schedule.pieces, notes=[say("search.proofs-left-out")] if had_proof else [])
    judged = assemble(problem, goal, "", outcome, cancelled=schedule.cancelled, **replan_keys(problem, schedule))
    return _as_it_was(schedule, judged) if is_untouched and judged.ok == schedule.ok else judged


def _as_it_was(schedule: Schedule, judged: Schedule) -> Schedule:
    restored = schedule.model_copy(update={"verdict": judged.verdict, "welfare": judged.welfare})
    restored._problem, restored._judged = judged._problem, restored.pieces
    return restored


def trusted(problem: Problem, schedule: Schedule) -> Schedule:
    """Returns a copy of the schedule that the writers take without judging it again.

    It is only for a verdict that this program reached on these pieces and this problem, and has kept to itself since.
    """
    copy = schedule.model_copy()
    copy._problem, copy._judged = problem, copy.pieces
    return copy
