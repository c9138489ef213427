"""The types of a result: a schedule, with what the verifier found and what is proven about it."""

import datetime as dt
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, Field, FiniteFloat, PrivateAttr

from scheduler import writers
from scheduler.errors import InputError
from scheduler.findings.room_facts import Unmet
from scheduler.findings.verdict import Verdict, Violation
from scheduler.messages import Text, Worded
from scheduler.problem.schema import Problem
from scheduler.problem.values import Name

# `invalid` is for what no search made: a baseline in a comparison, or an edited schedule, that breaks a hard rule.
Status = Literal["optimal", "feasible", "closest", "infeasible", "unknown", "invalid"]
Time = Annotated[FiniteFloat | str, BeforeValidator(lambda t: t.isoformat() if isinstance(t, dt.datetime) else t)]


class Piece(BaseModel, frozen=True):
    """One booking or one shift: an `agent` holds a `seat` of a `resource` from `start` to `end`.

    - Times are numbers or ISO 8601 text, as in the problem.
    - In a roster, `shift` is the shift's name and `day` the date on which it starts.
    - With rooms, `want` names the want that the booking serves.
    - `uid` and `revision` identify its event in a calendar, from one plan to the next.
    """

    agent: Name
    resource: Name
    seat: int = 1
    start: Time
    end: Time
    shift: Name | None = Field(default=None, exclude_if=lambda value: value is None)
    day: dt.date | None = Field(default=None, exclude_if=lambda value: value is None)
    want: Name | None = Field(default=None, exclude_if=lambda value: value is None)
    # A calendar event's identity, carried from one plan to the next.
    uid: str | None = Field(default=None, exclude_if=lambda value: value is None)
    revision: int = Field(default=0, exclude_if=lambda value: value == 0)


class Lack(Worded, frozen=True):
    """A part of the goal that a `closest` schedule lacks.

    `what` is "wants", "complete", "contiguous", "envy-free" or "proportional". If it is proven that every schedule
    lacks it, `unavoidable` is true and `reason` says why.
    """

    what: str
    unavoidable: bool
    reason: Text = ""


class Conflict(Worded, frozen=True):
    """One of a smallest set of hard rules that contradict each other.

    - `key` is the rule's place in the problem, such as "agents[3].rules.max_total".
    - `rule` says the rule in a sentence, and `relax` says what could be done about it.
    - `place` is its sheet and row, if the problem was read from a workbook.
    """

    key: str
    rule: Text
    relax: Text = ""
    place: str = Field(default="", exclude_if=lambda value: not value)

    @classmethod
    def of(cls, key: str, rule: str, relax: str = "") -> Self:
        return cls(key=key, rule=rule, relax=relax)


class Change(Worded, frozen=True):
    """One difference between two schedules: a piece of one `agent` was added, removed or moved.

    `before` and `after` are that piece in the old schedule and in the new one. `message` says it in a sentence.
    """

    kind: Literal["added", "removed", "moved"]
    agent: str
    before: Piece | None = None
    after: Piece | None = None
    message: Text = ""


class Schedule(Worded, frozen=True, extra="allow"):
    """Who has what and when, with what is proven about it. `solve` returns one, and a schedule file holds one.

    - `status` is "optimal", "feasible", "closest", "infeasible", "unknown" or "invalid".
    - `pieces` are the bookings or the shifts. `verdict` is what the verifier found in them.
    - `welfare` is the value of the objective. `bound` is a proven upper limit on it, if one is known.
    - `lacks` says what a `closest` schedule lacks, and `unmet` lists the wants that are not met in full.
    - `conflict` names the rules that make a problem `infeasible`.
    - After a re-plan, `changes` lists what differs from the kept schedule.
    - `notes` are sentences about the search. `interrupted` and `failures` say whether it was cut short.
    - A protocol's schedule also has the `trace` of its steps, and the `queries` that each agent answered.

    Keys that this release does not know are kept. A notebook shows a schedule as a picture.
    """

    version: Literal[1] = 1
    status: Status = "unknown"
    method: str = ""
    welfare: float | None = None
    bound: float | None = None
    pieces: tuple[Piece, ...] = Field(fail_fast=True)
    lacks: tuple[Lack, ...] = ()
    unmet: tuple[Unmet, ...] = ()
    conflict: tuple[Conflict, ...] = ()
    changes: tuple[Change, ...] | None = None
    # The moment of a re-plan. Nothing before it was changed.
    replanned_from: Time | None = Field(default=None, exclude_if=lambda value: value is None)
    # The hard rules that were already broken before that moment. The verifier excuses these, and no others.
    excused: tuple[Violation, ...] | None = Field(default=None, exclude_if=lambda value: value is None)
    # Pieces of earlier plans that a calendar may still show.
    cancelled: tuple[Piece, ...] = ()
    notes: tuple[Text, ...] = ()
    trace: tuple[str, ...] = ()
    queries: dict[str, dict[str, int]] | None = None
    interrupted: bool = False
    # Why a worker or a solver crashed. The search then ended with less than its time limit allowed.
    failures: tuple[str, ...] = Field(default=(), exclude_if=lambda value: not value)
    verdict: Verdict | None = None

    _problem: Problem | None = PrivateAttr(default=None)
    # The pieces that the verdict was reached on in this process. A file's verdict is not trusted.
    _judged: tuple[Piece, ...] | None = PrivateAttr(default=None)

    @property
    def ok(self) -> bool:
        """Is true if the schedule has everything that was asked for."""
        return self.status in ("optimal", "feasible")

    def save(self, *paths: str | os.PathLike[str], pin_up: bool = False) -> None:
        """Writes the schedule to each path, in the form that its extension names.

        A schedule that was loaded or edited is verified first.
        With `pin_up`, the files say who has what and when, and nothing of anyone's wishes, absences or shares.
        """
        if self._problem is None:
            raise InputError("this schedule does not know its problem. Read it with load_schedule(path, problem).")
        writers.call(writers.SAVE_SCHEDULE, self._problem, self, paths, pin_up=pin_up)

    def _repr_svg_(self) -> str | None:
        return None if self._problem is None else str(writers.call(writers.DRAW_SCHEDULE, self._problem, self))


@dataclass(frozen=True)
class Keep:
    """A schedule to stay close to. Everything before `since` stays exactly as it is.

    With `last_aim` the search is a trial. Its only aims are the hard rules, then cover or wants, and then, if that is
    the last aim, the fewest changes. `Outcome.open_aims` then calls them "cover" and "changes".
    """

    pieces: tuple[Piece, ...]
    since: float | None = None
    last_aim: Literal["cover", "changes"] | None = None


@dataclass(frozen=True)
class Outcome:
    """What a search or a protocol returns, before it is verified.

    `pieces` is None if there is no schedule: proven if `conflict` names rules, and otherwise out of time.
    `unavoidable` maps each violation kind that is proven unavoidable to the reason. `open_aims` names the aims that
    are not proven to be at their best; with any, a schedule is not optimal. `details` are further keys for its file.
    """

    pieces: Sequence[Piece] | None
    bound: float | None = None
    unavoidable: dict[str, str] = field(default_factory=dict)
    conflict: Sequence[Conflict] = ()
    notes: Sequence[str] = ()
    open_aims: Sequence[str] = ()
    details: dict[str, Any] = field(default_factory=dict)
