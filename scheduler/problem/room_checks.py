"""Checks that span several parts of a problem with opening times."""

from itertools import pairwise

from scheduler import limits
from scheduler.errors import InputError, KeyPath, did_you_mean
from scheduler.problem.checks import check_distinct, check_span
from scheduler.problem.clock import Clock
from scheduler.problem.demand import want_name
from scheduler.problem.rules.checks import check_rules
from scheduler.problem.spans import Preference
from scheduler.problem.statement import Agent, Fixed, Statement
from scheduler.problem.values import WEEKDAYS, moment_kind
from scheduler.problem.wants import Want


def check_rooms(clock: Clock) -> None:
    problem = clock.problem
    _check_windows(problem, clock)
    _check_parts(clock)
    for r, resource in enumerate(problem.resources):
        check_rules(clock, resource.rules, ("resources", r, "rules"))
    for a, agent in enumerate(problem.agents):
        _check_wants(clock, agent, ("agents", a, "wants"))
    repeats = 0
    for f, fixed in enumerate(problem.fixed):
        _check_booking(problem, clock, fixed, ("fixed", f))
        repeats += len(clock.dates_of(fixed.days)) if fixed.days else 1
        limits.refuse_past(repeats, limits.MAX_PIECES, "fixed bookings, once repeated over their days", ("fixed", f))


def refuse_room_keys(problem: Statement) -> None:
    """Raises InputError if a roster has a key that is only for rooms."""
    if problem.pools:
        raise InputError("`pools` are for rooms, and this problem has shifts.", path=("pools",))
    for f, fixed in enumerate(problem.fixed):
        if fixed.extra:
            raise InputError("`extra` is for rooms, and this problem has shifts.", path=("fixed", f, "extra"))
    hints = {"wants": "Use `preferences` or `min_total`.", "members": "Use `never_with`.", "needs": "Use `skills`."}
    hints |= {"has": "Use `requires`.", "parts": "Leave it out.", "rules": "Use a policy with `at`."}
    owners = [(("agents", a), agent, ("wants", "members", "needs")) for a, agent in enumerate(problem.agents)]
    wards = [(("resources", r), ward, ("has", "parts", "rules")) for r, ward in enumerate(problem.resources)]
    for path, owner, keys in [*owners, *wards]:
        for key in keys:
            value = getattr(owner, key)
            if value.stated() if key == "rules" else value:
                cause = f"`{key}` here is for rooms, and this problem has shifts. {hints[key]}"
                raise InputError(cause, path=(*path, key))


def _check_windows(problem: Statement, clock: Clock) -> None:
    layers = 0
    for r, resource in enumerate(problem.resources):
        windows = []
        for s, span in enumerate(resource.open):
            path = ("resources", r, "open", s)
            repeats = set(span.days or ()) & set(WEEKDAYS) or (span.has_time_of_day and not span.days)
            if repeats and problem.period is None:
                raise InputError("weekdays and times of day need a `period` with first_day and last_day.", path=path)
            windows += [(*window, path) for window in clock.intervals(span)]
            limits.refuse_past(layers + len(windows) * resource.capacity, limits.MAX_LAYERS, "layers", path)
        windows.sort(key=lambda window: window[:2])
        for (_, end, _), (start, _, later) in pairwise(windows):
            if start < end:
                cause = f'two opening windows of "{resource.name}" overlap at {clock.label(start)}.'
                raise InputError(f"{cause} Join them, or use `capacity` for several seats.", path=later)
        layers += len(windows) * resource.capacity
    if not any(clock.windows(resource) for resource in problem.resources):
        raise InputError("no resource is ever open in the period.", path=("resources",))


def _check_parts(clock: Clock) -> None:
    problem = clock.problem
    parts = {resource.name: clock.groups.expand(resource.parts) for resource in problem.resources}
    for r, resource in enumerate(problem.resources):
        for p, part in enumerate(resource.parts):
            clock.groups.check(part, "resource", ("resources", r, "parts", p))
    for r, resource in enumerate(problem.resources):
        path = ("resources", r, "parts")
        level, depth = set(parts[resource.name]), 0
        seen: set[frozenset[str]] = set()
        # A level that comes again belongs to a circle further down, which is refused when its own turn comes.
        while level and frozenset(level) not in seen:
            if resource.name in level:
                cause = f'"{resource.name}" would be a part of itself. List `parts` only under the whole.'
                raise InputError(cause, path=path)
            seen.add(frozenset(level))
            depth += 1
            limits.refuse_past(depth, limits.MAX_PART_DEPTH, "levels of parts within parts", path)
            level = {further for part in level for further in parts[part]}


def _check_wants(clock: Clock, agent: Agent, path: KeyPath) -> None:
    check_distinct([want_name(agent, w) for w in range(len(agent.wants))], f"wants of {agent.name}", path)
    for w, want in enumerate(agent.wants):
        for key in ("length", "total", "apart"):
            if getattr(want, key) is not None:
                clock.check_length(getattr(want, key), (*path, w, key))
        if clock.is_plain and (want.recurring or want.per != "period" or want.days):
            key = "recurring" if want.recurring else "days" if want.days else "per"
            raise InputError(f"`{key}` needs clock times, and this problem has plain numbers.", path=(*path, w, key))
        clock.groups.check_days(want.days, (*path, w, "days"))
        _check_uses(clock.problem, want, (*path, w, "uses"))
        for p, preference in enumerate(want.preferences):
            _check_preference(clock, preference, (*path, w, "preferences", p))


def _check_uses(problem: Statement, want: Want, path: KeyPath) -> None:
    for pool, count in want.uses.items():
        if pool not in problem.pools:
            hint = did_you_mean(pool, problem.pools) or " List it under `pools`, with how many there are."
            raise InputError(f'"{pool}" is not a pool.{hint}', path=(*path, pool))
        if count > problem.pools[pool]:
            cause = f'this uses {count} of "{pool}", and that pool has only {problem.pools[pool]}.'
            raise InputError(cause, path=(*path, pool))


def _check_preference(clock: Clock, preference: Preference, path: KeyPath) -> None:
    clock.groups.check(preference.resource, "resource", (*path, "resource"))
    if preference.shift is not None:
        raise InputError("no resource has shifts.", path=(*path, "shift"))


def _check_booking(problem: Statement, clock: Clock, fixed: Fixed, path: KeyPath) -> None:
    if fixed.shift is not None or fixed.day is not None:
        raise InputError("`shift` and `day` are for rosters. Give a start and an end.", path=path)
    if fixed.start is None or fixed.end is None:
        raise InputError("a fixed booking needs a start and an end.", path=path)
    if fixed.days == ():
        raise InputError("the list of days is empty.", path=(*path, "days"))
    for key, moment in (("start", fixed.start), ("end", fixed.end)):
        if fixed.days is None and moment_kind(moment) == "time":
            cause = "a fixed booking needs a start and an end with their dates, or `days` such as [thu] to repeat on."
            raise InputError(cause, path=(*path, key))
        if fixed.days is not None and moment_kind(moment) != "time":
            cause = f'{moment} is not a time of day such as "09:30", which is what goes with `days`.'
            raise InputError(cause, path=(*path, key))
    clock.groups.check_days(fixed.days, (*path, "days"))
    check_span(clock, fixed, path)
    capacity = next(resource.capacity for resource in problem.resources if resource.name == fixed.resource)
    if (fixed.seat or 1) > capacity:
        raise InputError(f'"{fixed.resource}" has no seat {fixed.seat}.', path=(*path, "seat"))
