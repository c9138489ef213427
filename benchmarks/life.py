"""Drives a ward and an office through random actions of organisers and people, and checks every step.

With FAIR_SCHEDULER_DATABASE set, it runs on that PostgreSQL database.
"""

import argparse
import sys
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from scheduler.web import startup

_STEPS_IN_A_LIFE = 100
_LIVES_AT_A_TIME = 4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--without-the-gate", action="store_true", help="to see that it then fails")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        startup.start(Path(folder))
        from tests.support import life_machine  # which needs Django to be set up

        number, began = options.seed, time.process_time()
        with life_machine.without_the_gate() if options.without_the_gate else nullcontext():
            while life_machine.TALLY["steps"] < options.steps:
                number += 1
                life_machine.run(("ward", "office")[number % 2], _LIVES_AT_A_TIME, _STEPS_IN_A_LIFE, number)
                print(f"seed {number}: {life_machine.TALLY['steps']:,} steps so far", flush=True)
        print(f"Everything held, in {time.process_time() - began:.0f} s of CPU.")
        for what, times in sorted(life_machine.TALLY.items()):
            print(f"  {what}: {times:,}")


if __name__ == "__main__":
    main()
