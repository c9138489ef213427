"""Rosters on the Curtois and Qu benchmark and on the example ward, beside the textbook CP-SAT model.

    python benchmarks/rosters.py FOLDER                  everything, which takes over an hour
    python benchmarks/rosters.py FOLDER cost-7 fair-4    only these runs
    python benchmarks/rosters.py FOLDER cost-7 --rows rows.jsonl     add to the rows gathered so far
    python benchmarks/rosters.py FOLDER --rows rows.jsonl --show     print those and run nothing

FOLDER holds InstanceN.txt, and for comparison rosters/InstanceN.COST.csv. The textbook model has a Boolean per nurse
and shift and one objective, and is solved whole by CP-SAT with eight workers. Where fairness is asked, it forbids envy.
"""

import argparse
import json
import math
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from scheduler import Problem, Schedule, load, solve, verify
from scheduler.api import override
from scheduler.engines.roster.compiling import compile_kernels
from scheduler.engines.roster.exact import build_model
from scheduler.engines.roster.objective import make_objective
from scheduler.engines.roster.params import PARAMS
from scheduler.engines.roster.seats import to_pieces
from scheduler.engines.roster.terms import WardBuilder
from scheduler.engines.roster.wishes import read_wishes
from scheduler.findings.verdict import Verdict
from scheduler.formats.read import load_schedule
from scheduler.models.roster.layout import Bools, Floats
from scheduler.models.scalarisation import Scalarisation
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve as solve_program
from scheduler.problem.schema import Fairness
from scheduler.search.budget import Progress
from scheduler.search.driver import Stage

Row = dict[str, Any]

# From the table of wssuite/NurseScheduler, 2023.
BEST_KNOWN = {1: 607, 2: 828, 3: 1001, 4: 1716, 5: 1143, 7: 1056, 8: 1300, 10: 4631, 12: 4040}
BEST_KNOWN |= {13: 1348, 15: 3829, 18: 4459, 20: 4769, 24: 42463}
SECONDS = {f"cost-{n}": 60 if n <= 4 else 120 if n <= 12 else 300 for n in BEST_KNOWN}
SECONDS |= {f"fair-{n}": 30 for n in (1, 2, 3, 4, 5, 7)} | {"ward": 30}
EXAMPLE = Path(__file__).resolve().parent / "ward-without-policies.yaml"
EARLY_SECONDS = 30


def is_good(verdict: Verdict) -> bool:
    """Returns whether a roster has all that its goal asks for, and breaches no `high` policy."""
    return verdict.ok and all(breach.priority != "high" for breach in verdict.breaches)


def figures(verdict: Verdict | None) -> Row:
    if verdict is None or verdict.roster is None:
        return {}
    if not verdict.keeps_rules:
        raise SystemExit(f"An illegal roster: {verdict.violations[0].message}")
    facts = verdict.roster.model_dump(include={"cost", "unfilled", "envious", "below_least"})
    envy = max(agent.envy for agent in verdict.agents)
    return facts | {"envy": envy, "welfare": verdict.welfare, "is good": is_good(verdict)}


def ours(
    problem: Problem, enough: Callable[[Progress], bool] = lambda _: False, **options: Any
) -> tuple[Row, Schedule]:
    began = time.monotonic()
    first: dict[str, float] = {}

    def watch(progress: Progress) -> bool:
        first.setdefault("legal", time.monotonic() - began)
        if progress.envy == 0 and not progress.note:
            first.setdefault("fair", time.monotonic() - began)
        if progress.note.startswith("cost") and time.monotonic() < began + EARLY_SECONDS:
            first["early cost"] = float(progress.note.split()[1])
        return enough(progress)

    schedule = solve(problem, on_progress=watch, **options)
    row = figures(schedule.verdict) | first | {"seconds": time.monotonic() - began, "bound": schedule.bound}
    row["cost_bound"] = (schedule.model_extra or {}).get("cost_bound")
    row["proven"] = [lack.what for lack in schedule.lacks if lack.unavoidable]
    return row, schedule


def textbook(problem: Problem, fairness: Fairness, seconds: float, seed: int, solver: str = "cpsat") -> Row:
    """The aims are one weighted sum, except that envy and people below `least` are forbidden."""
    began = time.monotonic()
    builder = WardBuilder(problem)
    ward = builder.ward()
    wishes, values = read_wishes(problem, builder.is_open(), fairness)
    objective = make_objective(
        problem, ward, wishes, values, override(problem.goal, {"fairness": fairness}), None, PARAMS
    )
    weights = (
        {"cost": 1.0} if problem.timetable.has_costs else objective.guide(Stage(objective.order, objective.order[-1]))
    )
    limits = {name: 0.0 for name in ("least", "unfairness") if objective.has(name)}
    model = build_model(ward, objective.terms, ward.fixed, np.ones_like(ward.allowed), Scalarisation(weights, limits))
    found: list[tuple[float, Bools]] = []

    def note(values: Floats) -> None:
        found.append((time.monotonic() - began, model.roster(values)))

    effort = Effort(began + seconds, seed=seed, threads=8 if solver == "cpsat" else 1)
    answer = solve_program(model.program, effort, on_solution=note, prefer=solver)
    seconds = time.monotonic() - began
    if answer.values is None:
        return {"none": "impossible" if answer.bound == math.inf else "none found"}
    rows = [figures(verify(problem, to_pieces(problem, roster, {}))) | {"seconds": at} for at, roster in found]
    return rows[-1] | {"seconds": seconds, "found": rows}


def sick_call(problem: Problem, schedule: Schedule, seed: int) -> Row:
    """Whoever has the middle shift of the roster is ill on that day and the next."""
    shift = schedule.pieces[len(schedule.pieces) // 2]
    days = [day for day in problem.clock.dates if shift.day and 0 <= (day - shift.day).days < 2]
    data = problem.model_dump()
    for agent in data["agents"]:
        if agent["name"] == shift.agent:
            agent["unavailable"] += ({"days": days},)
    row, replanned = ours(Problem.model_validate(data), keep=schedule, seed=seed)
    return row | {"status": replanned.status, "changes": len(replanned.changes or ()), "notes": replanned.notes}


def measure(folder: Path, run: str, seconds: float, textbook_seconds: float, seed: int) -> Row:
    kind, _, number = run.partition("-")
    problem = load(folder / f"Instance{number}.txt" if number else EXAMPLE)
    fairness: Fairness = "none" if kind == "cost" else "envy-free"
    row: Row = {"run": run, "size": f"{len(problem.agents)} x {len(problem.clock.dates)}"}
    if seconds:
        reached = f"cost {BEST_KNOWN[int(number)]}" if kind == "cost" else None
        row["ours"], schedule = ours(
            problem, lambda p: p.note == reached, fairness=fairness, time_limit=seconds, seed=seed
        )
        row["limit"] = seconds
        if kind == "ward":
            row["sick call"] = sick_call(problem, schedule, seed)
    if textbook_seconds:
        row |= {"textbook": textbook(problem, fairness, textbook_seconds, seed), "textbook limit": textbook_seconds}
    for path in folder.glob(f"rosters/Instance{number}.*.csv") if number else ():
        row["published"] = figures(verify(problem, load_schedule(path, problem)))
    return row


def cost_line(row: Row) -> list[Any]:
    number, mine, theirs = int(row["run"][5:]), row.get("ours", {}), row.get("textbook", {})

    def against_best(result: Row) -> str:
        if "cost" not in result:
            return str(result.get("none", ""))
        return f"{result['cost']:.0f} (+{result['cost'] / BEST_KNOWN[number] - 1:.1%})"

    bound = "" if mine.get("cost_bound") is None else f"{mine['cost_bound']:.0f}"
    times = [f"{mine[key]:.1f}" if key in mine else "" for key in ("legal", "seconds")]
    early = f"{mine['early cost']:.0f}" if "early cost" in mine else ""
    limit = f" in {theirs.get('seconds', row['textbook limit']):.0f} s" if theirs else ""
    return [
        number,
        row["size"],
        BEST_KNOWN[number],
        against_best(mine),
        bound,
        *times,
        early,
        against_best(theirs) + limit,
    ]


def fair_line(row: Row) -> list[Any]:
    def summary(result: Row) -> str:
        if "envy" not in result:
            return str(result.get("none", ""))
        return f"{result['unfilled']}, {result['envious']}, {result['envy']:.1%}"

    proven = ", ".join({"complete": "gaps", "envy-free": "envy"}[w] for w in row.get("ours", {}).get("proven", ()))
    published, mine, theirs = (summary(row.get(key, {})) for key in ("published", "ours", "textbook"))
    return [row["run"][5:], published, mine, proven, theirs]


def show(rows: list[Row]) -> None:
    tables = {
        "cost": (
            "Instance|Nurses x days|Best known|Cost|Lower bound|First roster, s|Run, s|At 30 s|Textbook",
            cost_line,
        ),
        "fair": ("Instance|Published (unfilled, envious, worst envy)|Ours|Proven unavoidable|Textbook", fair_line),
    }
    for kind, (heading, line) in tables.items():
        if lines := [line(row) for row in rows if row["run"].startswith(kind)]:
            titles = heading.split("|")
            for cells in (titles, ["---"] * len(titles), *lines):
                print("|", " | ".join(map(str, cells)), "|")
            print()
    for row in rows:
        for key in ("ours", "sick call", "textbook") if row["run"] == "ward" else ():
            shown = {name: round(v, 3) if isinstance(v, float) else v for name, v in row.get(key, {}).items()}
            shown.pop("found", None)
            print(f"Example ward, {key}:", ", ".join(f"{name} {v}" for name, v in shown.items() if v or v == 0))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("runs", nargs="*", metavar="RUN", help=", ".join(SECONDS))
    parser.add_argument("--seconds", type=float, help="in place of each run's own limit; 0 skips fair-scheduler")
    parser.add_argument("--textbook-seconds", type=float, help="the same for the textbook model")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rows", type=Path, help="a file in which results are gathered, one JSON line each")
    parser.add_argument("--show", action="store_true", help="only print the gathered rows")
    options = parser.parse_intermixed_args()
    if unknown := set(options.runs) - set(SECONDS):
        parser.error(f"no such run: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore")
    compile_kernels()
    gathered = options.rows.read_text().splitlines() if options.rows and options.rows.exists() else []
    for run in () if options.show else options.runs or SECONDS:
        seconds, theirs = (
            SECONDS[run] if given is None else given for given in (options.seconds, options.textbook_seconds)
        )
        gathered.append(json.dumps(measure(options.folder, run, seconds, theirs, options.seed)))
        if options.rows:
            options.rows.write_text("\n".join(gathered) + "\n")
    rows: dict[str, Row] = {run: {} for run in SECONDS}
    for row in map(json.loads, gathered):
        rows[row["run"]] |= row
    show([row for row in rows.values() if row])


if __name__ == "__main__":
    main()
