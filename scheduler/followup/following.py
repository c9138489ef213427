"""The following period's problem, with history and balances carried over."""

import datetime as dt
from collections.abc import Collection, Sequence

from pydantic import ValidationError

from scheduler.errors import InputError, warn
from scheduler.followup.balances import balances
from scheduler.followup.dates import DAY, Entry, current, following_period, move_on, runs_before
from scheduler.followup.history import days_known_from, earliest_day_needed, history, last_run_begins
from scheduler.followup.next_wants import carry_wants
from scheduler.followup.published import Published, check_kinds, read_agent, read_date
from scheduler.messages import say
from scheduler.problem.rules.keys import RULES
from scheduler.problem.rules.references import rename
from scheduler.problem.schema import Problem
from scheduler.schedule import Schedule


def next_period(
    problem: Problem,
    schedule: Schedule,
    *,
    first_day: dt.date | str | None = None,
    last_day: dt.date | str | None = None,
    newcomers: Sequence[str] = (),
    leavers: Sequence[str] = (),
) -> Problem:
    """Returns the `Problem` of the following period, with history and balances carried over.

    - `schedule` is what was really worked in the period of `problem`, after swaps and sickness.
    - `first_day` and `last_day` set the new period. By default a calendar month is followed by the next month, and any
      other period by one of the same length.
    - `newcomers` are names to add, with no balances. `leavers` are names to take out, with every mention of them.
    """
    check_kinds(problem, schedule)
    worked = _as_worked(problem, schedule)
    carried = balances(worked.problem, worked.verdict)
    data = problem.model_dump(exclude_defaults=True)
    for agent in data["agents"]:
        if agent["name"] in carried:
            agent["carried"] = carried[agent["name"]].model_dump(exclude_defaults=True)
    _remove(data, {read_agent(problem, name) for name in _listed(leavers)})
    _add(data, _listed(newcomers))
    if problem.clock.is_plain:
        if first_day or last_day:
            raise InputError("this problem's times are plain numbers, so its next period has no days.")
        return _problem(data)

    given = (None if day is None else read_date(day) for day in (first_day, last_day))
    period = following_period(problem, *given)
    data["period"] = period.model_dump()
    move_on(data, problem, period)
    if problem.is_roster:
        _carry_history(data, worked, period.first_day)
    else:
        carry_wants(data, worked, period.first_day)
    return _problem(data)


def _listed(names: Sequence[str]) -> Sequence[str]:
    return [names] if isinstance(names, str) else names


def _problem(data: Entry) -> Problem:
    try:
        return Problem.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error", first["msg"])
        raise InputError(f"the next period would not be a valid problem: {cause}") from None


def _as_worked(problem: Problem, schedule: Schedule) -> Published:
    """Returns the verified schedule, without those who have since been added to the problem or taken out of it."""
    names = {agent.name for agent in problem.agents}
    working = {piece.agent for piece in schedule.pieces}
    gone = working - names
    if 0 < len(gone) < len(working) / 2:
        warn(f"the problem no longer has {', '.join(sorted(gone))}, so they drop out with their balances.")
        pieces = tuple(piece for piece in schedule.pieces if piece.agent in names)
        schedule = schedule.model_copy(update={"pieces": pieces})
    # Only the verdict says who was planned for: an empty row may as well be someone who owes a month's nights.
    planned = names if schedule.verdict is None else {agent.name for agent in schedule.verdict.agents}
    new = names - working - planned
    if new and working & names:
        warn(f"the schedule was made without {', '.join(sorted(new))}, so they start at zero.")
        data = problem.model_dump(exclude_defaults=True)
        _remove(data, new)
        problem = _problem(data)
    return Published(problem, schedule)


def _remove(data: Entry, names: Collection[str]) -> None:
    """Takes agents out, with every mention of them. A group stays even if it is empty, for those who join later."""
    data["agents"] = [agent for agent in data["agents"] if agent["name"] not in names]
    if not data["agents"]:
        raise InputError("everyone leaves, so there is nobody to plan for.")
    before = [dict(agent.get("rules", {})) for agent in data["agents"]]
    for name in names:
        rename(data, "agents", name, None, keep_empty_groups=True)
    for agent, rules in zip(data["agents"], before, strict=True):
        for key, value in rules.items():
            if RULES[key].needs_a_name and value and key not in agent["rules"]:
                warn(say("rules.nobody-left", agent=agent["name"], label=RULES[key].label, names=list(value)))


def _add(data: Entry, names: Sequence[str]) -> None:
    for name in names:
        if any(agent["name"] == name.strip() for agent in data["agents"]):
            raise InputError(f'"{name}" is in the problem already, so cannot be a newcomer.')
        data["agents"].append({"name": name.strip()})


def _carry_history(data: Entry, worked: Published, first: dt.date) -> None:
    entries: list[Entry] = []
    data["fixed"] = []  # A roster's fixed shifts all lie in its own period, or before it.
    following = _problem(data)
    is_known = not runs_before(worked.problem, first)
    if is_known:
        entries = history(worked.problem, worked.pieces, following)
    else:
        warn(f"the shifts just before {first} are not known, so no history is carried. Add them under `fixed`.")
    data["fixed"] = entries
    needed = earliest_day_needed(following, first) if is_known else first
    for agent in data["agents"]:
        # Days away belong to no run and are not days off, so they stay wherever a rule looks back at them.
        since = min(last_run_begins(agent["name"], entries, following) - DAY, needed)
        for key in ("leave", "sick"):
            agent[key] = current(agent.get(key, []), since)
        agent.get("carried", {}).pop("history_from", None)
    known_from = days_known_from(worked.problem, _problem(data)) if is_known else {}
    for agent in data["agents"]:
        if agent["name"] in known_from:
            agent.setdefault("carried", {})["history_from"] = known_from[agent["name"]]
