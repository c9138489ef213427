"""The ablation's cases for time that is shared freely."""

from functools import partial

from ablation_case import AblationCase

from scheduler import Problem
from scheduler.comparison.families import generate

METHODS = ["anneal", "neighbourhood", "polish"]
SECONDS = 24.0


def week() -> Problem:
    """Returns five days for 30 agents and 4 resources. Each day is a generated problem with a seed of its own."""
    days = [generate("peaks", 30, 4, 16, seed).model_dump(exclude_defaults=True) for seed in range(5)]
    resources = []
    agents = [{"name": agent["name"], "preferences": []} for agent in days[0]["agents"]]
    for number, day in enumerate(days):
        hours = [{"start": 24 * number, "end": 24 * number + 8}]
        resources += [{"name": f"{room['name']} {number}", "open": hours} for room in day["resources"]]
        for agent, on_this_day in zip(agents, day["agents"], strict=True):
            for wish in on_this_day["preferences"]:
                agent["preferences"].append({"resource": f"{wish['resource']} {number}", "steps": wish["steps"]})
    return Problem.model_validate({"resources": resources, "agents": agents})


CASES = [
    AblationCase("spiky", partial(generate, "spiky", 20, 5, 40), SECONDS, METHODS),
    AblationCase("alike", partial(generate, "alike", 24, 8, 40), SECONDS, METHODS),
    AblationCase("one layer", partial(generate, "spiky", 24, 1, 40), SECONDS, METHODS),
    AblationCase("week", week, SECONDS, METHODS),
]
