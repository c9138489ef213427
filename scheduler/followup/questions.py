"""Answers "why can't I have that?": with the smallest change that grants it, or the fewest reasons against it."""

import datetime as dt
from collections.abc import Sequence

from scheduler.api import check_request
from scheduler.assemble import placed
from scheduler.errors import InputError
from scheduler.followup.effects import Effect, effects_of
from scheduler.followup.published import Moment, Published, read_agent
from scheduler.followup.requests import Request, day_off, shift_on, time_span
from scheduler.followup.trials import TrialResult, Trials
from scheduler.messages import Text, Worded, say
from scheduler.problem.schema import Problem
from scheduler.schedule import Conflict, Schedule
from scheduler.search.budget import Budget, stop_on_interrupt, usual_cores


class Answer(Worded, frozen=True):
    """The answer to a question that was put to `why`.

    - `possible` is True or False if that is proven. It is None if the search did not settle it.
    - `summary` says the answer in one sentence.
    - If it is possible, `schedule` grants it with the fewest changes, and `effects` say what those cost whom.
    - If it is not, `conflict` has the fewest reasons that together rule it out.
    - `notes` say what is not proven.
    """

    possible: bool | None
    summary: Text
    conflict: tuple[Conflict, ...] = ()
    schedule: Schedule | None = None
    effects: tuple[Effect, ...] = ()
    notes: tuple[Text, ...] = ()


def why(
    problem: Problem,
    schedule: Schedule,
    agent: str,
    *,
    off: dt.date | str | None = None,
    on: dt.date | str | None = None,
    shift: str | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    resource: str | None = None,
    keep_before: Moment | None = None,
    time_limit: float = 30.0,
    seed: int = 0,
    workers: int | None = None,
) -> Answer:
    """Finds out whether `agent` can have something that the schedule does not give them, and returns an `Answer`.

    They can have it if some schedule gives it, breaks no hard rule, loses no cover and leaves no further want unmet.
    Ask one of three questions:

    - `off`: can they have this day off?
    - `on`, with `shift`: can they work that shift on this day? With no `shift`, any will do.
    - `start` and `end`: can they hold a resource for this time?

    `resource` narrows the last two questions to one ward or room. Nothing changes before the moment `keep_before`.
    `time_limit`, `seed` and `workers` are as for `solve`.
    """
    check_request("optimize", time_limit, seed, workers)
    budget = Budget(time_limit, seed, None, workers or usual_cores())
    published = Published(problem, schedule, keep_before)
    agent = read_agent(problem, agent)
    asked = {"off": off, "on": on, "shift": shift, "start": start, "end": end, "resource": resource}
    given = {key for key, value in asked.items() if value is not None}
    if off is not None and given == {"off"}:
        request = day_off(published, agent, off)
    elif on is not None and given <= {"on", "shift", "resource"}:
        request = shift_on(published, agent, on, shift, resource)
    elif start is not None and end is not None and given <= {"start", "end", "resource"}:
        request = time_span(published, agent, start, end, resource)
    else:
        raise InputError("ask one question: a day `off`; a `shift` `on` a day; or a `start` and an `end`.")
    if request.is_granted:
        summary = say("why.has-it", agent=agent, what=request.words)
        return Answer(possible=True, summary=summary, schedule=published.revised(published.pieces))
    with stop_on_interrupt(budget.stop):
        return _answer(published, request, budget)


def _answer(published: Published, request: Request, budget: Budget) -> Answer:
    trials, ways = Trials(published, request), request.ways
    findings = [trials.attempt(way, budget.within(budget.remaining / (len(ways) - w))) for w, way in enumerate(ways)]
    best = trials.best(findings)
    if best is not None:
        trials.suit_wishes(best, budget)
    if best is not None and best.schedule is not None:
        return _granted(published, request, best.schedule, all(one.is_fewest or one.is_impossible for one in findings))
    if not all(finding.is_impossible for finding in findings):
        summary = say("why.unsettled", agent=request.agent, what=request.words)
        notes = [note for finding in findings if not finding.is_impossible for note in finding.notes]
        return Answer(possible=None, summary=summary, notes=tuple(notes or [say("why.too-soon")]))
    unexplained = [finding for finding in findings if not finding.conflict]
    for f, finding in enumerate(unexplained):
        trials.explain(finding, budget.within(budget.remaining / (len(unexplained) - f)))
    notes = [note for finding in findings for note in finding.notes]
    summary = say("why.cannot", agent=request.agent, what=request.words)
    conflict = placed(published.problem, _reasons(findings))
    return Answer(possible=False, summary=summary, conflict=conflict, notes=tuple(dict.fromkeys(notes)))


def _granted(published: Published, request: Request, schedule: Schedule, is_fewest: bool) -> Answer:
    others = list(dict.fromkeys(change.agent for change in schedule.changes or () if change.agent != request.agent))
    return Answer(
        possible=True,
        summary=say("why.can" if others else "why.can-alone", agent=request.agent, what=request.words, others=others),
        schedule=schedule,
        effects=effects_of(published.verdict, schedule.verdict or published.verdict),
        notes=() if is_fewest else (say("why.not-fewest"),),
    )


def _reasons(findings: Sequence[TrialResult]) -> tuple[Conflict, ...]:
    """Returns the reasons against all the ways. A reason that rules out only some of the ways says which."""
    ruled_out: dict[Conflict, list[str]] = {}
    for finding in findings:
        piece = finding.way.piece
        place = "" if piece is None else piece.resource
        if piece is not None and piece.shift:
            place = say("policies.in-places", what=piece.shift, places=place)
        for conflict in finding.conflict:
            ruled_out.setdefault(conflict, []).append(place)
    every = {place for places in ruled_out.values() for place in places}
    return tuple(
        conflict
        if set(places) == every
        else conflict.model_copy(
            update={"rule": say("why.only-for", places=list(dict.fromkeys(places)), rule=conflict.rule)}
        )
        for conflict, places in ruled_out.items()
    )
