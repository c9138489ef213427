"""The answers of `swaps`, `why` and `next` in the terminal."""

from collections.abc import Sequence

from scheduler.followup import Answer, Effect, Swap
from scheduler.messages import say
from scheduler.problem.schema import Problem
from scheduler.report.console import Screen, TableColumn
from scheduler.schedule import Change

_MOST_ONLOOKERS = 3
_MOST_REASONS = 30


def show_answer(answer: Answer) -> None:
    screen = Screen()
    screen.say(answer.summary, "bold")
    if answer.schedule is not None and answer.schedule.changes:
        screen.heading("What changes, and what it costs")
        _show_changes(screen, answer.schedule.changes, answer.effects)
    if answer.conflict:
        screen.heading("The reason" if len(answer.conflict) == 1 else "These reasons together rule it out")
    for reason in answer.conflict[:_MOST_REASONS]:
        screen.item(f"{reason.rule} ({reason.place or reason.key}) {reason.relax}".strip())
    if len(answer.conflict) > _MOST_REASONS:
        screen.item(f"And {len(answer.conflict) - _MOST_REASONS} more, which -o FILE.json lists.")
    if answer.notes:
        screen.say("")
    for note in answer.notes:
        screen.say(note)


def show_swaps(found: Sequence[Swap], most: int | None) -> None:
    screen = Screen()
    if not found:
        screen.say("There is no swap with one colleague, or in a ring of three, that keeps every rule.", "bold")
        screen.say("`fair-scheduler why --off DAY` also tries larger changes, and gives the reasons if none works.")
        return
    preferred = sum(swap.preferred for swap in found)
    screen.say(say("report.swaps-found", count=len(found), preferred=preferred), "bold")
    for number, swap in enumerate(found[:most], 1):
        screen.heading(f"{number}. {swap.summary}{': nobody in it loses' * swap.preferred}")
        _show_changes(screen, swap.changes, swap.effects)
    screen.say("")
    if most is not None and len(found) > most:
        screen.say(f"--all shows the other {len(found) - most}.")
    screen.say("To make one, add --apply NUMBER and -o FILE.")


def show_applied(swap: Swap) -> None:
    screen = Screen()
    screen.say(f"{swap.summary}. The new schedule is verified.", "bold")
    _show_changes(screen, swap.changes, swap.effects)


def _show_changes(screen: Screen, changes: Sequence[Change], effects: Sequence[Effect]) -> None:
    """Prints the changes and their effects. Of those whose envy moves without a change, it names only a few."""
    for change in changes:
        screen.say(change.message, indent=2)
    involved = {change.agent for change in changes}
    onlookers = [effect for effect in effects if effect.kind == "envy" and effect.agent not in involved]
    unnamed = sorted(onlookers, key=lambda effect: -effect.amount)[_MOST_ONLOOKERS:]
    for effect in effects:
        if effect not in unnamed:
            screen.item(effect.message, "yellow" if effect.amount > 0 else "")
    if unnamed:
        screen.item(say("report.envy-of-others", count=len(unnamed)))
    if not effects:
        screen.item("It changes nothing for wishes, policies or fairness.")


def show_next_period(following: Problem, files: Sequence[str]) -> None:
    screen, period = Screen(), following.period
    days = say("report.next-period")
    if period is not None:
        days = say("report.next-days", first=period.first_day, last=period.last_day)
    if following.is_roster:
        screen.say(say("report.wrote-roster", files=", ".join(files), days=days, shifts=len(following.fixed)), "bold")
    else:
        screen.say(say("report.wrote-rooms", files=", ".join(files), days=days), "bold")
    rows = _balances(following)
    if not rows:
        screen.say("Nobody carries a balance.")
    else:
        screen.heading("Carried over, under each person's `carried`. A plus is more than their due.")
        titles = list(dict.fromkeys(title for row in rows.values() for title in row))
        cells = ([name, *(row.get(title, "") for title in titles)] for name, row in rows.items())
        screen.table(["", *(TableColumn(title, right=True) for title in titles)], cells)
    if following.is_roster and not following.rulebook.shares:
        screen.say("Nights, weekends and hours are carried once a policy shares them, such as {share: weekends}.")
    screen.say("Add the new period's wishes and absences, and then solve it.")


def _balances(problem: Problem) -> dict[str, dict[str, str]]:
    rows = {}
    for agent in problem.agents:
        carried = agent.carried
        row = {title: f"{balance:+.1f}" for title, balance in carried.held.items() if round(balance, 1)}
        if carried.unmet:
            row["Went short by"] = str(carried.unmet)
        if carried.refused:
            row["Requests weigh"] = f"+{carried.refused:.0%}"
        envied = max(carried.envy, key=carried.envy.__getitem__, default=None)
        if envied is not None and carried.envy[envied] > 0:
            row["Envies most"] = f"{envied}, by {carried.envy[envied] * 100:.2g}%"
        if row:
            rows[agent.name] = row
    return rows
