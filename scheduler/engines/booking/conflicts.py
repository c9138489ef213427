"""Says why a problem has no schedule: a smallest set of its hard rules that contradict each other."""

from collections.abc import Sequence
from dataclasses import replace

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.requirements import BookingRequirements
from scheduler.engines.booking.scalarisations import order_of_aims
from scheduler.engines.booking.search import BookingSearch
from scheduler.messages import say
from scheduler.models.booking.aims import SHORTFALL
from scheduler.problem.rules.requirements import Requirement
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Conflict, Keep
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.explain import find_conflict


def explain_contradiction(
    problem: Problem, goal: Goal, keep: Keep | None, budget: Budget
) -> tuple[list[Conflict], list[str]]:
    """The conflict, and notes on it. The problem's hard rules are already proven to contradict each other."""
    book = BookingRequirements(problem, goal, keep)
    clock, closures = SearchClock(budget), book.closures
    # A closure can also help, by making two windows of one, so the rules are first judged with every closure in force.
    core = find_conflict(
        book.rules,
        lambda some, time: _contradict(book, some + closures, time),
        clock.within(0.7 * clock.remaining),
        extra_questions=80,
    )
    rules = list(core.members)
    if closures and _contradict(book, rules, clock.within(clock.remaining / 4)):
        closures = []
    elif closures:
        needed = find_conflict(closures, lambda some, time: _contradict(book, rules + some, time), clock)
        closures = list(needed.members)
        core = replace(core, minimal=core.minimal and needed.minimal and not clock.is_over())
    found = _for_fewest_agents(book, rules + closures, clock.within(0.8 * clock.remaining))
    if takers := _fixed_that_take_dates(book, found, clock):
        found = takers + found
        core = replace(core, minimal=False)
    notes: list[str] = []
    if all(rule.path[-1] == "min_total" for rule in found if rule.obliges) and not any(
        rule.path[0] == "policies" for rule in found
    ):
        incumbent = _attempt(book, found, clock.within(clock.remaining / 2))
        if short := incumbent.least(SHORTFALL) * incumbent.data.unit:
            notes.append(say("requirements.short-by", length=book.clock.how_long(short)))
    elif len(found) == 1 and found[0].path[0] == "fixed":
        notes.append(say("requirements.not-open"))
    return _worded(book, found), notes + core.notes()


def _attempt(
    book: BookingRequirements, requirements: Sequence[Requirement], clock: SearchClock, skips_as_stated: bool = True
) -> BookingIncumbent:
    """Looks for any schedule that meets these requirements. Each question counts its work from nothing."""
    data = book.data(requirements, skips_as_stated)
    search = BookingSearch(data, SearchClock(clock.budget).within(clock.remaining), order_of_aims(data, "rules"))
    return search.run_alone()


def _contradict(
    book: BookingRequirements, requirements: Sequence[Requirement], clock: SearchClock, skips_as_stated: bool = True
) -> bool | None:
    incumbent = _attempt(book, requirements, clock, skips_as_stated)
    return False if incumbent.best.value(SHORTFALL) == 0 else incumbent.is_impossible or None


def _fixed_that_take_dates(
    book: BookingRequirements, found: list[Requirement], clock: SearchClock
) -> list[Requirement]:
    """Returns the further fixed bookings that the contradiction needs, because a series gives up dates for them.

    A skipped date can help as well as harm, so the conflict was sought with every date skipped as stated.
    """
    others = [rule for rule in book.rules if rule.path[0] == "fixed" and rule not in found]
    involved = {name for rule in found if rule.obliges for name in rule.agents}
    has_series = any(want.recurring for agent in book.problem.agents if agent.name in involved for want in agent.wants)
    if not others or not has_series:
        return []

    def contradict(some: list[Requirement], time: SearchClock) -> bool | None:
        return _contradict(book, some + found, time, skips_as_stated=False)

    if contradict([], clock.within(clock.remaining / 2)):
        return []
    return list(find_conflict(others, contradict, clock, extra_questions=5).members)


def _for_fewest_agents(book: BookingRequirements, found: list[Requirement], clock: SearchClock) -> list[Requirement]:
    """A `min_total` for everyone is often out of reach for only a few."""

    def binding(names: Sequence[str]) -> list[Requirement]:
        return [replace(rule, agents=tuple(names)) if rule is shared else rule for rule in found]

    shared = next((rule for rule in found if rule.path == ("rules", "min_total")), None)
    if shared is None:
        return found
    fewest = find_conflict(shared.agents, lambda names, time: _contradict(book, binding(names), time), clock, 5)
    return binding(fewest.members)


def _worded(book: BookingRequirements, requirements: Sequence[Requirement]) -> list[Conflict]:
    """A rule for everyone is worded for those of its agents who are part of the conflict."""
    involved = {name for requirement in requirements if requirement.obliges for name in requirement.agents}
    conflicts = []
    for requirement in requirements:
        names = tuple(name for name in requirement.agents if name in involved) or requirement.agents
        conflicts.append(book.worded(replace(requirement, agents=names)))
    return conflicts
