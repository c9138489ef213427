"""A comparison, and a study's findings, in the terminal."""

from collections.abc import Sequence
from typing import Any

from scheduler.comparison.findings import FamilyFinding, StudyFindings, percent, prices
from scheduler.comparison.results import Comparison, Result, row_of, tally_of_faults
from scheduler.comparison.settings import in_one_line
from scheduler.messages import Message, say
from scheduler.report.console import Screen, TableColumn

_MOST_FAULTS_SHOWN = 5
_WIDTH_OF_ONE_TABLE = 118
_LETTERS = {"feasible": "F", "complete": "W", "contiguous": "C", "proportional": "P", "envy-free": "E"}
_LEGEND = "Verified: F feasible, W the whole is handed out, C contiguous, P proportional, E envy-free."
_PARETO_LEGEND = (
    "Pareto: among all schedules, in any pieces. The .json file has a better one for each that is dominated."
)
_PARETO_VERDICTS = ("optimal", "dominated", "not settled")


def show_comparison(comparison: Comparison, screen: Screen | None = None) -> None:
    screen = screen or Screen()
    results = [result for result in comparison.results if result.schedule is not None]
    if results:
        _show_table(results, screen)
        screen.say("Ratio: welfare over the optimum under the same guarantees. Least: the least share.", "dim")
        if any(result.ratio is not None and not result.ratio_proven for result in results):
            screen.say("~ marks a ratio to the best schedule found, which is not proven to be the optimum.", "dim")
        screen.say(_LEGEND, "dim")
        screen.say(_PARETO_LEGEND, "dim")
    if sentences := findings(comparison):
        screen.heading("What each demand costs")
        screen.items(sentences, len(sentences))
    for result in results:
        _show_faults(result, screen)
    if skipped := [result for result in comparison.results if result.skipped is not None]:
        screen.heading("Not compared")
        for result in skipped:
            screen.item(why_skipped(result))
    show_settings(comparison.settings, comparison.versions, screen)


def why_skipped(result: Result) -> str:
    """Returns the reason that a result has no schedule, in words that name its method."""
    reason = result.skipped or ""
    if isinstance(reason, Message) and "method" in reason.args:
        return reason
    return say("protocols.labelled", label=result.label, reason=reason)


def show_settings(settings: dict[str, Any], versions: dict[str, str], screen: Screen | None = None) -> None:
    screen = screen or Screen()
    screen.console.print()
    screen.say(f"Settings: {in_one_line(settings)}", "dim")
    screen.say(f"Versions: {in_one_line(versions)}", "dim")


def findings(comparison: Comparison) -> list[str]:
    """Returns a sentence on the price of each kind of fairness, and of contiguity."""
    return [
        f"The price of {name}{',' * (',' in name)} is {percent(value)} of the welfare"
        + ("." if proven else ", going by the best schedules found.")
        for name, value, proven in prices(map(row_of, comparison.results))
    ]


def show_findings(found: StudyFindings, screen: Screen | None = None) -> None:
    screen = screen or Screen()
    _show_measures("Welfare that the optimiser gains over", "method", found.gains, screen)
    _show_measures("Welfare lost as the price of", "demand", found.prices, screen)
    if found.gains or found.prices:
        screen.console.print()
        screen.say("Proven: the problems in which every optimum behind the figure is proven.", "dim")
    if found.pareto:
        screen.heading("Pareto optimality, among schedules in any pieces")
        rows = [[label, *(str(counts[name]) for name in _PARETO_VERDICTS)] for label, counts in found.pareto.items()]
        screen.table(["method", *(TableColumn(name, right=True) for name in _PARETO_VERDICTS)], rows)


def _show_measures(title: str, subject: str, measures: Sequence[FamilyFinding], screen: Screen) -> None:
    if not measures:
        return
    screen.heading(title)
    columns = [TableColumn(name, right=True) for name in ("mean", "least", "most", "problems", "proven")]
    rows = [
        [
            finding.name,
            finding.family,
            *map(percent, (finding.mean, min(finding.values), max(finding.values))),
            str(len(finding.values)),
            str(finding.proven),
        ]
        for finding in measures
    ]
    screen.table([subject, "family", *columns], rows)


def _show_table(results: Sequence[Result], screen: Screen) -> None:
    figures = ("welfare", "ratio", "least", "envy", "pieces", "queries", "time")
    columns = [
        TableColumn("method"),
        *(TableColumn(title, right=True) for title in figures),
        TableColumn("verified"),
        TableColumn("status"),
        TableColumn("Pareto"),
    ]
    rows = [_cells(result) for result in results]
    is_narrow = screen.console.is_terminal and screen.console.width < _WIDTH_OF_ONE_TABLE
    for part in (slice(1, 5), slice(5, None)) if is_narrow else (slice(1, None),):
        screen.table([columns[0], *columns[part]], [[row[0], *row[part]] for row in rows])
        screen.console.print()


def _cells(result: Result) -> list[str]:
    def shown(value: float | None, form: str) -> str:
        return "-" if value is None else format(value, form)

    return [
        result.label,
        shown(result.welfare, ".4f"),
        "~" * (result.ratio is not None and not result.ratio_proven) + shown(result.ratio, ".3f"),
        shown(result.least_share, ".3f"),
        shown(result.largest_envy, ".2g"),
        shown(result.piece_count, ","),
        shown(result.query_count, ","),
        "-" if result.seconds is None else f"{result.seconds:.2f} s",
        "".join(letter if name in result.properties else "-" for name, letter in _LETTERS.items()),
        result.status,
        result.pareto or "-",
    ]


def _show_faults(result: Result, screen: Screen) -> None:
    if not result.broken:
        return
    screen.heading(f"{result.label} cannot be used ({tally_of_faults(result)})")
    # One of each kind comes first, so that every broken rule is seen.
    firsts = list({fault.kind: fault for fault in reversed(result.broken)}.values())[::-1]
    others = [fault for fault in result.broken if not any(fault is first for first in firsts)]
    screen.items([fault.message for fault in firsts + others], max(len(firsts), _MOST_FAULTS_SHOWN))
