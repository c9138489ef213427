"""Rosters with policies: the INRC-II instances beside the textbook CP-SAT model, a ward's month, and a sick call.

    python benchmarks/roster_policies.py inrc2 FOLDER [NAME...] --seconds 120
    python benchmarks/roster_policies.py month PROBLEM --seconds 30 --seeds 3
    python benchmarks/roster_policies.py sick PROBLEM ROSTER NAME FIRST_DAY LAST_DAY --seconds 5 --seeds 10

FOLDER holds NAME.json and NAME.COST.schedule.json. The textbook model has a Boolean for each nurse and shift, and
CP-SAT solves it whole with eight workers. Kernels are compiled before any clock starts.
"""

import argparse
import statistics
import threading
import time
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
from rosters import textbook

from scheduler import Problem, load, load_schedule, solve
from scheduler.engines.roster.compiling import compile_kernels
from scheduler.engines.roster.exact import build_model
from scheduler.engines.roster.objective import make_objective
from scheduler.engines.roster.params import PARAMS
from scheduler.engines.roster.seats import kept_seats
from scheduler.engines.roster.terms import WardBuilder
from scheduler.engines.roster.wishes import read_wishes
from scheduler.models.scalarisation import Scalarisation
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve as solve_program
from scheduler.schedule import Keep


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*titles: str) -> None:
    line(*titles)
    line(*["---"] * len(titles))


@contextmanager
def memory() -> Iterator[list[float]]:
    """Samples of the megabytes that this process and its children hold."""
    samples, done, own = [0.0], threading.Event(), psutil.Process()

    def watch() -> None:
        while not done.wait(0.2):
            with suppress(psutil.Error):
                samples.append(sum(one.memory_info().rss for one in [own, *own.children(recursive=True)]) / 1e6)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield samples
    finally:
        done.set()


def inrc2(options: argparse.Namespace) -> None:
    heading("Instance", "Published", "Cost", "Above published", "Lower bound", "Memory, MB", "Textbook")
    runs = []
    for path in sorted(options.folder.glob("*.schedule.json")):
        name, published = path.name.split(".")[:2]
        if not options.names or name.startswith(tuple(options.names)):
            runs += [(name, int(published), seed) for seed in range(options.seeds)]
    rows, above = [], []
    for name, best, seed in runs:
        with memory() as samples:
            schedule = solve(load(options.folder / f"{name}.json"), time_limit=options.seconds, seed=seed)
        facts = schedule.verdict.roster if schedule.verdict else None
        if facts is None or facts.cost is None or facts.below_least:
            raise SystemExit(f"{name}: no roster with everyone that `least` asks for")
        above.append(facts.cost / best - 1)
        bound = (schedule.model_extra or {})["cost_bound"]
        rows.append((name, best, f"{facts.cost:.0f}", f"{above[-1]:.1%}", f"{bound:.0f}", f"{max(samples):.0f}"))
    # Afterwards, so that its memory does not count above.
    for (name, _, seed), row in zip(runs, rows, strict=True):
        seconds = options.seconds if options.textbook_seconds is None else options.textbook_seconds
        theirs = textbook(load(options.folder / f"{name}.json"), "none", seconds, seed) if seconds else {}
        line(*row, f"{theirs['cost']:.0f}" if "cost" in theirs else theirs.get("none", ""))
    print(f"\nOn average {statistics.mean(above):.1%} above the published costs.")


def month(options: argparse.Namespace) -> None:
    heading("Seed", "Status", "Open places", "Worst envy", "Breaches")
    for seed in range(options.seeds):
        schedule = solve(load(options.problem), time_limit=options.seconds, seed=seed)
        verdict = schedule.verdict
        if verdict is None or verdict.roster is None:
            raise SystemExit("no roster was found")
        breaches = Counter(breach.policy for breach in verdict.breaches)
        listed = ", ".join(f"{policy}: {count}" for policy, count in breaches.items()) or "none"
        line(seed, schedule.status, verdict.roster.unfilled, f"{max(a.envy for a in verdict.agents):.1%}", listed)


def fewest_changes(problem: Problem, keep: Keep, seconds: float) -> str:
    """For full cover, by the textbook model."""
    builder = WardBuilder(problem, keep)
    ward = builder.ward()
    objective = make_objective(
        problem, ward, *read_wishes(problem, builder.is_open(), "none"), problem.goal, builder.kept, PARAMS
    )
    model = build_model(
        ward, objective.terms, ward.fixed, np.ones_like(ward.allowed), Scalarisation({"changes": 1}, {"gaps": 0})
    )
    began = time.monotonic()
    answer = solve_program(model.program, Effort(began + seconds, threads=8), prefer="cpsat")
    return f"at least {max(answer.bound, 0):.0f} changes, in {time.monotonic() - began:.0f} s"


def sick(options: argparse.Namespace) -> None:
    data = load(options.problem).model_dump()
    agent = next(agent for agent in data["agents"] if agent["name"] == options.name)
    agent["sick"] = [{"start": options.first_day, "end": options.last_day}]
    problem = Problem.model_validate(data)
    kept = load_schedule(options.roster, problem)
    heading("Seed", "Open places", "Shifts added or taken away", "Seconds")
    for seed in range(options.seeds):
        began = time.monotonic()
        schedule = solve(problem, keep=kept, time_limit=options.seconds, seed=seed)
        changes = kept_seats(problem, kept.pieces).keys() ^ kept_seats(problem, schedule.pieces).keys()
        line(seed, (schedule.model_extra or {})["unfilled"], len(changes), f"{time.monotonic() - began:.1f}")
    if seconds := 120 if options.textbook_seconds is None else options.textbook_seconds:
        print(f"\nThe textbook model proves {fewest_changes(problem, Keep(kept.pieces), seconds)}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    for run, seconds, paths in ((inrc2, 120, ["folder"]), (month, 30, ["problem"]), (sick, 5, ["problem", "roster"])):
        command = commands.add_parser(run.__name__)
        command.set_defaults(run=run)
        for path in paths:
            command.add_argument(path, type=Path)
        for word in ("name", "first_day", "last_day") if run is sick else ():
            command.add_argument(word)
        if run is inrc2:
            command.add_argument("names", nargs="*", help="how the instances' names begin; by default all")
        command.add_argument("--seconds", type=float, default=seconds)
        command.add_argument("--seeds", type=int, default=1)
        command.add_argument("--textbook-seconds", type=float, help="0 leaves the textbook model out")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    compile_kernels()
    options.run(options)


if __name__ == "__main__":
    main()
