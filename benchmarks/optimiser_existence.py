"""How often the optimiser finds an envy-free, contiguous, complete schedule where one is known to exist.

Igarashi and Meunier (arXiv 2106.02262) prove that there is one whenever the number of agents is a prime power and
no more layers than agents are open at once.
"""

import argparse
import random
import statistics
import time

import scheduler
from scheduler.comparison.families import generate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=200)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    draw, times = random.Random(arguments.seed), []
    for index in range(arguments.problems):
        family, agents = ("alike", "peaks", "spiky")[index % 3], draw.choice([2, 3, 4, 5, 7, 8, 9])
        size = agents, draw.randint(1, agents), draw.choice([6, 8, 12, 16, 24])
        problem = generate(family, *size, seed=draw.randrange(10**6))
        began = time.monotonic()
        schedule = scheduler.solve(
            problem, time_limit=arguments.time_limit, seed=arguments.seed, on_progress=lambda now: now.envy == 0
        )
        if schedule.ok:
            times.append(time.monotonic() - began)
        else:
            print(f"missed: problem {index}, {family} {size}", flush=True)
    print(
        f"found {len(times)} of {arguments.problems}; median {statistics.median(times):.2f} s, most {max(times):.2f} s"
    )


if __name__ == "__main__":
    main()
