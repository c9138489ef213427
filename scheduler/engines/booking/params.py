"""The numbers that tune the search for bookings. None of them decides what counts as proven.

A share is a part of the time that is left. A weight is a move's part of the time, relative to the other moves.
A holding is a pair of an agent and a layer. A point is a thousandth of a share of value.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class BookingParams:
    # Keeping the time limit
    verifying_to_listing: float = 2.0  # how much longer the verifier takes than the engine did to list the options
    grace_seconds: float = 1.0  # past the limit, for the steps without which there is no schedule at all
    best_alone_share: float = 0.4  # to value each agent's best schedule alone
    placement_share: float = 0.05  # of the whole time, to place one agent's wants in one bundle
    last_touches: float = 0.08  # the share kept back to join the pieces of totals
    confirming: float = 0.15  # the share kept back to prove off the lattice what was proven on it
    tidying_seconds: float = 0.5  # to free worthless time and to join blocks
    small_plan: int = 60  # blocks; a plan with no more gets `grace_trials` of tidying even when that time is over
    grace_trials: int = 300
    worth_compiling: float = 5.0  # seconds; a search with fewer left does not begin to compile its kernels

    # Valuing bundles
    most_branched_options: int = 60  # with more in a bundle, a solver places the wants sooner than branching does
    most_branching_nodes: int = 3000
    most_cached_bundles: int = 4000

    # The first plan
    least_blocks: int = 20_000  # that may be listed, however little time there is
    greedy_blocks_a_second: int = 10_000  # further blocks for each second left
    greedy_blocks: int = 150_000  # and the most
    small_list: int = 5000  # blocks; with no more, the first plan is finished even after the time limit
    look_ahead: tuple[int, ...] = (24, 300)  # how many options of a want are tried at once, before all the rest
    length_exponent: float = 0.75  # a block appeals by its value over this power of its length
    even_parts: tuple[float, ...] = (1.0, 0.9, 0.75, 0.5, 0.25)  # of an equal share of time, for fairer first plans

    # Stages and moves
    head_start: float = 0.1  # seconds before helpers start, in which a small problem is often solved outright
    few_holdings: int = 100  # with no more, the solvers are as quick as the heuristics
    heuristics_first: float = 0.25  # the share that a lone worker gives them before the whole model of a larger problem
    stage_share: float = 0.6
    shortest_stage: float = 2.0  # seconds
    stage_patience: float = 0.05  # the part of the whole time without a gain after which a stage yields
    welfare_patience: float = 0.15  # the same for a stage that raises the welfare
    most_stage_patience: float = 5.0  # seconds
    proof_weight: float = 1.0
    proof_weight_with_helpers: float = 3.0
    ejection_weight: float = 3.0
    annealing_weight: float = 2.0
    neighbourhood_weight: float = 1.0
    neighbourhood_delay: float = 0.2  # lets the other moves go first

    # The weighted sum of aims. The first five are in the usual value of a unit of time, and the others in points.
    shortfall_weight: float = 2000.0
    unfilled_weight: float = 100.0
    moved_weight: float = 8.0
    added_weight: float = 2.0
    dropped_weight: float = 0.1
    unmet_meeting_weight: float = 20_000.0
    high_breach_weight: float = 10_000.0
    unfairness_weight: float = 10.0
    total_unfairness_weight: float = 3.0
    replanned_welfare_weight: float = 0.02

    # The whole block model. A core is its best ranked blocks, which the integer solver gets.
    most_blocks: int = 1_000_000
    blocks_a_second: int = 40_000  # for each second left, so that building a model takes only a small part of it
    grid_blocks: int = 60_000  # the most with no step, where a finer grid proves nothing
    most_policy_entries: int = 4_000_000  # blocks times policies, in any model
    most_options: int = 400_000  # with more, there is no whole model, and the ejection search takes a shortlist
    root_lp_share: float = 0.8  # for an LP that gives a bound
    partial_lp_share: float = 0.15  # for one that lacks some blocks, and so gives none
    large_lp: int = 100_000  # blocks; with more, the LP stops within `large_lp_gap` points of its bound
    large_lp_gap: float = 0.3
    slow_lp_seconds: float = 5.0  # after a slower LP, each proof gets only one attempt
    second_lp_caution: float = 6.0  # a second LP for the welfare needs so many times the first one's seconds left
    dive_pace: float = 0.15  # the part of the fractional blocks that each round of a dive fixes
    start_on_a_step: tuple[int, float, float] = (1500, 1.5, 0.01)  # the first core, its seconds and its gap in points
    start_off_step: tuple[int, float, float] = (300, 0.3, 1.0)  # less, since moving the cuts changes the plan anyway
    start_core_share: float = 1 / 6
    first_core: int = 1500  # of a proof; each further attempt multiplies it by `core_growth`
    core_growth: int = 4
    most_core: int = 40_000
    large_core: int = 3000  # with more blocks, HiGHS is quicker on running counts than on plain rows
    first_seconds: float = 1.5  # of a proof; each further attempt multiplies them by `seconds_growth`
    seconds_growth: float = 3.0
    most_attempts: int = 8
    least_hints: int = 100  # blocks that one LP passes on to the next, with `hints_a_block` more for each of the plan's
    hints_a_block: int = 12

    # Envy rows, which are dense, and most of which are never tight
    few_agents: int = 6  # with no more, an LP has every envy row
    lp_envy_rows: int = 3  # for each agent in an LP, at first
    core_envy_rows: int = 14  # for each agent in an integer program, and as many more as `envy_entries` allow
    envy_entries: int = 60_000
    envy_rounds: int = 6  # in which a model is solved again with the rows that its solution broke
    most_placements: int = 1500  # the latest that showed envy, in one model

    # Models of continuous time
    least_cells: int = 2000  # in the LP over parts of cells, with `cells_a_second` more for each of its seconds
    cells_a_second: int = 30_000
    most_cells: int = 300_000
    most_cell_rounds: int = 30  # of adding envy rows
    cell_lp_share: float = 0.25
    few_cells: int = 200  # with no more, that LP also gets binaries for who is on each layer
    most_ordered: int = 2500  # slots x cells, and pairs of slots, in the exact model
    tiny_holdings: int = 12  # with fewer, the whole model is as quick as a start from cells
    cell_start_share: float = 1 / 3
    cell_start_easing: float = 0.1  # multiplies the weights of fairness and of filling the time
    cell_start_gap: float = 10.0  # points
    cell_start_pace: float = 0.25
    close_blocks: int = 60  # that a start from cells keeps for each holding
    closest_blocks: int = 8  # and that its LP begins with
    blocks_a_holding: int = 4  # multiplies those two where agents need not be contiguous
    lattice_gap: float = 6.0  # points, to within which the LP of a lattice is solved
    lattice_share: float = 0.4
    lattice_share_with_helpers: float = 0.85

    # Moving cuts. A radius is how far a cut on a slope may move in one round, in the models' unit of time.
    polish_share: float = 0.25
    quick_polish_rounds: int = 4
    polish_rounds: int = 8
    thorough_polish_rounds: int = 12
    settling_rounds: int = 8  # further rounds on slopes, while a slight unfairness is left
    slight_unfairness: float = 2.0  # points that an LP's error on a slope can explain
    first_radius: float = 2.0
    radius_growth: float = 1.5  # while the plan gains and is far from fair
    radius_shrinkage: float = 0.5
    settling_shrinkage: float = 0.15

    # Re-plans
    few_kept: int = 12  # bookings; with no more, the whole model settles every aim
    few_moves_share: float = 0.5
    most_moves: int = 4  # in a set that is tried
    most_sets_of_moves: int = 4_000_000  # of one size, times the layers
    most_repairs: int = 400  # of those sets, that are all given a model
    likeliest_repairs: int = 30  # that are given one if there are more
    repair_blocks: int = 300_000
    repair_core: int = 3000
    repair_seconds: float = 1.0  # for the integer solver, and twice that for the LP
    most_residual_envies: int = 12  # the largest, which each set of moves is held against
    most_clashes: int = 30_000_000  # blocks x kept bookings
    stand_ins: int = 4  # places that are tried for each date that a series has lost

    # Large neighbourhood search
    patience: int = 1500  # neighbourhoods without a gain after which to stop, once no proof is left to try
    patience_a_holding: int = 50  # makes that less in a small problem
    patience_for_rules: int = 5  # the same where only the hard rules are asked about
    patience_when_keeping: int = 8  # neighbourhoods, once the fewest moves are proven
    neighbourhood_seconds: float = 0.5  # that one should take at most
    neighbourhood_blocks: int = 12_000  # at size 1, as are the next four
    neighbourhood_core: int = 350
    most_freed: int = 40  # bookings; a long layer with more is taken a stretch at a time
    around_one_time: tuple[int, int] = (14, 3)  # the agents and the layers that are freed
    around_two_times: tuple[int, int] = (6, 6)
    freed_margin: float = 8.0  # units of time on each side of such a stretch
    neighbourhood_sizes: tuple[float, float, float] = (1.0, 0.25, 12.0)  # the first, the least and the most
    size_changes: tuple[float, float] = (1.1, 0.85)  # after an easy neighbourhood and after a hard one
    wish_draws: int = 100  # of an agent's options, the best of which picks a layer to free
    unmet_wish_draws: int = 10  # the same for an unmet want, which will take a worse place
    pressure_growth: float = 5.0  # by which later aims count less after each three failures, up to three times
    envy_prices: tuple[float, float, float] = (0.05, 0.3, 2000.0)  # the least, the first and the most
    envy_price_growth: float = 1.5  # after a step that left most of the envy
    far_welfare: float = 0.02  # an unfair plan with this part more welfare than the best is worth making fair
    penalty_chances: tuple[float, float, float] = (0.15, 0.7, 0.9)  # of a step with priced envy: first, most, and then

    # Simulated annealing for agents with wants
    few_options: int = 400  # with no more, the whole model is quicker
    shortlist: int = 200_000  # options
    first_cooling_a_booking: float = 0.002  # seconds
    cooling_growth: float = 1.6  # from one cooling to the next, up to `most_cooling_growths` times
    most_cooling_growths: int = 8
    cooling_share: float = 0.25  # the most that one cooling takes
    shortest_cooling: float = 0.05  # seconds
    batches_a_cooling: int = 30
    longest_batch: float = 0.03  # seconds
    least_steps_a_batch: int = 25
    uncompiled_cooling_a_booking: float = 0.04  # seconds, while the kernel still runs as Python
    uncompiled_start: float = 0.8  # the part of a cooling that is then left out
    ejection_temperatures: tuple[float, float] = (0.03, 0.002)  # the first and the last, in the value of a booking
    unpriced_part: float = 0.3  # of a cooling, in which unfairness costs nothing
    last_ejection_price: float = 3.0  # of unfairness, in welfare
    penalty_growth: float = 1.5  # multiplies the price of each envy that a batch leaves
    penalty_decay: float = 0.98  # multiplies all those penalties after each batch, down to 1
    most_penalty: float = 1000.0
    shortage_cost: float = 30.0  # in shares, for the agent who is worst off
    shortage_growth: float = 3.0  # multiplies that for each booking less
    concavity: float = 4.0  # of the utility that stands in for an objective which favours the worst off
    unmet_focus: float = 0.5  # the chance that a step is for an unmet demand
    unfair_focus: float = 0.7  # the chance that any other step is for an envious or an envied agent
    greediness: float = 4.0  # the higher, the more often a step draws one of a demand's best options
    most_ejected: int = 4  # in one step
    extra_rebookings: int = 2  # unmet demands that try for the room which a step frees

    # Simulated annealing for agents without wants
    most_annealed: int = 5_000_000  # agents x steps of all layers
    annealing_turn: float = 0.5  # seconds, for both annealers
    moves_a_batch: int = 4000  # between two changes of the prices
    coolings: tuple[float, float] = (1.0, 8.0)  # seconds of the first and of the longest
    annealing_growth: float = 1.5  # from one cooling to the next
    first_heats: tuple[float, float] = (0.04, 0.25)  # the range of first temperatures, in a quarter of a block's value
    last_heat: float = 0.01
    price_changes: tuple[float, float] = (1.05, 0.995)  # in a batch, for an envy that is there and one that is not
    least_price: float = 0.5  # of envy, in welfare
    most_price: float = 100.0  # for both annealers
    filling_worth: float = 2.0  # of a step of time if all must be filled, in the value of the best step


@dataclass(frozen=True)
class BookingWork:
    """The seconds that a repeatable search counts for each kind of work."""

    a_list: float = 0.02
    a_listed_block: float = 5e-6
    a_block_in_an_lp: float = 8e-5
    an_integer_program: float = 0.1
    a_block_in_an_integer_program: float = 1e-3
    a_cell_in_an_lp: float = 2e-4
    a_cell_in_an_integer_program: float = 0.01
    a_round_of_cuts: float = 0.02
    a_set_of_moves: float = 5e-6
    an_annealing_move: float = 2e-6
    an_ejection_operation: float = 3e-9  # the kernel counts these
    an_uncompiled_operation: float = 3e-7
    a_date_in_the_tables: float = 3e-6


PARAMS = BookingParams()
WORK = BookingWork()
