"""Checks that span several parts of a problem: names that refer to each other, and one kind of time throughout."""

from collections.abc import Collection, Iterator, Sequence

from scheduler import limits
from scheduler.errors import InputError, KeyPath, did_you_mean, warn
from scheduler.problem.clock import Clock
from scheduler.problem.groups import Groups
from scheduler.problem.rules.checks import check_rules
from scheduler.problem.statement import Closure, Fixed, Span, Statement
from scheduler.problem.values import moment_kind


def check_problem(clock: Clock) -> None:
    problem = clock.problem
    _check_names(problem, clock.groups)
    for r, resource in enumerate(problem.resources):
        if bool(resource.shifts) != problem.is_roster:
            raise InputError("all resources must have `open`, or all `shifts`.", path=("resources", r))
    _check_staff(clock)
    repeats = 0
    for path, span in spans_of(problem):
        check_span(clock, span, path)
        if isinstance(span, Closure) and span.source:
            _check_closure(clock, span, (*path, span.source))
        repeats += len(clock.intervals(span)) if span.days or span.has_time_of_day else 1
        limits.refuse_past(repeats, limits.MAX_SPANS, "spans, once repeated over their days", path)
    check_rules(clock, problem.rules, ("rules",))
    for a, agent in enumerate(problem.agents):
        check_rules(clock, agent.rules, ("agents", a, "rules"))


def check_known(name: str | None, known: Collection[str], what: str, path: KeyPath) -> None:
    if name is not None and name not in known:
        raise InputError(f'"{name}" is not {what}.{did_you_mean(name, known)}', path=path)


def check_distinct(names: Sequence[str], what: str, path: KeyPath) -> None:
    seen: set[str] = set()
    for index, name in enumerate(names):
        if name in seen:
            raise InputError(f'two {what} are named "{name}". Give each its own name.', path=(*path, index, "name"))
        seen.add(name)


def _check_names(problem: Statement, groups: Groups) -> None:
    check_distinct([resource.name for resource in problem.resources], "resources", ("resources",))
    check_distinct([agent.name for agent in problem.agents], "agents", ("agents",))
    resources = {resource.name for resource in problem.resources}
    for a, agent in enumerate(problem.agents):
        for key in ("preferences", "unavailable"):
            for e, entry in enumerate(getattr(agent, key)):
                groups.check(entry.resource, "resource", ("agents", a, key, e, "resource"))
                if entry.shift is not None and not problem.is_roster:
                    raise InputError("no resource has shifts.", path=("agents", a, key, e, "shift"))
    for f, fixed in enumerate(problem.fixed):
        groups.check(fixed.agent, "agent", ("fixed", f, "agent"))
        check_known(
            fixed.resource,
            resources,
            "a single resource" if fixed.resource in problem.groups else "a resource",
            ("fixed", f, "resource"),
        )
    for path, span in spans_of(problem):
        groups.check_days(span.days, (*path, "days"))
    for r, resource in enumerate(problem.resources):
        for s, shift in enumerate(resource.shifts):
            groups.check_days(shift.days, ("resources", r, "shifts", s, "days"))


def _check_staff(clock: Clock) -> None:
    problem = clock.problem
    names = {agent.name for agent in problem.agents}
    if problem.legend and not problem.is_roster:
        raise InputError("`legend` is for the codes of a roster, and no resource has shifts.", path=("legend",))
    for a, agent in enumerate(problem.agents):
        for key in ("leave", "sick", "reserve", "requests"):
            if getattr(agent, key) and not problem.is_roster:
                hint = {"reserve": "", "requests": " Use `wants`."}.get(key, " Use `unavailable`.")
                raise InputError(f"`{key}` is for rosters, and no resource has shifts.{hint}", path=("agents", a, key))
        path = ("agents", a, "carried")
        for key in ("refused", "history_from"):
            if getattr(agent.carried, key) and not problem.is_roster:
                raise InputError(f"`{key}` is for rosters, and no resource has shifts.", path=(*path, key))
        for other in agent.carried.envy:
            if other not in names or other == agent.name:
                cause = f'{agent.name} carries envy of "{other}", who is no colleague, so it is passed over.'
                warn(cause + did_you_mean(other, names - {agent.name}))
        if agent.carried.unmet is not None:
            if problem.is_roster:
                raise InputError("`unmet` is for the wants of teams that book rooms.", path=(*path, "unmet"))
            clock.check_length(agent.carried.unmet, (*path, "unmet"))


def spans_of(problem: Statement) -> Iterator[tuple[KeyPath, Span]]:
    yield from ((("closed", s), span) for s, span in enumerate(problem.closed))
    for group, keys in (
        ("resources", ("open", "closed", "demand")),
        ("agents", ("preferences", "unavailable", "leave", "sick")),
    ):
        for index, owner in enumerate(getattr(problem, group)):
            for key in keys:
                yield from (((group, index, key, s), span) for s, span in enumerate(getattr(owner, key)))
    for a, agent in enumerate(problem.agents):
        for w, want in enumerate(agent.wants):
            yield from ((("agents", a, "wants", w, "preferences", p), span) for p, span in enumerate(want.preferences))


def check_span(clock: Clock, span: Span | Fixed, path: KeyPath) -> None:
    days = getattr(span, "days", None)
    if days and clock.is_plain:
        raise InputError("`days` needs clock times, and this problem has plain numbers.", path=(*path, "days"))
    for key, moment in (("start", span.start), ("end", span.end)):
        if moment is None:
            continue
        if isinstance(moment, str) == clock.is_plain:
            kind = "plain numbers" if clock.is_plain else 'clock times such as "09:00"'
            raise InputError(f"{moment!r} does not fit: this problem's times are {kind}.", path=(*path, key))
        if clock.zone is None and Clock.has_offset(moment):
            raise InputError(f'"{moment}" has an offset, so the problem needs a `timezone`.', path=(*path, key))
    if span.start is None or span.end is None or moment_kind(span.start) == "time":
        return
    if clock.end_of(span.end) <= clock.time_of(span.start):
        raise InputError(f"the end, {span.end}, is not after the start, {span.start}.", path=(*path, "end"))


def _check_closure(clock: Clock, closure: Closure, path: KeyPath) -> None:
    if clock.is_plain:
        raise InputError(f"`{closure.source}` needs clock times, and this problem has plain numbers.", path=path)
    try:
        clock.intervals(closure)
    except InputError as error:
        raise InputError(str(error), path=path) from None
