"""The tuning numbers of the search in continuous time. A `size` is agents times slots in a relaxation."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ContinuousParams:
    # Which methods a problem gets
    tiny_size: int = 175  # the exact model is tried before any worker process starts
    small_size: int = 700  # the exact model usually finishes in seconds, and gets all the time that it needs
    medium_size: int = 1500  # it still gets `medium_exact_part` of the time
    exact_size_a_second: float = 20.0  # the size that a repeatable search allows it, for each second that is left
    large_size: int = 300_000  # one step may be too long to run where Ctrl-C must be heard
    throng: int = 300  # agents; with more, workers would only delay the first fair schedule and treble its memory
    few_agents: int = 30  # neighbourhoods exhaust a schedule within seconds, so fresh starts matter more
    most_lp_slots: int = 30_000  # beyond this the LP's grid is thinned
    most_envy_entries: float = 2e7  # in the whole grid model, which must fit in memory
    most_table_entries: float = 3e7  # slots x agents, in an annealer's table of values
    most_entries_in_all: float = 1e8  # in those tables and the matrices of envy, of all annealers together

    # Parts of the time that is left
    main_level_part: float = 0.8  # for the objective's main level, if others follow it
    lp_part: float = 0.7  # for the LP, where it is the answer
    bound_part: float = 0.5  # for the LP, where it is a bound
    protocols_part: float = 0.05
    medium_exact_part: float = 0.3
    chosen_solver_part: float = 0.3  # for the whole grid model, if the user named a solver
    first_annealing_part: float = 0.05  # for annealing before the proofs, with a single core
    exact_part_alone: float = 0.6  # for the exact model, with a single core
    worth_a_process: float = 1.0  # seconds; starting one takes a third of that
    slow_machine: float = 2.0  # a repeatable search counts work at this many times its usual seconds

    # The weights of the moves: with few agents, and with more
    restart_weights: tuple[float, float] = (3.0, 6.0)
    rival_weights: tuple[float, float] = (3.0, 0.2)
    likely_weights: tuple[float, float] = (5.0, 0.7)  # the first is for the core that proves
    rework_weight: float = 2.0
    neighbourhood_weight: float = 2.0
    polish_weight: float = 0.5
    bound_weight: float = 0.3
    bound_delay: float = 1.0
    repair_delay_part: float = 0.02  # of the time that is left
    repair_delay_each: float = 0.01  # seconds for each agent; the shorter of the two delays holds
    bound_rounds: tuple[int, ...] = (60, 250, 1000)  # of each attempt to tighten it

    # Annealing
    stiffness: tuple[float, float] = (0.04, 0.5)  # of the penalty on unfairness, at the start and the end of a run
    cooling: float = 14.0  # a run's first heat over its last
    swaps_each: int = 150  # in a batch, for each agent
    batch: tuple[int, int] = (1500, 100_000)  # the fewest swaps and the most
    quick_swaps: float = 5e6  # at most, in the quick start
    longest_race_parts: tuple[float, float] = (0.03, 0.008)  # of the time that is left: with few agents, and more
    last_run_parts: tuple[float, float] = (0.35, 0.7)  # the same, for a run after the races
    price_learning: float = 0.07  # how fast prices follow violations; faster makes them oscillate
    highest_price: float = 30.0
    heat_factors: tuple[float, ...] = (1.0, 2.0, 0.5)  # of the runs that race each other
    reworked_agents: tuple[int, int] = (4, 20)  # the fewest and the most
    pool_size: int = 12  # results of runs from scratch that are kept, to recombine

    # Neighbourhoods of the grid model, sized in pairs of a slot and an agent
    neighbourhood_pairs: tuple[float, float, float] = (200, 30, 5000)  # at first, at least and at most
    neighbourhood_seconds: float = 0.5
    easy_seconds: float = 0.2  # one that is solved within this grows
    unfairness_prices: tuple[float, ...] = (0.15, 0.5, 10.0, 10.0)  # one is drawn for each, times the agents
    envy_rows_each: int = 5
    rival_patience: int = 10  # neighbourhoods without a gain, before a rival is given up

    # Last touches
    most_blocks_to_refine: int = 2000  # in a protocol's schedule
    most_removals: int = 60  # blocks that the last step tries to do without


PARAMS = ContinuousParams()
