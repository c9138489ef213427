"""Lists the stages of a roster search: which aim it works on when, and for how long."""

from dataclasses import replace

from scheduler.engines.roster.costs import RULES_BEFORE_FAIRNESS
from scheduler.engines.roster.objective import FAIRNESS, RosterObjective
from scheduler.engines.roster.params import StageParams
from scheduler.search.driver import Stage
from scheduler.search.incumbent import Order


def plan_stages(objective: RosterObjective, time_limit: float, params: StageParams) -> tuple[Stage, ...]:
    """Returns a stage for each aim of the objective, and a few more that only inform the user."""
    patience = max(params.patience * time_limit, params.quick)

    def brief(stage: Stage) -> Stage:
        return replace(stage, patience=patience, repeats=False)

    order = objective.order
    stages = []
    for number, aim in enumerate(order):
        share = params.welfare_share if aim is objective.main else params.usual_share
        share = params.trial_share if objective.is_trial else params.shares.get(aim.name, share)
        if aim.name == "gaps" and objective.ward.days > params.long_period:
            share = params.long_cover_share
        stage = Stage(order, aim, share, params.shortest, urgent=aim.name in params.urgent)
        if aim.name in RULES_BEFORE_FAIRNESS:
            stage = replace(stage, patience=max(params.rule_patience * time_limit, params.quick))
        stages.append(brief(stage) if number > order.index(objective.main) else stage)
    stages[-1] = replace(stages[-1], share=1.0)

    if objective.is_trial:
        # Someone is waiting, and to prove the fewest changes can take far longer than to find them.
        return tuple(brief(stage) if stage.aim.name == "changes" else stage for stage in stages)
    if not objective.has("gaps"):
        # With any time left over, learn whether a gap is the price of a low cost or cannot be helped.
        gaps = objective.aims["gaps"]
        stages.append(brief(Stage((gaps,), gaps, urgent=True)))
    if objective.unfair_order is not None:
        stages = _with_cost_of_fairness(stages, objective.unfair_order, params)
    if objective.has("changes"):
        # Someone is waiting for a re-plan, and the aims after the changes only break ties.
        first_tie = order.index(objective.aims["changes"]) + 1
        leading = [replace(stage, share=params.shares["changes"]) for stage in stages[:first_tie]]
        stages = leading + [brief(replace(stage, longest=params.quick)) for stage in stages[first_tie:]]
    return tuple(stages)


def _with_cost_of_fairness(stages: list[Stage], unfair_order: Order, params: StageParams) -> list[Stage]:
    """Adds stages that raise the welfare with no regard to fairness.

    A very short one comes before fairness, to give it a good start. The others come after it, so that a fair roster
    is found early.
    """
    fair = [stage for stage in stages if stage.aim.name in FAIRNESS]
    first_fair = stages.index(fair[0])
    before = [replace(stage, order=unfair_order) for stage in stages[:first_fair]]
    unfair = [
        Stage(unfair_order, aim, params.usual_share / 2, params.shortest, repeats=False)
        for aim in unfair_order[first_fair:]
    ]
    warm_up = replace(unfair[0], longest=params.welfare_first)
    return [*before, warm_up, *fair, *unfair, *stages[first_fair + len(fair) :]]
