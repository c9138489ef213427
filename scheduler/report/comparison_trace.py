"""A protocol's steps and query counts in the terminal."""

from scheduler.report.console import Screen, TableColumn
from scheduler.schedule import Schedule


def show_trace(schedule: Schedule, screen: Screen | None = None) -> None:
    screen = screen or Screen()
    if not schedule.trace:
        screen.say(f"{schedule.method} is not a protocol, and has no steps to show.")
        return
    screen.say(f"How {schedule.method} went", "bold")
    width = len(str(len(schedule.trace)))
    for number, sentence in enumerate(schedule.trace, start=1):
        screen.say(f"{number:>{width}}. {sentence}", indent=2, hang=width + 2)

    queries = schedule.queries or {}
    kinds = list(next(iter(queries.values()), ()))
    totals = [sum(counts[kind] for counts in queries.values()) for kind in kinds]
    if any(totals):
        screen.heading("Queries")
        rows = [[agent, *(f"{counts[kind]:,}" for kind in kinds)] for agent, counts in queries.items()]
        columns = [TableColumn(kind.replace("_", " "), right=True) for kind in kinds]
        screen.table(["agent", *columns], [*rows, ["in all", *(f"{total:,}" for total in totals)]])
    else:
        screen.say("It reads the densities, and puts no queries.", indent=2)
    screen.console.print()
