"""The numbers that tune the search for bookings. None of them decides what counts as proven."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BookingParams:
    """Counts of blocks are columns of the block model. A core is the best ranked of them, for the integer solver."""

    head_start: float = 0.1  # seconds for the whole model alone, in which a small problem is often solved outright
    patience: int = 1500  # neighbourhoods without a gain after which to stop, once no proof is left to try
    patience_when_keeping: int = 8  # the same, once the fewest moves are proven
    greedy_blocks: int = 150_000
    small_list: int = 5000  # blocks; with no more, first plans are finished whatever the clock says
    even_parts: tuple[float, ...] = (1.0, 0.9, 0.75, 0.5, 0.25)  # of an equal share of time, for fairer first plans
    look_ahead: tuple[int, ...] = (24, 300)  # options for a want that a first plan tries at once, before all the rest
    last_touches: float = 0.08  # of the time, to join scattered totals
    filling_seconds: float = 1.0  # even past the limit, to book the unmet wants that still fit
    confirming: float = 0.15  # of the time, to prove again off the lattice what was proved on it

    grace_seconds: float = 1.0  # past the limit, for the steps without which there is no schedule at all
    grace_trials: int = 300  # plans that tidying may try even when its time is over, if the plan is small
    small_plan: int = 60  # blocks
    tidying_seconds: float = 0.5

    best_alone_share: float = 0.4  # of the time, to value each agent's best schedule alone
    placement_share: float = 0.05  # of the time, to place one agent's wants in one bundle
    most_branched_options: int = 60  # with more in a bundle, a solver places the wants sooner than branching does
    most_branching_nodes: int = 3000
    most_cached_bundles: int = 4000

    most_blocks: int = 1_000_000  # in the whole model
    most_policy_entries: int = 4_000_000  # blocks times policies, in any model
    blocks_a_second: int = 40_000  # of the time left, so that building a model takes only a small part of it
    grid_blocks: int = 60_000  # with no step, where a finer grid proves nothing
    lattice_gap: float = 6.0  # points, to within which the LP of a lattice is solved
    lattice_parts: tuple[float, float] = (0.4, 0.85)  # of the time left for that LP, alone and with helpers
    first_core: int = 1500  # each further attempt at a proof has four times the blocks and three times the seconds
    first_seconds: float = 1.5
    most_core: int = 40_000
    most_attempts: int = 8
    most_cells: int = 300_000  # in the LP over parts of cells
    few_cells: int = 200  # with no more, that LP also gets binaries for who is on each layer
    most_ordered: int = 2500  # slots x cells, and pairs of slots, in the exact model of continuous time
    few_pairs: int = 12  # of agents and layers; with fewer, the whole model is as quick as a sketch
    few_kept: int = 12  # bookings; with no more, the whole model settles every aim of a re-plan
    most_moves: int = 4  # in a set that is tried
    most_sets_of_moves: int = (
        4_000_000  # of one size, times the layers, that are held against the grievances of a re-plan
    )
    most_repairs: int = 400  # of those sets, that are all given a model
    likeliest_repairs: int = 30  # that are tried if there are more
    repair_core: int = 3000
    repair_blocks: int = 300_000

    lp_envy_rows: int = 3  # for each agent in an LP, at first: they are dense, and most are never tight
    envy_entries: int = 60_000  # in the envy rows of a small model
    envy_rounds: int = 6  # in which a model is solved again with the placements that its answer broke
    most_placements: int = 1500  # the latest, in one model

    neighbourhood_seconds: float = 0.5  # that one should take at most
    neighbourhood_blocks: int = 12_000  # at size 1, as are the next two
    neighbourhood_core: int = 350
    most_freed: int = 40  # bookings; a long layer with more is taken a stretch at a time
    rivals: int = 6  # agents with wants who are freed on all layers
    wish_draws: int = 100  # of an agent's options, the best of which leads to its rivals
    envy_prices: tuple[float, float, float] = (0.05, 0.3, 2000.0)  # the least, the first and the most

    few_options: int = 400  # with no more, the whole model is quicker than the ejection search
    most_options: int = 400_000  # with more, there is no whole model, and that search takes a shortlist in each cycle
    shortlist: int = 200_000  # options
    ejection_weight: float = 3.0
    first_cooling_a_booking: float = 0.002
    uncompiled_start: float = 0.8
    uncompiled_cooling_a_booking: float = 0.04
    uncompiled_steps_a_batch: int = 25
    cooling_growth: float = 1.6
    most_cooling_growths: int = 8
    shortest_cooling: float = 0.05
    batches_a_cooling: int = 30
    steps_a_batch: tuple[int, int] = (200, 4000)
    ejection_temperatures: tuple[float, float] = (0.03, 0.002)
    unpriced_part: float = 0.6
    last_ejection_price: float = 30.0
    most_ejected: int = 4
    extra_rebookings: int = 2
    shortage_cost: float = 30.0
    shortage_growth: float = 3.0
    concavity: float = 4.0
    unmet_focus: float = 0.5
    unfair_focus: float = 0.7
    greediness: float = 4.0

    worth_compiling: float = 5.0
    few_holdings: int = 100
    stage_share: float = 0.6
    shortest_stage: float = 2.0
    stage_patience: float = 0.05
    welfare_patience: float = 0.15
    most_stage_patience: float = 5.0
    proof_weight: float = 1.0
    proof_weight_with_helpers: float = 3.0
    neighbourhood_weight: float = 0.25
    rivals_weight: float = 0.5
    neighbourhood_delay: float = 0.2
    heuristics_first: float = 0.25
    lattice_share: float = 0.4
    lattice_share_with_helpers: float = 0.85
    patience_for_rules: int = 5
    patience_a_holding: int = 50
    least_blocks: int = 20_000
    greedy_blocks_a_second: int = 10_000
    most_annealed: int = 5_000_000  # agents x steps of all layers
    moves_a_batch: int = 4000  # between two changes of the prices
    annealing_weight: float = 2.0  # its share of time, beside 1 for the neighbourhoods
    annealing_turn: float = 0.5  # seconds
    coolings: tuple[float, float] = (1.0, 8.0)  # seconds of the first and of the longest; each is half as long again
    first_heats: tuple[float, float] = (0.04, 0.25)  # the range, in the worth of a quarter of a block
    last_heat: float = 0.01
    price_changes: tuple[float, float] = (1.05, 0.995)  # in a batch, for an envy that is there and one that is not
    least_price: float = 0.5  # of envy, in welfare
    most_price: float = 100.0
    filling_worth: float = 2.0  # of a step of time if all must be filled, in the worth of the best step

    settling_rounds: int = 8  # of moving cuts on slopes, after the rounds that were asked for
    slight_unfairness: float = 2.0  # points that an LP's error on a slope can explain


PARAMS = BookingParams()
