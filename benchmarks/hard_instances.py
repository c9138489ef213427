"""Searches for problems in which a fair, contiguous and complete schedule barely exists, or costs the most.

python benchmarks/hard_instances.py envy-free slack --size 6x2x2 --moves 400 -o worst.yaml

It is a hill climb over step values from 0 to 9. Each move changes one agent's taste, and is kept if the problem is no
easier. `slack` climbs down an upper bound on the share that every agent could have to spare; below 0, no fair schedule
exists. `price` climbs up a lower bound on the part of the welfare that fairness costs.

For every problem on the way, the optimiser must find a fair schedule that the verifier accepts. Where it does not,
an exact check decides, and only that check can declare a counter-example. The exit code is 1 if there is one.
"""

import argparse
import math
import sys
import time
import warnings
from collections import Counter
from itertools import combinations
from pathlib import Path
from random import Random

import numpy as np
import yaml
from exact_existence import exists

import scheduler
from scheduler.cake import Ints
from scheduler.comparison.families import Size
from scheduler.engines.continuous.discretise import breakpoints, relaxed_slots
from scheduler.engines.continuous.shares import ShareTable
from scheduler.engines.continuous.solve import in_numbers
from scheduler.errors import SchedulerWarning
from scheduler.models.continuous.exact import ExactModel
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.problem.schema import Fairness
from scheduler.search.experiment import experiment
from scheduler.translate import to_cake

HIGHEST_VALUE = 9
WORK_PER_SEARCH = 10.0  # in the rough seconds of a repeatable search


def problem_data(tastes: Ints, fairness: Fairness) -> dict[str, object]:
    """Returns the keys of a problem file. `tastes` has the values by agent, layer and step."""
    _, layers, steps = tastes.shape
    return {
        "version": 1,
        "goal": {"fairness": fairness},
        "resources": [{"name": f"R{j + 1}", "open": [{"start": 0, "end": steps}]} for j in range(layers)],
        "agents": [
            {
                "name": f"A{i + 1}",
                "preferences": [{"resource": f"R{j + 1}", "steps": row} for j, row in enumerate(rows)],
            }
            for i, rows in enumerate(tastes.tolist())
        ],
    }


def most_slack(problem: scheduler.Problem) -> float:
    """Returns an upper bound on the slack, from the exact model with overlaps allowed within a step."""
    table = ShareTable(to_cake(problem))
    model = ExactModel(relaxed_slots(table, breakpoints(table)), in_numbers(table, problem.goal)[1], degree=0)
    model.program.lower[model.rows.worst] = -model.rows.unit  # slack is unfairness below zero
    model.rows.minimise_unfairness()
    return -solve(model.program, Effort(work=WORK_PER_SEARCH)).bound / model.rows.unit


def search(problem: scheduler.Problem, fairness: Fairness | None = None, gap: float = 0.0) -> scheduler.Schedule:
    with experiment(ignores_wall_clock=True):
        return scheduler.solve(problem, fairness=fairness, time_limit=WORK_PER_SEARCH, repeatable=True, gap=gap)


def least_price(problem: scheduler.Problem, fair: scheduler.Schedule) -> float:
    """Returns a lower bound on the price: the bound with fairness, against a verified schedule without."""
    unfair = search(problem, "none")
    return -math.inf if fair.bound is None or not unfair.welfare else 1 - fair.bound / unfair.welfare


def moved(tastes: Ints, random: Random) -> Ints:
    """Returns tastes in which one agent has one value changed, perhaps after taking over another agent's taste."""
    tastes = tastes.copy()
    agent, layer, step = (random.randrange(count) for count in tastes.shape)
    if random.random() < 0.3:
        tastes[agent] = tastes[random.randrange(len(tastes))]
    tastes[agent, layer, step] = random.choice([0, random.randint(0, HIGHEST_VALUE)])
    return tastes


def is_allowed(tastes: Ints, apart: float) -> bool:
    """Returns whether everyone values something, and any two agents differ by `apart` in their share of some piece."""
    totals = tastes.sum(axis=(1, 2), keepdims=True)
    if not totals.all():
        return False
    return all(np.abs(one - other).sum() / 2 >= apart - 1e-12 for one, other in combinations(tastes / totals, 2))


class Climb:
    """`hardness` is minus the slack, or the price. `outcomes` counts how each problem's existence was settled."""

    def __init__(self, fairness: Fairness, aim: str) -> None:
        self.fairness, self.aim = fairness, aim
        self.outcomes: Counter[str] = Counter()
        self._known: dict[bytes, float] = {}

    def hardness(self, tastes: Ints) -> float:
        if tastes.tobytes() not in self._known:
            self._known[tastes.tobytes()] = self._measure(tastes)
        return self._known[tastes.tobytes()]

    def _measure(self, tastes: Ints) -> float:
        problem = scheduler.Problem.model_validate(problem_data(tastes, self.fairness))
        fair = search(problem, gap=0.9 if self.aim == "slack" else 0.0)
        outcome = "verified schedule"
        if not fair.ok:
            answer = exists(tastes.tolist(), self.fairness)
            outcome = {True: "exists by the exact check", False: "counter-example", None: "not settled"}[answer]
            print(f"{outcome}: {tastes.tolist()}", flush=True)
        self.outcomes[outcome] += 1
        if outcome == "counter-example":
            return math.inf
        return -most_slack(problem) if self.aim == "slack" else least_price(problem, fair)

    def run(self, size: Size, moves: int, apart: float, random: Random) -> Ints:
        """Returns the hardest tastes that were found."""
        best = np.array([random.randint(0, HIGHEST_VALUE) for _ in range(math.prod(size))]).reshape(size)
        while not is_allowed(best, apart):
            best = moved(best, random)
        print(f"start: {self.described(best)}", flush=True)
        for _ in range(moves):
            while not is_allowed(candidate := moved(best, random), apart):
                continue
            if self.hardness(candidate) >= self.hardness(best) - 1e-9:
                best = candidate
            if self.outcomes["counter-example"]:
                break
        return best

    def described(self, tastes: Ints) -> str:
        """Rounds outwards, so that the figure is still a bound."""
        hardness = self.hardness(tastes)
        if hardness == math.inf:
            return f"no {self.fairness} schedule exists"
        rounded = math.floor(hardness * 1e4 + 1e-4) / 1e4
        return (
            f"the slack is at most {0.0 - rounded:.4f}"
            if self.aim == "slack"
            else f"the price is at least {rounded:.2%}"
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("fairness", choices=("envy-free", "proportional"))
    parser.add_argument("aim", choices=("slack", "price"))
    parser.add_argument("--size", type=Size.parse, default=Size(6, 2, 2), help="agents x layers x steps")
    parser.add_argument("--moves", type=int, default=400)
    parser.add_argument("--apart", type=float, default=0.0, help="the least difference between two tastes, up to 0.2")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", type=Path, help="a .yaml file for the hardest problem")
    asked = parser.parse_args()
    if not 0 <= asked.apart <= 0.2:
        parser.error("--apart must be from 0 to 0.2")
    warnings.simplefilter("ignore", SchedulerWarning)
    climb = Climb(asked.fairness, asked.aim)
    worst = climb.run(asked.size, asked.moves, asked.apart, Random(asked.seed))
    print(f"end: {climb.described(worst)}; {dict(climb.outcomes)}; {time.process_time():.0f} CPU seconds")
    if asked.output:
        comment = (
            f"# Found by benchmarks/hard_instances.py. For {asked.fairness} schedules, {climb.described(worst)}.\n"
        )
        text = yaml.safe_dump(problem_data(worst, asked.fairness), sort_keys=False, default_flow_style=None)
        asked.output.write_text(comment + text, encoding="utf-8")
    return 1 if climb.outcomes["counter-example"] else 0


if __name__ == "__main__":
    sys.exit(main())
