"""The tuning numbers of the search in continuous time. The annealer's are in `annealing/params.py`.

A problem's `size` is its agents times the slots of its relaxation.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ContinuousParams:
    # Which methods a problem gets
    tiny_size: int = 175  # up to this size, the exact model is tried before any worker process starts
    small_size: int = 700  # the exact model usually finishes in seconds, and gets all the time that it needs
    medium_size: int = 1500  # it still gets `medium_exact_part` of the time
    exact_size_a_second: float = 20.0  # the size that a repeatable search allows it, for each second that is left
    lp_first_size: int = 20_000  # up to this size, the Lagrangian bound starts from the LP's prices
    large_size: int = 300_000  # past this size, one step is too long to run where Ctrl-C must be heard
    agents_to_start_alone: int = 300  # with more, workers would delay the first fair schedule and treble its memory
    few_agents: int = 30  # with more, runs from scratch get more of the time

    # Grids, and what must fit in memory
    cells_a_part: tuple[int, int] = (16, 110)  # the fewest and the most that follow the densities
    slots_each: int = 6  # a search grid has so many slots for each agent
    most_cells_for_agents: int = 600  # but it gets no more cells than this for that reason
    fewest_cells: int = 4
    fewest_plain_cells: int = 8  # in the grid of the method `grid`
    most_plain_cells: int = 400
    most_lp_slots: int = 30_000  # beyond this the LP's grid is thinned
    most_blocks_in_lp_grid: int = 100  # on curves, the cuts of a schedule with fewer are added to the LP's grid
    most_envy_entries: float = 2e7  # in the whole grid model
    most_grid_method_entries: float = 5e7  # the same for the method `grid`, which has nothing else to try
    most_table_entries: float = 3e7  # slots x agents, in an annealer's table of values
    most_entries_in_all: float = 1e8  # in those tables and the matrices of envy, of all annealers together

    # Parts of the time that is left
    main_level_part: float = 0.8  # for the objective's main level, if others follow it
    lp_part: float = 0.7  # for the LP, where it is the answer
    bound_part: float = 0.5  # for the LP, where it is a bound
    grid_bound_part: float = 0.2  # the same in the method `grid`
    protocols_part: float = 0.05
    first_annealing_part: float = 0.05  # for annealing before the proofs, with a single core
    tiny_exact_part: float = 0.3  # for the exact model in the quick start
    medium_exact_part: float = 0.3
    exact_part_alone: float = 0.6  # for the exact model, with a single core
    later_exact_part: float = 0.5  # for the exact model, on a level after the main one
    chosen_solver_part: float = 0.3  # for the whole grid model, if the user named a solver

    # Seconds
    worth_a_process: float = 1.0  # starting a process takes a third of this
    protocols_overtime: tuple[float, float] = (0.5, 60.0)  # for a larger problem, and for a small one
    least_grace: float = 0.1  # for the last steps, after the time limit
    grace_part: float = 0.03  # of the time limit, on top of that
    longest_grace: float = 0.5
    slow_machine: float = 2.0  # a repeatable search counts work at this many times its usual seconds

    # The weights and delays of the moves
    annealing_weights: tuple[float, float] = (3.0, 6.0)  # with few agents, and with more
    neighbourhood_weight: float = 3.0
    bound_weight: float = 0.3
    bound_delay: float = 1.0
    repair_delay_part: float = 0.02  # of the time that is left
    repair_delay_each: float = 0.01  # seconds for each agent; the shorter of the two delays holds
    bound_rounds: tuple[int, ...] = (60, 250, 1000)  # of each attempt to tighten the bound

    # Related agents
    liking_exponent: int = 4  # a higher one relates an agent only to the bundles that it likes best
    least_relatedness: float = 1e-3
    worst_first_chance: float = 0.7  # of starting from the agent who is treated most unfairly

    # Neighbourhoods of the grid model. Their size is in pairs of a slot and an agent.
    neighbourhood_pairs: tuple[float, float, float] = (200, 30, 5000)  # at first, at least and at most
    neighbourhood_factors: tuple[float, float] = (1.2, 0.7)  # of that size, after an easy one and after a hard one
    neighbourhood_seconds: float = 0.5
    easy_seconds: float = 0.2  # a neighbourhood is easy if it is solved within this
    most_related_agents: int = 30
    own_cuts_chance: float = 0.5  # of adding the best schedule's cuts to the grid
    promising_a_slot: tuple[float, float] = (2.0, 6.0)  # the agents of least regret, on average
    pool_size: int = 12  # results of runs from scratch that are kept
    recombined_schedules: tuple[int, int] = (3, 12)  # of those, whose pairs count as promising
    unfairness_prices: tuple[float, ...] = (0.15, 0.5, 10.0, 10.0)  # one is drawn each time, times the agents
    lagrangian_cost_chance: float = 0.4  # of maximising the Lagrangian in place of the welfare
    envy_rows_each: int = 5
    farthest_from_envy: float = 0.25  # of an agent's share: a bundle that is worth so much less gets no envy row
    neighbour_polished_within: float = 1e-3  # a result is polished if its welfare is within this part of the best
    cpsat_after_seconds: float = 3.0  # CP-SAT takes a second to load, which a short run cannot spare
    cpsat_needs_seconds: float = 2.0

    # Refining and polishing
    radius_factors: tuple[float, float] = (1.15, 0.5)  # for a cut that goes on at full length, and for any other
    least_radius_part: float = 0.03  # of the largest radius
    cut_alone_chance: float = 0.3  # that cuts at one time choose their directions each for itself
    crawling_unfairness: float = 0.6  # in a crowd, refining stops if a step leaves this part of the unfairness
    crawling_welfare: float = 5e-5  # or if it adds less than this part to the welfare
    polishing_attempts: int = 12
    polishing_rounds: int = 16  # LPs in each attempt
    new_block_chance: float = 0.7  # that a promising empty block is added
    most_blocks_to_refine: int = 2000  # in a protocol's schedule
    most_removals: int = 60  # blocks that the last step tries to do without


PARAMS = ContinuousParams()
