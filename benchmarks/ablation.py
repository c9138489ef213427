"""Switches off each search method in turn, and prints what that costs on each case.

    python benchmarks/ablation.py continuous
    python benchmarks/ablation.py roster --seeds 3 --cases month-24 --methods anneal "dive + prices"

Every run is repeatable: it counts its work and ignores the wall clock. So the table is the same on a busy machine.
An engine's cases are in ablation_ENGINE.py. The first row has the median score with every method on.
The second has the noise, which is half the range of that score over the seeds.
Each later cell has the median change without the method. It is bold where the loss is greater than the noise.
"""

import argparse
import importlib
import statistics
import sys
import time
import warnings
from collections.abc import Sequence

from ablation_case import AblationCase, Score

from scheduler import solve
from scheduler.search.experiment import experiment


def run(case: AblationCase, method: str, seeds: int) -> list[Score]:
    """Returns the case's score for each seed, with that method switched off."""
    problem = case.problem()
    scores = []
    for seed in range(seeds):
        began = time.monotonic()
        with experiment([*method.split(" + "), *case.always_off], ignores_wall_clock=True):
            schedule = solve(problem, time_limit=case.seconds, seed=seed, repeatable=True, **case.options)
        score = case.score(schedule)
        scores.append(score)
        taken = time.monotonic() - began
        print(f"{case.name}, without {method or 'nothing'}, seed {seed}: {score} ({taken:.0f} s)", file=sys.stderr)
    return scores


def median(scores: Sequence[Score]) -> Score:
    return Score(*map(statistics.median, zip(*scores, strict=True)))


def noise(scores: Sequence[Score]) -> Score:
    return Score(*((max(column) - min(column)) / 2 for column in zip(*scores, strict=True)))


def in_percent(change: float, full: Sequence[Score]) -> float:
    return 100 * change / (abs(median(full).value) or 1.0)


def describe_change(scores: Sequence[Score], full: Sequence[Score]) -> str:
    more_faults = median(scores).faults - median(full).faults
    change = median(scores).value - median(full).value
    text = f"{in_percent(change, full):+.2f}%"
    if more_faults:
        text = f"{more_faults:+g} faults, {text}"
    has_more_faults = more_faults > noise(full).faults
    has_less_value = more_faults >= 0 and -change > noise(full).value + 1e-9
    return f"**{text}**" if has_more_faults or has_less_value else text


def print_row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("engine", choices=["continuous", "booking", "roster"])
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cases", nargs="*", help="only these cases")
    parser.add_argument("--methods", nargs="*", help="switch off these methods, in place of each case's own")
    options = parser.parse_args()
    warnings.simplefilter("ignore")

    cases: list[AblationCase] = importlib.import_module(f"ablation_{options.engine}").CASES
    cases = [case for case in cases if not options.cases or case.name in options.cases]
    methods = options.methods
    if methods is None:
        methods = list(dict.fromkeys(method for case in cases for method in case.methods))

    full_runs = [run(case, "", options.seeds) for case in cases]
    print_row("Without", *(case.name for case in cases))
    print_row(*["---"] * (len(cases) + 1))
    print_row("Nothing", *(f"{median(full).value:.5g}, {median(full).faults:g} faults" for full in full_runs))
    spreads = [(in_percent(noise(full).value, full), noise(full).faults) for full in full_runs]
    print_row("(Noise)", *(f"±{value:.2f}%, ±{faults:g} faults" for value, faults in spreads))
    for method in methods:
        cells = []
        for case, full in zip(cases, full_runs, strict=True):
            applies = options.methods is not None or method in case.methods
            cells.append(describe_change(run(case, method, options.seeds), full) if applies else "")
        print_row(method, *cells)


if __name__ == "__main__":
    main()
