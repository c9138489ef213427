"""What each protocol's theorem promises. All of them are feasible and complete."""

from scheduler.problem.schema import Goal

APPROXIMATE = "approximate-envy-free"

GUARANTEES: dict[str, Goal] = {
    "cut-and-choose": Goal(fairness="envy-free", contiguous=True),
    "moving-knife": Goal(fairness="envy-free", contiguous=True),
    "perfect": Goal(fairness="envy-free", contiguous=False),
    "equitable": Goal(fairness="envy-free", contiguous=True),
    "proportional-contiguous": Goal(fairness="proportional", contiguous=True),
    "proportional-matching": Goal(fairness="proportional", contiguous=False),
    APPROXIMATE: Goal(fairness="none", contiguous=True),  # and envy of at most epsilon, which no goal can say
}
