"""Measures `next`, `why` and `swaps` on a ward.

python benchmarks/year.py months [--plot FILE.svg]     twelve periods by `next`, with balances and without
python benchmarks/year.py questions                    the times of `swaps` and `why`
"""

import argparse
import random
import sys
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import scheduler
from scheduler import Problem, Schedule, Verdict
from scheduler.errors import SchedulerWarning
from scheduler.followup.trials import count_changes
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.report.palette import INK, MUTED
from scheduler.report.svg_canvas import Canvas, ChartLegend
from scheduler.verifier.fairness import signed_envy
from scheduler.verifier.roster import RosterJudge

WARD = Path(__file__).resolve().parent.parent / "examples" / "ward.yaml"
ENVY = "Envy, in % of a period's share"
LINES = {"With balances": {"stroke": INK}, "Without": {"stroke": MUTED, "stroke_dasharray": "5 4"}}

Curves = dict[str, list[float]]  # each figure after each period


@dataclass
class Month:
    problem: Problem
    schedule: Schedule
    verdict: Verdict


def forgetting(problem: Problem) -> Problem:
    """Returns the problem without its balances. Its history stays as it is."""
    data = problem.model_dump(exclude_defaults=True)
    for agent, stated in zip(problem.agents, data["agents"], strict=True):
        stated["carried"] = {"history_from": agent.carried.history_from}
    return Problem(**data)


def plan_year(problem: Problem, carrying: bool, options: argparse.Namespace) -> Iterator[Month]:
    """Each verdict is of its period alone, so that both years are measured in the same way."""
    for _ in range(options.periods):
        alone = forgetting(problem)
        problem = problem if carrying else alone
        schedule = scheduler.solve(problem, time_limit=options.time_limit, seed=options.seed, workers=options.workers)
        if schedule.verdict is None:
            sys.exit(f"{problem.period}: {schedule.status}. {' '.join(one.rule for one in schedule.conflict)}")
        yield Month(problem, schedule, scheduler.verify(alone, schedule))
        problem = scheduler.next_period(problem, schedule)


def accumulate(months: Sequence[Month]) -> Curves:
    """The largest sum of one nurse's signed envy of another, and the furthest that anyone is from their dues so far."""
    curves: Curves = defaultdict(list)
    envy = np.zeros((len(months[0].problem.agents),) * 2)
    balances: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for month in months:
        envy += signed_envy(forgetting(month.problem).clock, np.array(month.verdict.matrix))
        curves[ENVY].append(max(100 * float(envy.max()), 0.0))
        for due in month.verdict.dues:
            balances[due.policy][due.agent] += due.balance
        for title, by_nurse in balances.items():
            curves[f"{title}, furthest from the due"].append(max(map(abs, by_nurse.values())))
    return curves


def faults_when_joined(months: Sequence[Month]) -> list[str]:
    """Of every hard rule but the limits on one period's totals, with all the periods as one roster."""

    def spans_periods(policy: ResolvedPolicy) -> bool:
        return policy.kind != "count" or policy.per != "period"

    data = months[0].problem.model_dump(exclude_defaults=True)
    data["period"]["last_day"] = months[-1].problem.clock.dates[-1]
    judge = RosterJudge(Problem(**data))
    rows = judge.rows([piece for month in months for piece in month.schedule.pieces])
    if sum(map(len, rows.values())) != sum(len(month.schedule.pieces) for month in months):
        return ["Some shifts are not shifts of the joined roster."]
    broken = (
        (name, *found)
        for name, row in rows.items()
        for found in judge.rules.broken_policies(judge.rules.row(name, row))
    )
    return [fault.message for _, policy, fault in broken if spans_periods(policy)]


def plot(years: dict[str, Curves]) -> str:
    canvas, titles = Canvas(), list(next(iter(years.values())))
    for number, title in enumerate(titles):
        left, bottom = 50 + 360 * (number % 2), 190 + 210 * (number // 2)
        most = max(max(curves[title]) for curves in years.values()) or 1.0
        canvas.text(left, bottom - 165, title, 13, font_weight="600")
        for part in (0, 0.5, 1):
            canvas.line(left, bottom - 140 * part, left + 290, bottom - 140 * part)
            canvas.text(left - 6, bottom - 140 * part, f"{most * part:.3g}", 11, text_anchor="end", fill=MUTED)
        for name, curves in years.items():
            places = np.linspace(left, left + 290, len(curves[title]))
            points = [f"{x:.1f} {bottom - 140 * y / most:.1f}" for x, y in zip(places, curves[title], strict=True)]
            canvas.path("M" + "L".join(points), fill="none", stroke_width=2, **LINES[name])
        for period, x in enumerate(places, 1):
            canvas.text(x, bottom + 12, str(period), 11, text_anchor="middle", fill=MUTED)
    legend = ChartLegend(canvas, 50, 700, 210 * ((len(titles) + 1) // 2) + 22)
    for name, style in LINES.items():
        x, y = legend.add(name)
        canvas.line(x, y, x + 18, y, stroke_width=2, **style)
    return canvas.document(730, legend.y + 22, "Unfairness that has built up after each period")


def measure_months(problem: Problem, options: argparse.Namespace) -> None:
    years, faults = {}, []
    for name, carrying in zip(LINES, (True, False), strict=True):
        months = list(plan_year(problem, carrying, options))
        years[name], joined = accumulate(months), faults_when_joined(months)
        facts = [month.verdict.roster for month in months if month.verdict.roster]
        gaps = sum(one.unfilled + one.missing_skills for one in facts)
        welfare = np.mean([month.verdict.welfare for month in months])
        print(f"{name}: {gaps} gaps, mean welfare {welfare:.3f}, {len(joined)} faults of rest and runs when joined")
        faults += joined
    print(f"\n| After {options.periods} periods (worst on the way) | {' | '.join(years)} |\n| --- | --- | --- |")
    for title in years["Without"]:
        cells = (f"{curves[title][-1]:.2f} ({max(curves[title]):.2f})" for curves in years.values())
        print(f"| {title} | {' | '.join(cells)} |")
    if options.plot:
        options.plot.write_text(plot(years), encoding="utf-8")
    if faults:
        sys.exit("\n".join(faults))


def measure_questions(problem: Problem, options: argparse.Namespace) -> None:
    """Each question is about a shift drawn from the roster: to swap it, to have its day off, or to have it too."""
    search: dict[str, Any] = {"time_limit": options.time_limit, "seed": options.seed, "workers": options.workers}
    saved, draw = options.schedule, random.Random(options.seed)
    schedule = scheduler.load_schedule(saved, problem) if saved else scheduler.solve(problem, **search)
    if not schedule.pieces:
        sys.exit(f"There is no roster to ask about: the status is {schedule.status}.")
    seconds: dict[str, list[float]] = defaultdict(list)
    answers: dict[str, Counter[str]] = defaultdict(Counter)
    for piece in draw.sample(schedule.pieces, options.questions):
        day = str(piece.day)
        working = {one.agent for one in schedule.pieces if (one.day, one.shift) == (piece.day, piece.shift)}
        other = draw.choice([agent.name for agent in problem.agents if agent.name not in working])
        began = time.perf_counter()
        found = scheduler.swaps(problem, schedule, piece.agent, day)
        seconds["swaps"].append(time.perf_counter() - began)
        answers["swaps"]["some" if found else "none"] += 1
        asked: dict[str, tuple[str, dict[str, Any]]] = {
            "why --off": (piece.agent, {"off": day}),
            "why --on": (other, {"on": day, "shift": piece.shift}),
        }
        for name, (agent, question) in asked.items():
            began = time.perf_counter()
            answer = scheduler.why(problem, schedule, agent, **question, **search)
            seconds[name].append(time.perf_counter() - began)
            word = {True: "possible", False: "impossible", None: "not settled"}[answer.possible]
            answers[name][word + " with a note" * bool(answer.notes and answer.possible is not None)] += 1
            size = count_changes(problem, answer.schedule) if answer.schedule else len(answer.conflict)
            print(f"{seconds[name][-1]:5.1f} s  {answer.summary} ({size})", *answer.notes, file=sys.stderr)
    print("| Question | Median | Nine in ten | Slowest | Answers |\n| --- | --- | --- | --- | --- |")
    for name, times in seconds.items():
        cells = (f"{figure:.2f} s" for figure in np.quantile(times, [0.5, 0.9, 1], method="inverted_cdf"))
        print(f"| `{name}` | {' | '.join(cells)} | {', '.join(f'{n} {word}' for word, n in answers[name].items())} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["months", "questions"])
    parser.add_argument("--problem", type=Path, default=WARD, help="a roster; default: the example ward")
    parser.add_argument("--schedule", type=Path, help="to ask about; default: the problem is solved first")
    parser.add_argument("--periods", type=int, default=12)
    parser.add_argument("--questions", type=int, default=20, help="of each kind")
    parser.add_argument("--time-limit", type=float, default=30.0, help="for each solve and each question")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--plot", type=Path, metavar="FILE.svg")
    options = parser.parse_args()
    warnings.simplefilter("ignore", SchedulerWarning)
    measure = measure_months if options.what == "months" else measure_questions
    measure(scheduler.load(options.problem), options)


if __name__ == "__main__":
    main()
