"""Says why a problem has no schedule: a smallest set of its hard rules that contradict each other."""

from collections.abc import Sequence
from dataclasses import replace

from scheduler.booking.requirements import Requirement, Rulebook
from scheduler.booking.search import search
from scheduler.booking.standing import Standing
from scheduler.budget import Budget
from scheduler.explain import smallest_conflict
from scheduler.models.booking_aims import Aim
from scheduler.problem.schema import Goal, Problem
from scheduler.schedule import Conflict, Keep

_MOST_NAMES = 8
_SECONDS_A_QUESTION = 2.0


def explain_contradiction(
    problem: Problem, goal: Goal, keep: Keep | None, budget: Budget
) -> tuple[list[Conflict], list[str]]:
    """The conflict, and notes on it. The problem's hard rules are already proven to contradict each other."""
    book = Rulebook(problem, goal, keep)
    closures = list(book.closures())

    def attempt(requirements: Sequence[Requirement]) -> Standing:
        seconds = min(max(_SECONDS_A_QUESTION, budget.remaining / 10), budget.remaining)
        own = Budget(seconds, budget.seed, budget.solver, 1, budget.repeatable, stop=budget.stop)
        return search(book.site(requirements), own, last=Aim.SHORTFALL)

    def contradict(requirements: Sequence[Requirement]) -> bool | None:
        standing = attempt(requirements)
        return False if standing.best.aims[Aim.SHORTFALL] == 0 else standing.is_impossible or None

    def out_of_time() -> bool:
        return budget.is_spent

    # A closure can also help, by making two windows of one, so the rules are first judged with every closure in force.
    core = smallest_conflict(list(book.requirements()), lambda some: contradict(some + closures), out_of_time, 60)
    rules = list(core.members)
    if closures and not out_of_time() and contradict(rules):
        closures = []
    elif closures:
        closures = list(smallest_conflict(closures, lambda some: contradict(rules + some), out_of_time, 0).members)
    for k, rule in enumerate(rules):
        if rule.path == ("rules", "min_total"):
            names = smallest_conflict(
                rule.agents,
                lambda some: contradict(
                    [replace(r, agents=tuple(some)) if r.path == ("rules", "min_total") else r for r in rules]
                    + closures
                ),
                out_of_time,
                10,
            )
            rules[k] = replace(rule, agents=names.members)
    notes = [] if core.minimal else ["It is not proven that every one of these rules is needed for the contradiction."]
    if not any(rule.path[0] in ("fixed", "--keep") for rule in rules) and not out_of_time():
        standing = attempt(rules + closures)
        if short := standing.floor(Aim.SHORTFALL) * standing.site.unit:
            notes.append(
                f"Within the opening times, these rules leave at least {book.clock.length_label(short)} of min_total unmet."
            )
    if len(rules + closures) == 1 and rules[0].path[0] in ("fixed", "--keep"):
        notes.append("This booking lies outside the times at which the resource is open, or on a seat that it has not.")
    return _worded(book, rules + closures), notes


def _worded(book: Rulebook, requirements: Sequence[Requirement]) -> list[Conflict]:
    """A rule for everyone is worded for those of its agents who are part of the conflict."""
    involved = {name for r in requirements if r.path[-1] == "min_total" for name in r.agents}
    involved |= {book.problem.fixed[int(r.path[1])].agent for r in requirements if r.path[0] == "fixed"}
    involved |= {book.past[int(r.path[1])].agent for r in requirements if r.path[0] == "--keep"}
    conflicts = []
    for requirement in requirements:
        names = [name for name in requirement.agents if name in involved] or list(requirement.agents)
        who = _listed(names)
        rule = requirement.rule.replace(
            "{who}", f"each of {who}" if len(names) > 1 and requirement.rule.startswith("{who}") else who
        )
        key = "--keep" if requirement.path[0] == "--keep" else requirement.key
        conflicts.append(Conflict(key=key, rule=rule, relax=requirement.relax))
    return conflicts


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
