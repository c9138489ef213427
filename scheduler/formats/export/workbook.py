"""A schedule as a formatted workbook. Text is always written as text, and times as real dates and times."""

import io

import xlsxwriter

from scheduler.findings.room_facts import RoomFacts
from scheduler.findings.verdict import Verdict
from scheduler.formats.export.sheets import PERCENT, Sheets, StyledCell
from scheduler.formats.export.table import grid_texts
from scheduler.formats.export.timetable import add_timetable
from scheduler.formats.export.week_sheet import add_weeks
from scheduler.report import findings, loads, summary, wording
from scheduler.report.gap import bound_meaning
from scheduler.report.palette import BAD, FILLS, INK, MUTED, PAPER, RULE, SHARE, TRACK
from scheduler.report.plan import ScheduleReport
from scheduler.report.roster_view import RosterView
from scheduler.report.shares import SeenShares
from scheduler.report.times import day_name
from scheduler.schedule import Piece

_MOST_AGENTS_IN_A_MATRIX = 500
_MOST_LINES = 1_000
_SATURDAY = 5
_DAY = {"num_format": "ddd d mmm yyyy"}
_ALARM = {"bg_color": BAD, "font_color": PAPER, "bold": True}


def schedule_workbook(plan: ScheduleReport) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": plan.title})
        sheets = Sheets(book, plan.title)
        if plan.problem.is_roster:
            view = RosterView(plan)
            _add_roster(sheets, plan, view)
            _add_cover(sheets, view)
        else:
            add_weeks(sheets, plan)
            add_timetable(sheets, plan)
        _add_bookings(sheets, plan)
        if plan.verdict is not None:
            _add_findings(sheets, plan, plan.verdict)
    return buffer.getvalue()


def _add_findings(sheets: Sheets, plan: ScheduleReport, verdict: Verdict) -> None:
    _add_loads(sheets, plan, verdict)
    if verdict.rooms is not None and verdict.rooms.wants:
        _add_wants(sheets, plan, verdict.rooms)
    if verdict.requests:
        _add_requests(sheets, verdict)
    if verdict.breaches:
        breaches = sorted(verdict.breaches, key=lambda breach: plan.agents[breach.agent])
        cells = ([one.agent, one.policy, one.priority, one.amount, one.cost, one.message] for one in breaches)
        sheets.table("Breaches", ["Name", "Policy", "Priority", "Amount", "Cost", "What"], cells)
    shares = SeenShares(plan.problem, verdict)
    _add_shares(sheets, plan, verdict, shares)
    if 1 < len(plan.agents) <= _MOST_AGENTS_IN_A_MATRIX:
        _add_matrix(sheets, plan, shares)
    if plan.schedule.changes is not None:
        rows = ([change.agent, change.kind, change.message] for change in plan.schedule.changes)
        sheets.table("Changes", ["Name", "Change", "What"], rows)
    _add_summary(sheets, plan, verdict)


def _add_roster(sheets: Sheets, plan: ScheduleReport, view: RosterView) -> None:
    """Adds the sheet Roster. It has the same grid as the .csv file, so it can be edited and verified."""
    dates = plan.clock.dates
    shift_names = {kind.shift.casefold() for kind in view.kinds}
    rows = []
    for (name, texts), days in zip(grid_texts(plan).items(), view.rows, strict=True):
        row = [StyledCell(name, {"bold": True})]
        for date in dates:
            day, style = days.get(date), dict[str, object]()
            if day is not None and day.duties:
                style |= {"bg_color": FILLS[day.duties[0].kind.tone], "bold": any(d.changed for d in day.duties)}
            elif day is not None and day.absence:
                style |= {"bg_color": RULE, "italic": True, "font_color": BAD if day.absence == "sick" else INK}
                if day.absence not in shift_names:  # or it would read back as that shift
                    texts.setdefault(date, day.absence)
            elif day is not None and day.away:
                style |= {"pattern": 14, "fg_color": MUTED, "bg_color": PAPER}
            elif date.weekday() >= _SATURDAY or date in view.holidays:
                style["bg_color"] = TRACK
            row.append(StyledCell(texts.get(date), style))
        rows.append(row)
    heads = [StyledCell(date, {"num_format": "d mmm" if date.day == 1 else "ddd d", "shrink": True}) for date in dates]
    sheets.table("Roster", ["Name", *heads], rows, grid=True)


def _add_cover(sheets: Sheets, view: RosterView) -> None:
    rows = (
        [
            StyledCell(day, _DAY),
            kind.resource,
            kind.shift,
            cover.hours,
            cover.need,
            len(cover.names),
            StyledCell(cover.shortage, _ALARM) if cover.short else None,
            ", ".join(cover.names),
        ]
        for day in view.days
        for kind, covers in view.cover.items()
        if (cover := covers.get(day)) is not None
    )
    sheets.table("Cover", ["Day", "Ward", "Shift", "Hours", "Needed", "Staffed", "Gap", "Who"], rows)


def _add_bookings(sheets: Sheets, plan: ScheduleReport) -> None:
    def moment(time: float) -> StyledCell:
        if plan.clock.is_plain:
            return StyledCell(time, {"num_format": "0.0####"})
        local = plan.times.local(time).replace(tzinfo=None)
        return StyledCell(local, {"num_format": "ddd d mmm yyyy hh:mm" + ":ss" * bool(local.second)})

    is_roster = plan.problem.is_roster
    with_wants = any(agent.wants for agent in plan.problem.agents)
    length = {"num_format": "0.0####" if plan.clock.is_plain else "0.00"}

    def row(start: float, end: float, piece: Piece) -> list[object]:
        times = moment(start), moment(end), StyledCell(end - start, length)
        return [piece.agent, piece.resource, piece.shift or piece.seat, *times, *[piece.want] * with_wants]

    rows = (row(start, end, piece) for start, end, piece, _ in plan.bookings)
    heads = ["Name", *(("Ward", "Shift") if is_roster else ("Resource", "Seat")), "Start", "End"]
    heads += ["Length" if plan.clock.is_plain else "Hours", *["Want"] * with_wants]
    sheets.table("Shifts" if is_roster else "Bookings", heads, rows)


def _add_loads(sheets: Sheets, plan: ScheduleReport, verdict: Verdict) -> None:
    measures, summaries = loads.measures(plan, verdict), loads.summaries(verdict)
    if plan.clock.is_plain and not summaries:
        return
    heads = ["Name"]
    rows: list[list[object]] = [[name] for name in plan.agents]
    for measure in measures:
        title, against, figures = measure
        heads += [title, measure.target_title] if against else [title]
        for name, row in zip(plan.agents, rows, strict=True):
            figure = figures.get(name)
            row.append(figure and StyledCell(round(figure.value, 2), _ALARM if figure.off else {}))
            if against:
                target = figure and figure.target
                row.append(StyledCell(round(target, 2) if isinstance(target, float) else target, {"font_color": MUTED}))
    if summaries:
        heads.append("Note" if verdict.roster else "Result")
        rows = [[*row, summaries.get(name)] for name, row in zip(plan.agents, rows, strict=True)]
    sheets.table(wording.capital(wording.terms(plan.problem).plural), heads, rows)


def _add_wants(sheets: Sheets, plan: ScheduleReport, facts: RoomFacts) -> None:
    reasons = {(unmet.agent, unmet.want): unmet.reason for unmet in facts.unmet}
    rows = []
    for want in facts.wants:
        reason = reasons.get((want.agent, want.want))
        time = StyledCell(round(want.time, 4), {} if reason is None else _ALARM)
        skipped = ", ".join(map(day_name, want.skipped))
        figures = [want.meetings, want.meetings_wanted, time, round(want.time_wanted, 4)]
        rows.append([want.agent, want.want, *figures, skipped, reason])
    unit = "Length" if plan.clock.is_plain else "Hours"
    heads = ["Name", "Want", "Meetings", "Meetings wanted", unit, f"{unit} wanted", "Skipped", "Why it is not met"]
    sheets.table("Wants", heads, rows)


def _add_requests(sheets: Sheets, verdict: Verdict) -> None:
    rows = (
        [
            request.agent,
            StyledCell(request.days[0], _DAY),
            request.asked,
            request.priority,
            "granted" if request.granted else StyledCell("refused", _ALARM),
            request.reason,
            "yes" if request.first_next_time else None,
        ]
        for request in verdict.requests
    )
    sheets.table("Requests", ["Name", "First day", "Asked for", "Priority", "Answer", "Why", "First next time"], rows)


def _add_shares(sheets: Sheets, plan: ScheduleReport, verdict: Verdict, shares: SeenShares) -> None:
    heads = ["Name", "Weight", "Own share", "Fair share", "Best other", "Whose", "Envy"]
    heads += ["Length" if plan.clock.is_plain else "Hours"]
    heads += ["Shifts", "Nights", "Weekends", "Wishes", "Wishes met"] if verdict.roster else []
    rows = []
    for i, agent in enumerate(verdict.agents):
        row: list[object] = [
            agent.name,
            plan.problem.agents[i].weight,
            StyledCell(agent.share, PERCENT | {"bold": True}),
        ]
        row += [StyledCell(agent.fair_share, PERCENT), StyledCell(agent.best_other_share, PERCENT), agent.best_other]
        row += [
            StyledCell(agent.envy, PERCENT | (_ALARM if agent.envy else {})),
            StyledCell(agent.time, {"num_format": "0.00"}),
        ]
        if verdict.roster:
            nurse = verdict.roster.nurses[i]
            row += [nurse.shifts, nurse.nights, nurse.weekends, nurse.wishes, nurse.wishes_met]
        rows.append(row)
    sheets.table("Shares", heads, rows)


def _add_matrix(sheets: Sheets, plan: ScheduleReport, shares: SeenShares) -> None:
    def style(i: int, k: int) -> dict[str, object]:
        return PERCENT | ({"bg_color": SHARE, "bold": True} if i == k else _ALARM if shares.envied[i, k] else {})

    rows = (
        [
            StyledCell(name, {"bold": True}),
            *(StyledCell(share, style(i, k)) for k, share in enumerate(shares.seen[i].tolist())),
        ]
        for name, i in plan.agents.items()
    )
    sheets.table("Envy", ["Row's value of column's", *plan.agents], rows, grid=True)


def _add_summary(sheets: Sheets, plan: ScheduleReport, verdict: Verdict) -> None:
    problem, schedule = plan.problem, plan.schedule
    lines: list[tuple[str, object]] = [
        ("Status", f"{schedule.status}. {summary.headline(plan)}"),
        ("Welfare", StyledCell(verdict.welfare, {"num_format": "0.0000", "align": "left"})),
        ("", f"Welfare is {wording.welfare_meaning(verdict)}. {bound_meaning(problem, schedule)}"),
        *(
            (c.name.capitalize(), f"{'Yes' if c.holds else 'No'}. {c.meaning}.")
            for c in wording.checks(problem, verdict)
        ),
    ]
    for finding in (*findings.faults(plan, verdict), *findings.notes(plan, verdict)):
        first, *rest = [*finding.lead, *finding.sentences[:_MOST_LINES]]
        more = [f"And {len(finding.lines) - _MOST_LINES:,} more."] * (len(finding.lines) > _MOST_LINES)
        lines += [(finding.title, first), *(("", sentence) for sentence in rest + more)]
    zone = [f"Times are in {problem.timezone}; hours are real elapsed time."] if problem.timezone else []
    notes = [*wording.remarks(schedule), *wording.roster_costs(schedule), wording.share_meaning(problem), *zone]
    sheets.notes("Summary", [*lines, *(("Note", note) for note in notes)])
