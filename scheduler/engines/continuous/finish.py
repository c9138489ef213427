"""Removes needless blocks from the final schedule, at no cost in welfare or fairness."""

from scheduler.cake import Allocation, Block, tidy
from scheduler.engines.continuous.candidate import Candidate, is_sound
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.refine import refine
from scheduler.engines.continuous.shares import ShareTable
from scheduler.models.continuous.goal import CakeGoal
from scheduler.search.clock import SearchClock


def _is_as_good(found: Candidate, best: Candidate) -> bool:
    return found.unfairness <= max(best.unfairness, 1e-13) and found.welfare >= best.welfare - 1e-12


def with_fewer_blocks(table: ShareTable, goal: CakeGoal, best: Candidate, clock: SearchClock) -> Candidate:
    """Returns an equally good schedule with as many blocks removed as it can, trying the shortest first.

    Where tastes tie, the search leaves cuts that serve nobody.
    """
    if not best.is_fair or not goal.contiguous:
        return best
    tried: set[tuple[int, int]] = set()
    while len(tried) < PARAMS.most_removals and not clock.is_over():
        untried = [block for block in best.blocks if block[:2] not in tried]
        if not untried:
            break
        block = min(untried, key=lambda block: block.end - block.start)
        tried.add(block[:2])
        for blocks in _handed_over(best.blocks, block):
            if is_sound(table, goal, blocks):
                found = refine(table, goal, blocks, clock, rounds=3, prices=best.prices, to_beat=best.welfare - 1e-9)
                if _is_as_good(found, best):
                    best = found
                    break
    return best


def _handed_over(blocks: Allocation, gone: Block) -> list[Allocation]:
    """Returns the schedules in which a neighbour takes over the block `gone`.

    If the neighbour is on another layer at that time, the two agents trade places for that time.
    """
    neighbours = [b.agent for b in blocks if b.layer == gone.layer and (b.end == gone.start or b.start == gone.end)]
    options = []
    for taker in neighbours:
        traded = [gone._replace(agent=taker)]
        for block in blocks:
            start, end = max(block.start, gone.start), min(block.end, gone.end)
            if block.agent == taker and start < end:
                traded += [
                    block._replace(end=start),
                    Block(gone.agent, block.layer, start, end),
                    block._replace(start=end),
                ]
            elif block != gone:
                traded.append(block)
        options.append(tidy(traded))
    return [option for option in options if len(option) < len(blocks)]
