"""Checks status, bound, conflicts and proofs against brute force, on seeded tiny problems of every kind.

python benchmarks/brute_force.py [KIND]... [--problems N] [--seed FIRST] [--workers N]
"""

import argparse
import multiprocessing
import sys
import time
import traceback
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from scheduler.search.budget import available_cores
from tests.support.cake_checks import check_cake
from tests.support.joined_periods import check_next
from tests.support.rooms_checks import (
    check_fixed_meetings,
    check_replanning,
    check_rooms,
    check_rooms_without_a_step,
    check_term,
    check_verdicts,
    check_wants,
    check_wants_without_a_step,
)
from tests.support.rooms_why_checks import check_why
from tests.support.roster_oracle import check_roster, check_roster_with_keys
from tests.support.solver_checks import check_solvers_agree


class Kind(NamedTuple):
    """`check` takes a seed. `turns` is how often the kind comes up: the slow ones less."""

    check: Callable[[int], str | None]
    turns: int


KINDS = {
    "rooms": Kind(check_rooms, 8),
    "rooms-no-step": Kind(check_rooms_without_a_step, 1),
    "wants": Kind(check_wants, 10),
    "wants-no-step": Kind(check_wants_without_a_step, 1),
    "terms": Kind(check_term, 8),
    "fixed-meetings": Kind(check_fixed_meetings, 2),
    "room-verdicts": Kind(check_verdicts, 2),
    "why-rooms": Kind(check_why, 2),
    "replanning": Kind(check_replanning, 2),
    "rosters": Kind(check_roster, 5),
    "roster-keys": Kind(check_roster_with_keys, 5),
    "next": Kind(check_next, 5),
    "no-rules": Kind(check_cake, 3),
    "solvers": Kind(check_solvers_agree, 5),
}


class Result(NamedTuple):
    kind: str
    seed: int
    status: str
    seconds: float
    failure: str = ""


def run(kind: str, seed: int) -> Result:
    warnings.simplefilter("ignore")
    began = time.process_time()
    try:
        status, failure = KINDS[kind].check(seed) or "held", ""
    except Exception:
        status, failure = "FAILED", traceback.format_exc(limit=-3)
    return Result(kind, seed, status, time.process_time() - began, failure)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=f"default: all of {', '.join(KINDS)}")
    parser.add_argument("--problems", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first problem; the others count up from it")
    parser.add_argument("--workers", type=int, default=available_cores())
    arguments = parser.parse_args()
    if unknown := set(arguments.kinds) - set(KINDS):
        parser.error(f"no such kind: {', '.join(sorted(unknown))}")
    turns = [name for name in arguments.kinds or KINDS for _ in range(KINDS[name].turns)]
    kinds = islice(cycle(turns), arguments.problems)
    seeds = range(arguments.seed, arguments.seed + arguments.problems)
    results: dict[str, list[Result]] = defaultdict(list)
    began = time.monotonic()
    with ProcessPoolExecutor(arguments.workers, multiprocessing.get_context("spawn")) as pool:
        for result in pool.map(run, kinds, seeds, chunksize=10):
            results[result.kind].append(result)
            if result.failure:
                print(f"{result.kind} --problems 1 --seed {result.seed}\n{result.failure}", flush=True)
    print("| Kind | Problems | Outcomes | CPU seconds | Slowest seed |\n" + "| --- " * 5 + "|")
    for kind, some in results.items():
        outcomes = ", ".join(f"{count} {status}" for status, count in Counter(r.status for r in some).most_common())
        slowest = max(some, key=lambda result: result.seconds)
        seconds = sum(result.seconds for result in some)
        print(f"| {kind} | {len(some)} | {outcomes} | {seconds:.0f} | {slowest.seed} ({slowest.seconds:.1f} s) |")
    failed = sum(bool(result.failure) for some in results.values() for result in some)
    print(f"{arguments.problems - failed} of {arguments.problems} hold, in {time.monotonic() - began:.0f} s.")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
