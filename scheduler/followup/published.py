"""A schedule that people have been given, checked to belong to its problem, and the words that ask about it."""

import datetime as dt
import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress

from scheduler.api import expect
from scheduler.assemble import assemble
from scheduler.errors import InputError, KeyPath, did_you_mean, warn
from scheduler.findings.verdict import Verdict, Violation
from scheduler.problem.schema import Problem
from scheduler.problem.values import WEEKDAYS, calendar_day
from scheduler.schedule import Outcome, Piece, Schedule
from scheduler.search.replanning import succeed
from scheduler.verifier.excuses import replan_keys, replan_of
from scheduler.verifier.judge import judge
from scheduler.verifier.timeline import read_time

Moment = float | str | dt.datetime

ROUNDING = 1e-9
_WRONG_FILE = "Is it the schedule of another problem?"


class Published:
    """A schedule that has been verified against its problem, ready for questions.

    Nothing that starts before `since` may change. That is the later of `keep_before` and the schedule's own re-plan.
    """

    def __init__(self, problem: Problem, schedule: Schedule, keep_before: Moment | None = None) -> None:
        check_kinds(problem, schedule)
        self.problem = problem
        self.clock = problem.clock
        self.schedule = schedule
        self.goal = problem.goal if schedule.verdict is None else schedule.verdict.goal
        self.replan = replan_of(problem, schedule)
        self.replanned = None if self.replan is None else self.replan.since
        asked = None if keep_before is None else self.read_moment(keep_before, ("from",))
        self.since = max((moment for moment in (self.replanned, asked) if moment is not None), default=None)
        self.pieces = self._of_the_period(schedule)
        self.verdict = judge(problem, schedule.pieces, self.goal, self.replan)
        strays = [fault for fault in self.verdict.violations if fault.kind == "closed"]
        if len(strays) > len(self.pieces) / 2:
            raise InputError(f"most of it does not fit. {strays[0].message} {_WRONG_FILE}", path=("pieces",))
        if faults := [fault for fault in self.verdict.violations if fault.hard]:
            more = f" `verify` lists {len(faults) - 1} more." if faults[1:] else ""
            warn(f"the schedule already breaks a rule. {faults[0].message}{more}")

    def start_of(self, piece: Piece) -> float:
        return self.clock.time_of(piece.start)

    def end_of(self, piece: Piece) -> float:
        return self.clock.time_of(piece.end)

    def day_of(self, piece: Piece) -> dt.date:
        return self.clock.datetime(self.start_of(piece)).date()

    def is_past(self, time: float) -> bool:
        return self.since is not None and time < self.since - ROUNDING

    def read_moment(self, moment: Moment, path: KeyPath) -> float:
        if isinstance(moment, dt.date):
            moment = moment.isoformat()
        if self.clock.is_plain:
            with suppress(ValueError):
                moment = float(moment)
        time = read_time(self.clock, moment, path)
        if not math.isfinite(time):
            raise InputError(f"{moment} is not a time.", path=path)
        return time

    def read_day(self, day: dt.date | str) -> dt.date:
        """Returns a date of the period. A weekday or a day of the month will do where the period has only one."""
        dates = self.clock.dates
        if not dates:
            raise InputError("this problem's times are plain numbers, so it has no days.")
        text = str(day).strip().lower()
        number = text.removesuffix("st").removesuffix("nd").removesuffix("rd").removesuffix("th")
        if number.isdecimal() and len(number) <= 2:
            found = [date for date in dates if date.day == int(number)]
        elif text[:1].isalpha() and (weekday := calendar_day(text)):
            found = [date for date in dates if WEEKDAYS[date.weekday()] == weekday]
        else:
            found = [date for date in [read_date(day)] if date in dates]
        if not found:
            raise InputError(f"{day} is not a day of the period, which runs from {dates[0]} to {dates[-1]}.")
        if found[1:]:
            raise InputError(f'"{day}" comes {len(found)} times in the period. Give a date such as {found[0]}.')
        return found[0]

    def revised(self, pieces: Sequence[Piece], notes: Sequence[str] = ()) -> Schedule:
        """Returns the verified schedule of these pieces, with its changes. Calendar events keep their identity."""
        heirs, changes = succeed(self.problem, self.schedule.model_copy(update={"pieces": self.pieces}), pieces)
        replan = replan_keys(self.problem, self.schedule)
        return assemble(self.problem, self.goal, "", Outcome(heirs, notes=notes), **replan, **changes)

    def _of_the_period(self, schedule: Schedule) -> tuple[Piece, ...]:
        """Returns the schedule's pieces without any history. Raises InputError if they are of another period."""
        has_failed = schedule.status in ("infeasible", "unknown") and "status" in schedule.model_fields_set
        if has_failed and not schedule.pieces:
            raise InputError(f"there is no schedule in this file: its status is {schedule.status}.", path=("pieces",))
        clock = self.clock
        starts = [read_time(clock, piece.start, ("pieces", p, "start")) for p, piece in enumerate(schedule.pieces)]
        first, last = (0.0, clock.days[-1].end) if self.problem.is_roster else clock.horizon
        inside = [piece for piece, start in zip(schedule.pieces, starts, strict=True) if first <= start + ROUNDING]
        if starts and (not inside or max(starts) >= last):
            runs, planned = (f"{clock.label(a)} to {clock.label(b)}" for a, b in (_ends(starts), (first, last)))
            raise InputError(f"it runs from {runs}, and the problem from {planned}. {_WRONG_FILE}", path=("pieces",))
        return tuple(inside)


def _ends(times: Sequence[float]) -> tuple[float, float]:
    return min(times), max(times)


def check_kinds(problem: Problem, schedule: Schedule) -> None:
    expect(problem, Problem, "load")
    expect(schedule, Schedule, "load_schedule")


def read_name(name: str, known: Iterable[str], what: str) -> str:
    """Returns the known name that is meant. Upper and lower case matter only where two names differ in nothing else."""
    names, text = list(known), unicodedata.normalize("NFC", str(name)).strip()
    found = [text] if text in names else [one for one in names if one.casefold() == text.casefold()]
    if len(found) != 1:
        raise InputError(f'"{name}" is not {what}.{did_you_mean(text, names)}')
    return found[0]


def read_agent(problem: Problem, name: str) -> str:
    return read_name(name, (agent.name for agent in problem.agents), "a person or team of this problem")


def read_date(day: dt.date | str) -> dt.date:
    try:
        date = day.date() if isinstance(day, dt.datetime) else dt.date.fromisoformat(str(day).strip())
    except ValueError:
        raise InputError(f'"{day}" is not a date such as 2027-03-22.') from None
    if not 1900 <= date.year <= 9000:
        raise InputError(f"{date} is not between the years 1900 and 9000.")
    return date


def is_new(fault: Violation, earlier: Iterable[Violation]) -> bool:
    """Returns whether a fault is not among the `earlier` ones, or has grown."""
    place = {"kind", "agent", "other", "resource", "start", "end"}
    return not any(
        old.model_dump(include=place) == fault.model_dump(include=place)
        and (fault.amount or 0) <= (old.amount or 0) + ROUNDING
        for old in earlier
    )


def new_faults(before: Verdict, after: Verdict) -> list[Violation]:
    """Returns the new violations of hard rules, and of `contiguous` where the goal asks for it."""
    faults = [fault for fault in after.violations if fault.hard or fault.kind == "contiguous"]
    return [fault for fault in faults if is_new(fault, before.violations)]


def unmet_wants(verdict: Verdict) -> dict[tuple[str, str], float]:
    """Returns the time that is missing, by agent and want."""
    missing: dict[tuple[str, str], float] = defaultdict(float)
    for unmet in verdict.rooms.unmet if verdict.rooms else ():
        missing[unmet.agent, unmet.want] += unmet.time
    return missing


def leaves_more_unmet(before: Verdict, after: Verdict) -> bool:
    earlier = unmet_wants(before)
    return any(time > earlier[want] + ROUNDING for want, time in unmet_wants(after).items())
