"""Checks that span several parts of a roster problem."""

from scheduler import limits
from scheduler.errors import InputError, KeyPath
from scheduler.problem.slots import Timetable
from scheduler.problem.statement import Agent, Resource
from scheduler.problem.values import moment_kind


def check_roster(timetable: Timetable) -> None:
    problem = timetable.problem
    for r, resource in enumerate(problem.resources):
        _check_ward(resource, ("resources", r))
        _check_staffing(timetable, resource, ("resources", r))
    if not timetable.slots:
        raise InputError("no shift falls in the period.", path=("resources",))
    for a, agent in enumerate(problem.agents):
        _check_wishes(timetable, agent, ("agents", a))
        _check_days_away(agent, ("agents", a))
        if agent.carried.history_from is not None:
            days_before = (timetable.clock.dates[0] - agent.carried.history_from).days
            path = ("agents", a, "carried", "history_from")
            limits.refuse_past(days_before, limits.MAX_PERIOD_DAYS, "days of history", path)
    for settled in timetable.settled:
        days_before = (timetable.clock.dates[0] - settled.day).days
        limits.refuse_past(days_before, limits.MAX_PERIOD_DAYS, "days of history", ("fixed", settled.entry))


def _check_ward(ward: Resource, path: KeyPath) -> None:
    if ward.capacity != 1:
        raise InputError(
            "a resource with shifts has no `capacity`. Give each shift a `need`.", path=(*path, "capacity")
        )
    seen: dict[str, set[frozenset[str]]] = {}
    for s, shift in enumerate(ward.shifts):
        days = frozenset(shift.days or ())
        if shift.name in seen and (not days or days in seen[shift.name]):
            cause = f'two shifts of {ward.name} are named "{shift.name}". Rename this one, or give it its own `days`.'
            raise InputError(cause, path=(*path, "shifts", s, "name"))
        seen.setdefault(shift.name, set()).add(days)


def _check_staffing(timetable: Timetable, ward: Resource, path: KeyPath) -> None:
    if ward.demand and timetable.has_costs:
        cause = "`demand` has no price, so it does not go with shifts that have an `under_cost` or an `over_cost`."
        raise InputError(cause, path=(*path, "demand"))
    for s, shift in enumerate(ward.shifts):
        if shift.name in timetable.on_call and not shift.on_call:
            cause = f'another entry of "{shift.name}" is on call. Write `on_call: true` here too, or use another name.'
            raise InputError(cause, path=(*path, "shifts", s))


def _check_wishes(timetable: Timetable, agent: Agent, path: KeyPath) -> None:
    groups = timetable.problem.groups
    for key in ("preferences", "unavailable"):
        for e, entry in enumerate(getattr(agent, key)):
            if entry.shift is None:
                continue
            where = (*path, key, e, "shift")
            if entry.resource is not None and entry.resource not in groups and entry.shift not in groups:
                timetable.check_shift(entry.resource, entry.shift, where)
            timetable.clock.groups.check(entry.shift, "shift", where)
            if key == "preferences" and entry.value is None:
                raise InputError("a wish that names a shift takes one `value`, for the whole shift.", path=where)
            if key == "unavailable" and entry.calendar is not None:
                raise InputError("give either a calendar or a shift, in separate entries.", path=where)


def _check_days_away(agent: Agent, path: KeyPath) -> None:
    for s, span in enumerate(agent.sick):
        for key, moment in (("start", span.start), ("end", span.end)):
            if moment is not None and moment_kind(moment) != "date":
                cause = "`sick` takes whole days. Give the first and the last day on which no shift of theirs starts."
                raise InputError(cause, path=(*path, "sick", s, key))
