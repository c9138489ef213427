"""What `solve` and `verify` print. The conclusion comes last, where the eye is when the output stops."""

from collections.abc import Sequence
from pathlib import Path

from rich.text import Text

from scheduler.findings.verdict import FAIRNESS_TOLERANCE, AgentShare, Verdict
from scheduler.problem.schema import Problem
from scheduler.report import findings, gap, loads, wording
from scheduler.report.console import Cell, Screen, TableColumn
from scheduler.report.plan import ScheduleReport
from scheduler.report.roster_terminal import envy_notes, show_roster, show_totals
from scheduler.report.weeks import dates_note, each_week
from scheduler.schedule import Piece, Schedule

MOST_BOOKINGS = 2_000
_MOST_LACKING = 40
_MOST_BROKEN = 200
_MOST_FILES = 6
_STYLES = {"optimal": "bold green", "feasible": "bold green", "closest": "bold yellow"}


def show_schedule(problem: Problem, schedule: Schedule, screen: Screen | None = None) -> None:
    screen = screen or Screen()
    verdict = schedule.verdict
    if verdict is None:
        _show_status(screen, problem, schedule)
        _show_conflict(screen, schedule)
        return
    plan = ScheduleReport(problem, schedule)
    screen.say(plan.title + f", by {schedule.method}" * (schedule.method not in ("optimize", "")), "bold")
    if not problem.is_roster:
        _show_bookings(screen, plan)
    _show_findings(screen, plan, verdict, _MOST_LACKING)
    _show_welfare(screen, verdict, gap.bound_meaning(problem, schedule))
    _show_status(screen, problem, schedule)


def show_exported(problem: Problem, schedule: Schedule, files: Sequence[Path], screen: Screen | None = None) -> None:
    screen = screen or Screen()
    show_schedule(problem, schedule, screen)
    if files:
        names = [str(file) for file in files[:_MOST_FILES]]
        more = [f"{len(files) - _MOST_FILES:,} more"] if files[_MOST_FILES:] else []
        _show_conclusion(screen, "Wrote", screen.text(wording.listed(names + more)))


def show_verdict(
    problem: Problem, verdict: Verdict, pieces: Sequence[Piece] = (), screen: Screen | None = None
) -> None:
    screen = screen or Screen()
    screen.say(f"{'Roster' if problem.is_roster else 'Schedule'} checked against the problem", "bold")
    _show_findings(
        screen, ScheduleReport(problem, Schedule(pieces=tuple(pieces), verdict=verdict)), verdict, _MOST_BROKEN
    )
    _show_welfare(screen, verdict, "")
    word, style = ("passes", "bold green") if verdict.ok else ("fails", "bold red")
    _show_conclusion(
        screen,
        "Verdict",
        screen.text(f"{word}. ", style)
        + screen.text(" ".join([*wording.idle(verdict), wording.finding(problem, verdict)])),
    )


def _show_bookings(screen: Screen, plan: ScheduleReport) -> None:
    if len(plan.schedule.pieces) > MOST_BOOKINGS:
        screen.say(f"Its {len(plan.schedule.pieces):,} pieces are too many to list. Write them with -o FILE.csv.")
        return
    if plan.time_note:
        screen.say(plan.time_note, "dim")
    times = plan.times
    span_width = max((len(times.span(*booking[:2])) for booking in plan.bookings), default=0)
    length_width = max((len(times.length(one.end - one.start)) for one in plan.bookings), default=0)
    several_days = len({times.day(booking.start) for booking in plan.bookings}) > 1 or len(plan.clock.dates) > 1
    series_of = {booking: series for series in plan.series for booking in series}
    for (resource, seat), bookings in plan.of_seat.items():
        screen.heading(plan.place(resource, seat))
        rows: list[list[Cell]] = []
        last_day = ""
        for booking in bookings:
            start, end, piece, _ = booking
            day, note, series = times.day(start), "changed" * booking.changed, series_of.get(booking, [booking])
            if series[1:]:
                series = [one for one in series if one.piece.seat == seat]
                day, note = each_week(plan.day_of(booking)), dates_note(plan, series)
            if booking != series[0]:
                continue
            row: list[Cell] = ["" if day == last_day else day] if several_days else []
            row += [times.span(start, end).ljust(span_width)]
            row += [screen.text(times.length(end - start).ljust(length_width), "dim")]
            who = screen.text(": ".join(filter(None, (piece.agent, plan.purpose(piece)))))
            rows.append([*row, who + screen.text(f"  ({note})" * bool(note), "yellow")])
            last_day = day
        if rows:
            screen.table([""] * len(rows[0]), rows)
        else:
            screen.say("not booked", "dim", indent=2)


def _show_loads(screen: Screen, plan: ScheduleReport, verdict: Verdict) -> None:
    measures, summaries = loads.measures(plan, verdict), loads.summaries(verdict)
    envies = {} if verdict.roster is None else envy_notes(verdict.roster)

    def cell(figure: loads.Figure | None, measure: loads.LoadColumn) -> Cell:
        if figure is None:
            return ""
        beside = (
            ""
            if not figure.beside
            else f" {measure.against} {figure.beside}"
            if measure.is_out_of
            else f" ({figure.beside})"
        )
        return screen.text("! " * figure.off + figure.text, "yellow" * figure.off) + screen.text(beside, "dim")

    def row(name: str) -> list[Cell]:
        figures = [cell(measure.figures.get(name), measure) for measure in measures]
        return [name, *figures, screen.text(envies[name], "yellow") if name in envies else summaries.get(name, "")]

    screen.heading(wording.capital(wording.terms(plan.problem).plural))
    titles = [one.title.lower() + f" ({one.against})" * (bool(one.against) and not one.is_out_of) for one in measures]
    screen.table(["", *(TableColumn(title, right=True) for title in titles), ""], map(row, plan.agents))
    if verdict.roster is not None:
        show_totals(screen, plan.schedule, verdict.roster)


def _show_shares(screen: Screen, problem: Problem, verdict: Verdict) -> None:
    percent = wording.Percent(verdict)

    def row(agent: AgentShare) -> list[Cell]:
        short = agent.fair_share - agent.share
        faults = [f"envy {percent.gap(agent.envy)}"] * (agent.envy > 0)
        faults += [f"below fair share by {percent.gap(short)}"] * (short > FAIRNESS_TOLERANCE)
        best = "" if agent.best_other_share is None else percent(agent.best_other_share)
        whose = f"{agent.best_other}'s" if agent.best_other_share or agent.envy else ""
        own = screen.text(percent(agent.share), "bold")
        return [agent.name, own, percent(agent.fair_share), best, whose, screen.text(", ".join(faults), "yellow")]

    compared = [share for share, agent in zip(verdict.agents, problem.agents, strict=True) if not agent.reserve]
    screen.heading("Shares")
    figures = [TableColumn(title, right=True) for title in ("own", "fair share", "best other")]
    screen.table(["", *figures, "", ""], map(row, compared))
    screen.say(wording.share_meaning(problem), "dim", indent=2)


def _show_findings(screen: Screen, plan: ScheduleReport, verdict: Verdict, most: int) -> None:
    problem, schedule = plan.problem, plan.schedule
    if verdict.roster is not None:
        show_roster(screen, plan, verdict.roster)
    if verdict.roster is not None or verdict.dues or loads.summaries(verdict):
        _show_loads(screen, plan, verdict)
    _show_shares(screen, problem, verdict)
    if schedule.changes is not None:
        screen.heading(f"{wording.count(len(schedule.changes), 'change')} from the kept schedule")
        screen.items([change.message for change in schedule.changes], len(schedule.changes))
    for finding in (*findings.notes(plan, verdict), *findings.faults(plan, verdict)):
        screen.heading(finding.title)
        for sentence in finding.lead:
            screen.say(sentence, indent=2)
        screen.items(finding.sentences, _MOST_BROKEN if finding.tone == "broken" else most)
    _show_checks(screen, problem, verdict)
    screen.console.print()


def _show_checks(screen: Screen, problem: Problem, verdict: Verdict) -> None:
    screen.heading("Verified")
    for check in wording.checks(problem, verdict):
        style = "green" if check.holds else "red" if check.asked else "dim"
        aside = "" if check.asked or check.holds else " (not asked for)"
        mark = screen.text("yes  " if check.holds else "no   ", style)
        meaning = check.meaning[0].lower() + check.meaning[1:]
        screen.say(mark + screen.text(f"{check.name}: {meaning}") + screen.text(aside, "dim"), indent=2, hang=5)


def _show_welfare(screen: Screen, verdict: Verdict, proof: str) -> None:
    words = f", {wording.welfare_meaning(verdict)}. {proof}".rstrip()
    _show_conclusion(screen, "Welfare", screen.text(wording.figure(verdict.welfare), "bold") + screen.text(words))


def _show_status(screen: Screen, problem: Problem, schedule: Schedule) -> None:
    for remark in wording.remarks(schedule):
        _show_conclusion(screen, "Note", screen.text(remark))
    status = screen.text(f"{schedule.status}. ", _STYLES.get(schedule.status, "bold red"))
    _show_conclusion(screen, "Status", status + screen.text(wording.headline(problem, schedule)))


def _show_conclusion(screen: Screen, label: str, text: Text) -> None:
    screen.say(screen.text(f"{label}:".ljust(9)) + text, hang=9)


def _show_conflict(screen: Screen, schedule: Schedule) -> None:
    if not schedule.conflict:
        if not schedule.interrupted and not schedule.failures:
            screen.say("Try a longer --time-limit.", indent=9)
        return
    screen.heading("These cannot all hold" if len(schedule.conflict) > 1 else "This cannot hold")
    for conflict in schedule.conflict:
        screen.item(f"{conflict.rule.removesuffix('.')} ({conflict.place or conflict.key}).")
        if conflict.relax:
            screen.say(f"To relax it: {wording.sentence(conflict.relax)}", "dim", indent=4)
