"""fair-scheduler beside other ways to find a roster, in turn on the same wards.

    python benchmarks/peers.py months FOLDER [CASE...] [--plot FILE.svg]
    python benchmarks/peers.py cost FOLDER [N...] [--timefold NursePeer.java JARS] [--plot FILE.svg]

`months` has the default goal, on the cases of months.py. Only rosters that are fully staffed and envy-free, and breach
no `high` policy, count. The peers are the textbook model on CP-SAT and on HiGHS, and a plain neighbourhood search on
CP-SAT. That search is fair-scheduler with every other move switched off.

`cost` is least cost with no fairness, on Curtois and Qu's InstanceN.txt. Timefold needs a JDK, a model that takes
`INSTANCE OUT.csv SECONDS`, and the folder of its jars. It shows no progress, so it runs once for each of two limits.

The mark is the best that any peer has at the time limit. The table gives the seconds that each needed to reach it.
"""

import argparse
import math
import os
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import months
from months import Curve
from rosters import textbook

from scheduler import Progress, load, load_schedule, solve, verify
from scheduler.engines.roster.compiling import compile_kernels
from scheduler.engines.roster.moves import MOVES
from scheduler.report.palette import INK, MUTED
from scheduler.report.svg_canvas import Canvas, ChartLegend
from scheduler.search.experiment import experiment

OURS = "fair-scheduler"
SOLVERS = {"CP-SAT": "cpsat", "HiGHS": "highs"}
LINES: dict[str, dict[str, str | float]] = {
    OURS: {"stroke": INK, "stroke_width": 2.5},
    "CP-SAT": {"stroke": MUTED, "stroke_width": 1.5},
    "HiGHS": {"stroke": MUTED, "stroke_width": 1.5, "stroke_dasharray": "2 3"},
    "Timefold": {"stroke": MUTED, "stroke_width": 1.5, "stroke_dasharray": "7 4"},
    "Neighbourhood search": {"stroke": MUTED, "stroke_width": 1.5, "stroke_dasharray": "7 4"},
}
TIMEFOLD_PARTS = (0.1, 1.0)  # of the time limit
EARLIEST = 0.1  # seconds


class Race(NamedTuple):
    """Each contender's results on one ward. A lower value is better, and the plot shows those from `low` to `high`."""

    title: str
    curves: dict[str, Curve]
    low: float
    high: float


def race_on_a_month(case: str, options: argparse.Namespace) -> Race:
    """Returns by what percentage each contender's welfare is below the bound that fair-scheduler proves."""
    problem = months.month(options.folder, case)
    ours = months.run(problem, options.seconds, options.seed)
    welfares = {OURS: ours.welfares}
    for name, solver in SOLVERS.items():
        found = textbook(problem, "envy-free", options.seconds, options.seed, solver).get("found", [])
        welfares[name] = [(row["seconds"], row["welfare"]) for row in found if row["is good"]]
    with experiment(move.name for move in MOVES if move.name != "neighbourhoods"):
        welfares["Neighbourhood search"] = months.run(problem, options.seconds, options.seed).welfares
    bound = ours.schedule.bound
    if bound is None:
        raise SystemExit(f"{case}: no bound was proven.")
    curves = {name: [(at, 100 * (1 - welfare / bound)) for at, welfare in curve] for name, curve in welfares.items()}
    ward = "The example ward" if case == "example" else f"{case} nurses"
    return Race(f"{ward}: % below the bound", curves, 0, 100)


def race_for_least_cost(number: str, options: argparse.Namespace) -> Race:
    instance = options.folder / f"Instance{number}.txt"
    curves = {OURS: our_costs(instance, options.seconds, options.seed)}
    for name, solver in SOLVERS.items():
        found = textbook(load(instance), "none", options.seconds, options.seed, solver).get("found", [])
        curves[name] = [(row["seconds"], row["cost"]) for row in found]
    if options.timefold and shutil.which("javac"):
        curves["Timefold"] = timefold_costs(instance, options.seconds, options.seed, *options.timefold)
    best = min(map(least, curves.values()))
    return Race(f"Instance {number}: cost", curves, best, 2 * best)


def our_costs(instance: Path, seconds: float, seed: int) -> Curve:
    curve: Curve = []

    def watch(progress: Progress) -> None:
        if progress.note.startswith("cost"):
            curve.append((progress.seconds, float(progress.note.split()[1])))

    schedule = solve(load(instance), fairness="none", time_limit=seconds, seed=seed, on_progress=watch)
    return curve if schedule.verdict and schedule.verdict.keeps_rules else []


def timefold_costs(instance: Path, seconds: float, seed: int, model: Path, jars: Path) -> Curve:
    """Times are the limits given, so the start of Java is not held against it."""
    problem, curve = load(instance), []
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["javac", "-nowarn", "-cp", jars / "*", "-d", folder, model], check=True, capture_output=True)
        java = ["java", f"-Dseed={seed}", "-cp", f"{folder}{os.pathsep}{jars / '*'}", model.stem]
        roster = Path(folder) / "roster.csv"
        for limit in (part * seconds for part in TIMEFOLD_PARTS):
            subprocess.run([*java, str(instance), str(roster), str(limit)], check=True, capture_output=True)
            verdict = verify(problem, load_schedule(roster, problem))
            if verdict.keeps_rules and verdict.roster and verdict.roster.cost is not None:
                curve.append((limit, verdict.roster.cost))
    return curve


def least(curve: Curve) -> float:
    return min((value for _, value in curve), default=math.inf)


def seconds_to_the_mark(curves: dict[str, Curve]) -> dict[str, float]:
    """Returns when each contender reached the mark. If no peer has a result, any result reaches it."""
    mark = min(least(curve) for name, curve in curves.items() if name != OURS)
    return {name: min((at for at, value in curve if value <= mark), default=math.inf) for name, curve in curves.items()}


def table_row(race: Race) -> str:
    cells = [race.title]
    for name, seconds in seconds_to_the_mark(race.curves).items():
        reached = f"; {seconds:.1f} s" if seconds < math.inf else ""
        cells.append(f"{round(least(race.curves[name]), 1):g}{reached}" if race.curves[name] else "none")
    return f"| {' | '.join(cells)} |"


def plot(races: list[Race], seconds: float) -> str:
    canvas = Canvas()
    for panel, race in enumerate(races):
        _draw_panel(canvas, 55 + 360 * (panel % 2), 190 + 210 * (panel // 2), race, seconds)
    legend = ChartLegend(canvas, 55, 700, 210 * ((len(races) + 1) // 2) + 22)
    for name in races[0].curves:
        has_result = any(race.curves[name] for race in races)
        x, y = legend.add(name if has_result else f"{name} (none)")
        canvas.line(x, y, x + 18, y, **LINES[name])
    return canvas.document(730, legend.y + 22, "Quality against time")


def _draw_panel(canvas: Canvas, left: float, bottom: float, race: Race, seconds: float) -> None:
    def x(at: float) -> float:
        return left + 285 * math.log(min(max(at, EARLIEST), seconds) / EARLIEST) / math.log(seconds / EARLIEST)

    def y(value: float) -> float:
        return bottom - 140 * (value - race.low) / (race.high - race.low)

    canvas.text(left, bottom - 165, race.title, 13, font_weight="600")
    for value in (race.low, (race.low + race.high) / 2, race.high):
        canvas.line(left, y(value), left + 285, y(value))
        canvas.text(left - 6, y(value), f"{value:.0f}", 11, text_anchor="end", fill=MUTED)
    for at in (at for at in (0.1, 1, 10, seconds) if at <= seconds):
        canvas.text(x(at), bottom + 12, f"{at:g} s", 11, text_anchor="middle", fill=MUTED)
    for name, curve in race.curves.items():
        if shown := [(at, value) for at, value in curve if value <= race.high]:
            steps = "".join(f"H{x(at):.1f}V{y(value):.1f}" for at, value in shown)
            canvas.path(f"M{x(shown[0][0]):.1f} {bottom - 140}{steps}H{x(seconds):.1f}", fill="none", **LINES[name])


KINDS = {
    "months": (race_on_a_month, list(months.SECONDS)),
    "cost": (race_for_least_cost, ["5", "7", "8", "10", "12", "13", "15", "18"]),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", metavar="CASE")
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timefold", nargs=2, type=Path, metavar=("MODEL.java", "JARS"))
    parser.add_argument("--plot", type=Path, metavar="FILE.svg")
    options = parser.parse_intermixed_args()
    warnings.simplefilter("ignore")
    compile_kernels()
    run_race, usual_cases = KINDS[options.kind]
    races: list[Race] = []
    tenths = 0
    for case in options.cases or usual_cases:
        race = run_race(case, options)
        if not races:
            print(f"| Ward | {' | '.join(race.curves)} |\n{'| --- ' * (len(race.curves) + 1)}|")
        races.append(race)
        print(table_row(race), flush=True)
        ours, *theirs = seconds_to_the_mark(race.curves).values()
        tenths += ours <= min(*theirs, options.seconds) / 10
    print(f"\nOn {tenths} of {len(races)}, {OURS} needed at most a tenth of the best peer's time.")
    if options.plot:
        options.plot.write_text(plot(races, options.seconds), encoding="utf-8")


if __name__ == "__main__":
    main()
