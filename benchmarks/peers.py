"""Least cost on the Curtois and Qu benchmark: fair-scheduler, the textbook model on CP-SAT and HiGHS, and Timefold.

    python benchmarks/peers.py FOLDER [N...] [--timefold NursePeer.java JARS] [--plot FILE.svg]

FOLDER holds InstanceN.txt. The contenders run in turn, and the verifier checks each result. The mark is the least cost
that any peer has at the time limit, and the table gives the seconds that each needed to reach it.

Timefold needs a JDK, a model that takes `INSTANCE OUT.csv SECONDS`, and the folder of Timefold's jars. It shows no
progress and paces itself by its limit, so it runs once for each of a few limits.
"""

import argparse
import math
import os
import shutil
import subprocess
import tempfile
import warnings
from pathlib import Path

from rosters import textbook

from scheduler import Progress, load, load_schedule, solve, verify
from scheduler.engines.roster.compiling import compile_kernels
from scheduler.report.palette import INK, MUTED
from scheduler.report.svg_canvas import Canvas, ChartLegend

Curve = list[tuple[float, float]]  # seconds, and the cost reached by then

OURS = "fair-scheduler"
LINES: dict[str, dict[str, str | float]] = {
    OURS: {"stroke": INK, "stroke_width": 2.5},
    "CP-SAT": {"stroke": MUTED, "stroke_width": 1.5},
    "HiGHS": {"stroke": MUTED, "stroke_width": 1.5, "stroke_dasharray": "2 3"},
    "Timefold": {"stroke": MUTED, "stroke_width": 1.5, "stroke_dasharray": "7 4"},
}
TIMEFOLD_PARTS = (0.1, 1.0)  # of the time limit
EARLIEST, WORST_SHOWN = 0.1, 2.0  # seconds, and times the least cost


def our_curve(instance: Path, seconds: float, seed: int) -> Curve:
    curve: Curve = []

    def watch(progress: Progress) -> None:
        if progress.note.startswith("cost"):
            curve.append((progress.seconds, float(progress.note.split()[1])))

    schedule = solve(load(instance), fairness="none", time_limit=seconds, seed=seed, on_progress=watch)
    return curve if schedule.verdict and schedule.verdict.keeps_rules else []


def timefold_curve(instance: Path, seconds: float, seed: int, model: Path, jars: Path) -> Curve:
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


def race(instance: Path, options: argparse.Namespace) -> dict[str, Curve]:
    curves = {OURS: our_curve(instance, options.seconds, options.seed)}
    for name, solver in (("CP-SAT", "cpsat"), ("HiGHS", "highs")):
        curves[name] = textbook(load(instance), "none", options.seconds, options.seed, solver).get("costs", [])
    if options.timefold and shutil.which("javac"):
        curves["Timefold"] = timefold_curve(instance, options.seconds, options.seed, *options.timefold)
    return curves


def least(curve: Curve) -> float:
    return min((cost for _, cost in curve), default=math.inf)


def seconds_to_the_mark(curves: dict[str, Curve]) -> dict[str, float]:
    mark = min(least(curve) for name, curve in curves.items() if name != OURS)
    return {name: min((at for at, cost in curve if cost <= mark), default=math.inf) for name, curve in curves.items()}


def table_row(number: int, curves: dict[str, Curve]) -> str:
    cells = [str(number)]
    for name, seconds in seconds_to_the_mark(curves).items():
        reached = f"; {seconds:.1f} s" if seconds < math.inf else ""
        cells.append(f"{least(curves[name]):.0f}{reached}" if curves[name] else "none")
    return f"| {' | '.join(cells)} |"


def plot(races: dict[int, dict[str, Curve]], seconds: float) -> str:
    canvas = Canvas()
    for panel, (number, curves) in enumerate(races.items()):
        _panel(canvas, 55 + 360 * (panel % 2), 190 + 210 * (panel // 2), f"Instance {number}", curves, seconds)
    legend = ChartLegend(canvas, 55, 700, 210 * ((len(races) + 1) // 2) + 22)
    for name in next(iter(races.values())):
        x, y = legend.add(name)
        canvas.line(x, y, x + 18, y, **LINES[name])
    return canvas.document(730, legend.y + 22, "Cost against time")


def _panel(canvas: Canvas, left: float, bottom: float, title: str, curves: dict[str, Curve], seconds: float) -> None:
    best = min(map(least, curves.values()))

    def x(at: float) -> float:
        return left + 285 * math.log(min(max(at, EARLIEST), seconds) / EARLIEST) / math.log(seconds / EARLIEST)

    def y(cost: float) -> float:
        return bottom - 140 * (cost / best - 1) / (WORST_SHOWN - 1)

    canvas.text(left, bottom - 165, f"{title}: cost", 13, font_weight="600")
    for cost in (best, best * (1 + WORST_SHOWN) / 2, best * WORST_SHOWN):
        canvas.line(left, y(cost), left + 285, y(cost))
        canvas.text(left - 6, y(cost), f"{cost:.0f}", 11, text_anchor="end", fill=MUTED)
    for at in (at for at in (0.1, 1, 10, seconds) if at <= seconds):
        canvas.text(x(at), bottom + 12, f"{at:g} s", 11, text_anchor="middle", fill=MUTED)
    for name, curve in curves.items():
        if shown := [(at, cost) for at, cost in curve if cost <= best * WORST_SHOWN]:
            steps = "".join(f"H{x(at):.1f}V{y(cost):.1f}" for at, cost in shown)
            canvas.path(f"M{x(shown[0][0]):.1f} {bottom - 140}{steps}H{x(seconds):.1f}", fill="none", **LINES[name])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("numbers", nargs="*", type=int, metavar="N", default=[5, 7, 8, 10, 12, 13, 15, 18])
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--timefold", nargs=2, type=Path, metavar=("MODEL.java", "JARS"))
    parser.add_argument("--plot", type=Path, metavar="FILE.svg")
    options = parser.parse_intermixed_args()
    warnings.simplefilter("ignore")
    compile_kernels()
    races: dict[int, dict[str, Curve]] = {}
    tenths = 0
    for number in options.numbers:
        races[number] = curves = race(options.folder / f"Instance{number}.txt", options)
        if len(races) == 1:
            print(f"| Instance | {' | '.join(curves)} |\n{'| --- ' * (len(curves) + 1)}|")
        print(table_row(number, curves), flush=True)
        ours, *theirs = seconds_to_the_mark(curves).values()
        tenths += ours < math.inf and ours <= min(theirs) / 10
    print(f"\nOn {tenths} of {len(races)}, {OURS} needed at most a tenth of the best peer's time.")
    if options.plot:
        options.plot.write_text(plot(races, options.seconds), encoding="utf-8")


if __name__ == "__main__":
    main()
