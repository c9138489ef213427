"""The tuning numbers of the roster search. None of them changes what is legal, or what counts as proven.

A *usual wish* is the mean size of a nurse's value of a slot. A *cell* is a pair of a nurse and a slot that is open to
them. A *sweep* plans the row of every nurse once. Times are in seconds.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

_AIM_PRICES = {
    "least": 200.0,
    "gaps": 100.0,
    "unfilled": 1.0,
    "deserted": 20.0,
    "reserves": 40.0,
    "extra": 50.0,
    "changes": 10.0,
}
_FIRST_COVER_PRICES = {"least": 2.0, "gaps": 4.0, "unfilled": 0.04, "deserted": 0.8, "extra": 2.0}
_STAGE_SHARES = {
    "least": 0.5,
    "gaps": 0.5,
    "changes": 0.8,
    "high requests": 0.4,
    "high": 0.5,
    "low requests": 0.5,
    "unfairness": 0.6,
    "cost": 1.0,
}


@dataclass(frozen=True)
class AimPriceParams:
    """The weights of the aims, in usual wishes, for the methods that need a single cost."""

    of_aims: Mapping[str, float] = field(default_factory=lambda: _AIM_PRICES)
    high_policy: tuple[float, float] = (8.0, 45.0)  # the price of the cheapest breach, and the most for the dearest
    low_policy: tuple[float, float] = (0.2, 1.0)
    lightest_request: float = 4.0
    step_between_aims: float = 1.5  # with requests: an aim's cheapest breach, over the dearest of the next aim
    widest_range: float = 25.0  # a breach this much cheaper than the dearest of its aim need not stay above the next
    strongest_wish: float = 10.0  # no single wish weighs more
    below_least: float = 3.0  # when the cost is minimised: a person below `least`, in gaps
    tie_break: float = 0.02  # the factor on the aims that follow the changes of a re-plan
    optional_cover: float = 0.002  # the factor on cover, when the goal puts it after welfare


@dataclass(frozen=True)
class StageParams:
    """How the time is shared among the aims. A share is a part of the time that is left."""

    shares: Mapping[str, float] = field(default_factory=lambda: _STAGE_SHARES)
    welfare_share: float = 0.85
    usual_share: float = 0.3  # of an aim that is not in `shares`
    long_cover_share: float = 0.9  # of the gaps in a period of over `long_period` days, which take long to fill
    long_period: int = 100
    trial_share: float = 0.8  # of each aim but the last, when another command only asks about cover
    urgent: tuple[str, ...] = ("least", "gaps", "unfairness")  # these take more time for as long as they improve
    shortest: float = 0.25
    quick: float = 1.0  # the length of a stage that must not keep anyone waiting
    welfare_first: float = 0.4  # for welfare alone, which gives the search for a fair roster a good start
    rule_patience: float = 0.2  # the stages of policies and requests end after this part of the limit without a gain
    patience: float = 0.06  # a tie-break ends after this part of the time limit without a gain


@dataclass(frozen=True)
class StartParams:
    """The first legal roster."""

    least_seconds: float = 2.0  # it gets this long even past the time limit, as any roster is better than none
    share: float = 0.1  # of the time left, for the general solver to improve the rows that it plans
    emptiness: float = 0.01  # each further open place of a shift raises its pay by this part
    price_steps: int = 1000  # the general solver gets prices that are rounded to this many steps
    slow_plan: float = 0.005  # a row that takes longer is a long one, and gets noise on its prices
    largest_group: int = 4  # more linked nurses are planned one at a time, and then annealed until they are legal
    reaches: tuple[int, ...] = (1, 2, 4, 7)  # days to either side of a change, in which a trial looks first
    reach_share: float = 0.1  # of the time left, for each reach


@dataclass(frozen=True)
class NeighbourhoodParams:
    """The general solver, on a part of the roster or on all of it. Sizes are in cells."""

    small_model: int = 300  # up to this, the whole model runs first and the compiled moves wait
    medium_model: int = 1_500
    largest_model: int = 6_000  # past this, the whole model runs only in a re-plan
    largest_replan: int = 24_000
    first_whole_seconds: float = 1.0  # each later turn of the whole model is twice as long
    first_size: float = 250.0
    least_size: float = 20.0
    growth: float = 1.06  # of a neighbourhood's size, after one that was solved to the end
    seconds: float = 0.4  # for one neighbourhood
    anywhere: float = 0.2  # the chance that a neighbourhood is drawn without regard to the aim
    few_nurses: int = 3  # in a neighbourhood of the shape "nurses"
    few_days: int = 4  # in a neighbourhood of the shape "days"
    stalled: int = 6  # after this many failures running, later aims no longer count in a neighbourhood
    repair_failures: int = 10  # after this many running, a roster that has worsened an earlier aim is given up
    welfare_beside_fairness: float = 0.15  # the weight of the sum of shares, while unfairness is minimised
    welfare_beside_level: float = 0.05  # the same, while another level of welfare is raised
    seconds_a_cell: float = 2e-4  # counted work: the time to build and load a model
    solving_to_building: float = 3.0  # counted work: how much longer it takes to solve it


@dataclass(frozen=True)
class PlannerParams:
    """The row planner. The work of a table is the number of entries that it reads for each day."""

    table_work: int = 15_000  # a resource becomes an axis of the table only up to this
    largest_table_work: int = 160_000  # the same for a hard minimum; a larger table is narrowed and proves nothing
    narrowest_band: int = 10  # a narrowed table spans this many of the longest shift
    beam_width: int = 16
    retries: int = 12  # steps of the multipliers, after which a planner that has never found a row gives up
    multiplier_step: float = 0.3  # the part of Polyak's step length that is taken
    proof_table_work: int = 250_000  # this and the next three are for a bound that is to be tight
    proof_beam_width: int = 64
    proof_steps: int = 12
    proof_step_decay: float = 0.8
    most_choices: int = 200  # sets of two or more slots on one day; a nurse with more is left to the general solver
    most_states: int = 1500  # of a graph on one day; a nurse with more is left to the general solver
    most_graph_work: int = 500_000  # the same for the states of a day times the patterns that they follow
    quick_plan: float = 0.002  # a row that takes less is planned once for a bound, even if the time is over
    slowest_plan: float = 0.2  # a row that would take longer is planned only in parts
    kept_slots: int = 2_000_000  # over all the planners that a process keeps in memory


@dataclass(frozen=True)
class AnnealingParams:
    """Simulated annealing. A temperature is a multiple of the price of one unit of the aim."""

    changes_at_a_time: int = 20_000  # between two looks at the clock
    seconds_a_change: float = 6e-7  # counted work
    first_changes: float = 1000.0  # in a stage's first run, for each day of each nurse
    first_cost_share: float = 0.02  # of the time limit: the most for the first run on a cost or a long period
    restarts: float = 0.6  # the part of the time for runs from a high temperature
    cost_restarts: float = 0.33  # the same when the cost is minimised
    restart_growth: float = 2.0  # each run from a high temperature is this much longer than the last
    reheat_growth: float = 1.3  # the same for runs from a low temperature
    share: float = 0.8  # of the time left: the most for one run
    cold: float = 0.15  # the last temperature
    hot: float = 0.3  # the highest first temperature, in the price of the dearest fault
    warm: float = 2.5  # the lowest first temperature, as a multiple of the last
    restart_heat: tuple[float, float] = (0.6, 1.0)  # the first temperature's range, from 0 for warm to 1 for hot
    reheat_heat: tuple[float, float] = (0.0, 0.5)
    snapshots: int = 12  # the most rosters that are judged in the colder half of a run
    unfairness_price: float = 3.0  # for each share of unfairness, in shares of welfare
    unfairness_charge: float = 0.5  # for each case of unfairness, in usual wishes
    strict_run: float = 6.0  # the factor on that charge in every third run
    worst_only_chance: float = 0.4  # that a run prices only the unfairness near the worst
    worst_only_from: tuple[float, float] = (0.5, 0.95)  # the part of the worst from which it then does
    stricter: float = 1.6  # the factor on an earlier aim's price, after a run that worsened it
    milder: float = 0.9  # the same after a run that kept all earlier aims
    most_emphasis: float = 30.0
    slope_memory: float = 0.8  # the weight of the old slopes of a welfare level, when they are renewed


@dataclass(frozen=True)
class BreakoutPhase:
    """A part of a breakout run. Each pair has the value at the start of the phase and at its end."""

    temperature: tuple[float, float]
    step: tuple[float, float]  # by which a fault's price grows at each update, in its first price
    focus: float  # the part of the changes that are tried at a fault
    full_steps: float = math.inf  # more faults than this share that many steps, or each cure would make several more


_MENDING = BreakoutPhase(temperature=(0.2, 0.5), step=(0.06, 0.4), focus=0.9, full_steps=3)
_MENDING_WITHOUT_WISHES = BreakoutPhase(temperature=(0.8, 0.8), step=(0.3, 0.3), focus=0.7)
_COOLING = BreakoutPhase(temperature=(0.3, 0.1), step=(0.08, 0.08), focus=0.6)


@dataclass(frozen=True)
class BreakoutParams:
    """Annealing with a rising price on each fault. Prices and temperatures are in usual wishes."""

    changes_at_a_time: int = 5_000  # between two updates of the prices
    seconds_an_update: float = 5e-4  # counted work
    first_changes: float = 4000.0  # in a stage's first run, for each day of each nurse
    mending_changes: float = 5000.0  # the same in a run that mends the roster of another method
    brief_mending_changes: float = 1200.0  # the same where some breaches must stay, and mending succeeds less often
    growth: float = 1.5  # each run is this much longer than the last
    patience: float = 400.0  # a run without wishes gives up after so many changes without a gain, counted as above
    few_faults: int = 3  # unless it has come down to this many faults
    cover_prices: Mapping[str, float] = field(default_factory=lambda: _FIRST_COVER_PRICES)
    cover_against_wishes: float = 2.0  # the factor on those prices in a run with wishes
    breach_price: float = 3.5  # the first price of a breach by one shift
    hard_price: float = 4.5  # the first price of a broken hard rule
    unfairness_price: float = 1.0  # the first price of each share of unfairness, in shares of welfare
    unfairness_charge: float = 0.15  # the first price of each case of unfairness
    kept_aim: float = 10.0  # the factor on the usual price of an earlier aim that is not at 0
    decay: float = 0.996  # multiplies what each price has gained, at each update
    kind_step: float = 0.03  # by which all prices of a kind grow, while the roster has a fault of that kind
    kind_decay: float = 0.98  # the same as `decay` for those, while it has none
    mending: BreakoutPhase = _MENDING
    mending_without_wishes: BreakoutPhase = _MENDING_WITHOUT_WISHES
    cooling: BreakoutPhase = _COOLING
    cooling_length: float = 0.6  # as a part of the changes that mending may take


@dataclass(frozen=True)
class RoundingSchedule:
    """How a Frank-Wolfe run turns a fractional roster into a whole one.

    `penalty` and `rounding` are given at each value of `progress`, and interpolated. A run ends at the last value.
    """

    progress: tuple[float, ...]
    penalty: tuple[float, ...]  # by how much a demand's price falls with each further nurse, in the run's scale
    rounding: tuple[float, ...]  # the reward for the cells that a nurse mostly holds, as a part of the penalty
    dual_step: float  # the step of the multipliers, as a part of the penalty
    overshoot: float = 1.5  # the step taken, over the step that would be best if no other nurse moved
    still_sweeps: int = 10  # a run ends after this many sweeps without a change in cost


# The scale is the usual price of a breach or a gap.
_FOR_POLICIES = RoundingSchedule(
    progress=(-1.0, 0.0, 1.0, 3.0),
    penalty=(0.12, 0.27, 0.6, 3.0),
    rounding=(0.0, 0.5, 1.0, 1.0),
    dual_step=0.15,
)
# The scale is a usual wish. A high penalty soon prices the scarce shifts, a low one then lets the wishes count,
# and a high one at the end makes the roster whole.
_FOR_WISHES = RoundingSchedule(
    progress=(0.0, 0.12, 0.3, 0.82, 1.0),
    penalty=(12.0, 7.0, 0.3, 0.8, 20.0),
    rounding=(0.5, 0.6, 0.7, 1.0, 1.0),
    dual_step=0.18,
)
# The same scale. The rows stay fractional for longer, which gives the prices of envy time to settle.
_FOR_FAIRNESS = RoundingSchedule(
    progress=(0.0, 0.22, 0.82, 1.0),
    penalty=(4.5, 0.5, 0.8, 20.0),
    rounding=(0.3, 0.3, 1.0, 1.0),
    dual_step=0.17,
)


@dataclass(frozen=True)
class FrankWolfeParams:
    """Frank-Wolfe runs on whole rows, or on some weeks of every row."""

    for_policies: RoundingSchedule = _FOR_POLICIES
    for_wishes: RoundingSchedule = _FOR_WISHES
    for_fairness: RoundingSchedule = _FOR_FAIRNESS
    policy_sweeps: int = 110  # in a stage's first run
    wish_sweeps: int = 150
    fairness_sweeps: int = 40  # in the first run for a fair roster, which someone is waiting for
    most_sweeps: int = 3000
    least_sweeps: int = 12  # with time for fewer, rows are planned only in parts
    part_sweeps: int = 80  # in a run on some weeks
    growth: float = 4.0  # each run is this much longer than the last
    fair_growth: float = 1.5  # the same with fairness, where several runs are surer than one long one
    policy_share: float = 0.8  # of the time left: the most for one run
    wish_share: float = 0.75
    fair_share: float = 0.45
    slow_range: tuple[float, float] = (0.1, 0.36)  # the range of progress on which the first run spends its sweeps
    later_range: float = 0.18  # later runs spend theirs on this much progress before the point where the last ended
    overdue_step: float = 0.01  # the progress of each sweep, once a run is past its range


@dataclass(frozen=True)
class FairnessMultiplierParams:
    """The prices of envy and of fair shares in a Frank-Wolfe run."""

    penalty: float = 0.08  # on unfairness as large as one of the nurse's wishes, relative to a demand's penalty
    dual_step: float = 0.12
    largest_multiplier: float = 4.5  # in shares of welfare; with larger ones, a run gives up cover to end an envy
    noise: float = 0.05  # a fixed random price on each cell, in usual wishes, which breaks the symmetry of like cells
    mending: float = 3.0  # the assumed cost of removing a share of unfairness, in shares of welfare
    slope_step: float = 0.1
    least_price: float = 3.0  # of unfairness beyond its cap, in shares of welfare
    usual_price: float = 20.0
    most_price: float = 50.0
    part_of_a_gap: float = 0.6  # all the unfairness beyond the cap together costs this part of a gap
    cap_step: tuple[float, float] = (0.3, 3.0)  # the range of usual wishes by which a run tries to lower the worst


@dataclass(frozen=True)
class LagrangianBoundParams:
    """The linear relaxation by the method of multipliers, which gives the bound of a large ward."""

    penalty: float = 12.0  # at first, in usual wishes
    halving_sweeps: float = 30.0  # after this many sweeps the penalty is a half, and after twice as many a third
    memory: float = 8.0  # the duals are averaged over about the last eighth of the sweeps
    first_sweeps: int = 40  # before the first bound is proven
    gap: float = 0.015  # a bound within this part of the relaxation's cost is good enough
    share: float = 0.35  # of the time limit, at most
    share_with_policies: float = 0.12  # soft policies leave less time to spare
    most_of_a_stage: float = 0.7  # of the time left; proving the bound takes some of the rest
    kept_aim: float = 4.0  # the factor on the weight of policies or requests that are all kept
    table_work: int = 70_000  # of its row planners; with rows that are not the cheapest, the duals go astray


@dataclass(frozen=True)
class LongPeriodParams:
    """Periods for which a Frank-Wolfe run on whole legal rows would take too long."""

    schedule: RoundingSchedule = field(default=replace(_FOR_WISHES, penalty=(12.0, 7.0, 0.5, 0.8, 6.0)))
    shift_penalty: float = 0.04  # on a count that is one shift past its limit, relative to a demand's penalty
    weekend_penalty: float = 0.12  # the same for a count of weekends
    dual_step: float = 0.2
    acceleration: float = 1.15  # a multiplier's step grows by this with each sweep that moves it the same way
    most_acceleration: float = 30.0
    least_sweeps: int = 50  # with time for fewer, the run with relaxed resources is left out
    most_sweeps: int = 600
    share: float = 0.38  # of the time left, for that run; making its rows legal and polishing them takes as long again
    mending_penalty: float = 20.0  # in usual wishes, while rows are made legal
    polishing_penalties: tuple[float, ...] = (15.0, 22.0, 33.0)  # in usual wishes, one for each sweep
    polishing_dual_step: float = 0.35
    exact_sweeps: int = 2  # at the end of polishing
    month_share: float = 0.05  # of the time limit, for one month
    bound_penalty: float = 18.0  # this and the next replace those of `LagrangianBoundParams`
    bound_halving_sweeps: float = 150.0
    bound_share: float = 0.12  # of the time limit, where this process must also plan the period
    bound_share_with_helpers: float = 0.5


@dataclass(frozen=True)
class ColumnGenerationParams:
    smoothing: float = 0.7  # how far the duals are drawn towards those of the best bound
    columns_a_row: int = 3  # the linear program keeps this many columns for each of its rows
    rounds: int = 300  # for the whole ward
    part_rounds: int = 100
    dive_pace: float = 0.06  # the part of the undecided nurses that each step of a dive settles
    dive_rounds: int = 12  # after each step of a dive
    dive_setback: float = 2.0  # in usual wishes: a step of a dive that costs more is undone
    dive_retries: int = 3  # at most this often running
    largest_master: int = 450  # rows of the linear program for the whole ward
    quick_dive: int = 1200  # cells; on a larger ward a dive pays only if staff is short
    fair_dive: int = 5000  # cells; on a larger ward a dive with envy is slower than Frank-Wolfe, and no better
    few_slots: int = 150  # below this, a dive on the whole ward is the best move
    share_beside_frank_wolfe: float = 0.4  # of the time left, for one dive
    bound_share: float = 0.25  # the same for a run that only proves a bound
    fair_bound_share: float = 0.45  # the same with envy
    fair_relaxation_share: float = 0.3  # a dive with envy is given up if its relaxation takes more of the time left
    first_part: float = 600.0  # cells
    part_seconds: float = 4.0
    long_row: int = 62  # days; from here on, a part is never a few nurses' whole rows
    whole_rows_chance: float = 0.4


@dataclass(frozen=True)
class RosterParams:
    prices: AimPriceParams = field(default_factory=AimPriceParams)
    stages: StageParams = field(default_factory=StageParams)
    start: StartParams = field(default_factory=StartParams)
    neighbourhoods: NeighbourhoodParams = field(default_factory=NeighbourhoodParams)
    planner: PlannerParams = field(default_factory=PlannerParams)
    annealing: AnnealingParams = field(default_factory=AnnealingParams)
    breakout: BreakoutParams = field(default_factory=BreakoutParams)
    frank_wolfe: FrankWolfeParams = field(default_factory=FrankWolfeParams)
    fairness: FairnessMultiplierParams = field(default_factory=FairnessMultiplierParams)
    bound: LagrangianBoundParams = field(default_factory=LagrangianBoundParams)
    long_periods: LongPeriodParams = field(default_factory=LongPeriodParams)
    columns: ColumnGenerationParams = field(default_factory=ColumnGenerationParams)

    helpers_after: float = 1.0  # a small roster is done before other processes would have started
    least_time_to_wait: float = 12.0  # with less left, the first run after installing does not wait for the compiler
    part_for_compiling: float = 0.7  # of the time left: the longest that it waits
    most_helpers: int = 7
    most_cells_in_helpers: float = 5e6  # each holds planners for the whole ward, so a very large ward has fewer
    part_kept_back: float = 0.02  # of the time limit, to verify and write the answer
    seconds_a_piece: float = 1e-4  # also kept back, for each place on a shift


PARAMS = RosterParams()
