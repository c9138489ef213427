"""The protocols' part of a comparison: the built-in ones, the strawman, and the user's own."""

from collections.abc import Sequence
from dataclasses import replace

from scheduler import api
from scheduler.cake import Cake
from scheduler.comparison.results import INTERRUPTED, OUT_OF_TIME, Result, planned
from scheduler.errors import NotApplicable
from scheduler.messages import say
from scheduler.problem.schema import Goal, Problem
from scheduler.protocols import GUARANTEES, STRAWMAN, ProtocolRun, run_protocol
from scheduler.protocols.own import OwnProtocol, ProtocolError, ProtocolStopped
from scheduler.search.budget import Budget
from scheduler.translate import to_cake

_LEAST_SECONDS = 1.0
_PIECES_VERIFIED_PER_SECOND = 10_000
_QUERIES_PER_SECOND = 2_000  # on a slow machine; a repeatable comparison counts these in place of time


def protocol_results(problem: Problem, goal: Goal, own: Sequence[OwnProtocol], budget: Budget) -> list[Result]:
    """Returns a result for each protocol. A built-in one is judged by its guarantee, and a user's by `goal`.

    The built-in ones may use half of the time. The user's own share a further quarter, with at least a second each.
    """
    guarantees = GUARANTEES | {STRAWMAN: Goal(fairness="proportional")}
    plans = {
        method: planned(problem, method, api.override(guarantee, {"objective": goal.objective}))
        for method, guarantee in guarantees.items()
    }
    plans |= {protocol.name: planned(problem, protocol.name, goal) for protocol in own}
    try:
        cake = to_cake(problem)
    except NotApplicable as refusal:
        return [
            replace(plan, skipped=say("protocols.does-not-apply", method=plan.method, cause=refusal.cause))
            for plan in plans.values()
        ]
    half = replace(budget, seconds=budget.elapsed + max(budget.remaining / 2, _LEAST_SECONDS))
    # The perfect division goes last: it has so many pieces that it alone could use up the time.
    for method in sorted(guarantees, key=lambda method: method == "perfect"):
        plans[method] = _built_in(problem, cake, plans[method], half)
    for protocol in own:
        seconds = max(budget.seconds / 4 / len(own), _LEAST_SECONDS)
        plans[protocol.name] = _own(problem, cake, plans[protocol.name], protocol, budget, seconds)
    return list(plans.values())


def _built_in(problem: Problem, cake: Cake, plan: Result, budget: Budget) -> Result:
    queries = 0

    def on_query() -> None:
        nonlocal queries
        queries += 1
        if budget.is_spent or (budget.repeatable and queries > _QUERIES_PER_SECOND * budget.seconds):
            raise ProtocolStopped

    budget.report(None, None, None, plan.label)
    started = budget.elapsed
    try:
        run = run_protocol(plan.method, cake, problem.clock.label, on_query)
    except NotApplicable as refusal:
        return replace(plan, skipped=refusal.cause)
    except ProtocolStopped:
        return replace(plan, skipped=INTERRUPTED if budget.stop.is_set() else OUT_OF_TIME)
    return _verified(problem, plan, run, budget, started)


def _own(problem: Problem, cake: Cake, plan: Result, protocol: OwnProtocol, budget: Budget, seconds: float) -> Result:
    budget.report(None, None, None, plan.label)
    if budget.stop.is_set():
        return replace(plan, skipped=INTERRUPTED)
    started = budget.elapsed
    try:
        run = protocol.run(cake, problem.clock.label, seconds, budget.stop)
    except NotApplicable as refusal:
        return replace(plan, skipped=refusal.cause)
    except ProtocolError as failure:
        return replace(plan, fault="error", skipped=say("protocols.failed", method=plan.method, cause=str(failure)))
    except ProtocolStopped:
        if budget.stop.is_set():
            return replace(plan, skipped=INTERRUPTED)
        return replace(
            plan, fault="timeout", skipped=say("protocols.timed-out", method=plan.method, seconds=f"{seconds:.3g}")
        )
    return _verified(problem, plan, run, budget, started)


def _verified(problem: Problem, plan: Result, run: ProtocolRun, budget: Budget, started: float) -> Result:
    pieces = sum(map(len, run.bundles))
    if pieces > _PIECES_VERIFIED_PER_SECOND * max(budget.remaining, _LEAST_SECONDS):
        return replace(plan, skipped=f"its {pieces:,} pieces are too many to verify within the time limit.")
    schedule = api.judge_run(problem, plan.goal, plan.method, run)
    return replace(plan, schedule=schedule, seconds=budget.elapsed - started)
