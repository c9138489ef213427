"""The roster search's tuning numbers. None of them changes what is legal, or what counts as proven."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from scheduler.engines.roster.column_generation.master import ColumnGenerationParams
from scheduler.engines.roster.frank_wolfe.fairness import FairnessMultiplierParams
from scheduler.engines.roster.frank_wolfe.method import FrankWolfeParams, RelaxationParams
from scheduler.engines.roster.frank_wolfe.relaxed_resources import RelaxedResourceParams
from scheduler.engines.roster.rows.planner import PlannerParams

_PRICES = {"least": 200.0, "gaps": 100.0, "unfilled": 1.0, "deserted": 20.0, "reserves": 40.0, "extra": 50.0}
_SHARES = {"least": 0.5, "gaps": 0.5, "changes": 0.8, "high": 0.5, "unfairness": 0.6, "welfare": 0.8, "cost": 1.0}
# Stiff at first, so that scarce shifts soon have their prices; then soft enough for wishes to count; then frozen.
_WISH_MIXTURES = FrankWolfeParams(
    firmness=(0.0, 0.12, 0.3, 0.82, 1.0),
    stiffness=(12.0, 7.0, 0.3, 0.8, 20.0),
    pull=(0.5, 0.6, 0.7, 1.0, 1.0),
    dual_step=0.18,
)
_LOOSE = RelaxedResourceParams(replace(_WISH_MIXTURES, stiffness=(12.0, 7.0, 0.5, 0.8, 6.0)))


@dataclass(frozen=True)
class RosterParams:
    # Prices. Methods that need one cost weigh the aims by these, in usual wishes. Rosters are compared aim by aim.
    prices: Mapping[str, float] = field(default_factory=lambda: _PRICES | {"changes": 10.0})
    high_price: tuple[float, float] = (8.0, 45.0)
    """Of the cheapest breach of a high policy, and the most for the dearest."""
    low_price: tuple[float, float] = (0.2, 1.0)
    strongest_wish: float = 10.0
    least_price: float = 3.0
    """Where the cost is minimised: a person below `least`, in the dearest other things that have a cost."""
    after_changes: float = 0.02
    """In a re-plan, the factor on the prices of the aims that follow the changes."""

    # Stages.
    shares: Mapping[str, float] = field(default_factory=lambda: _SHARES)
    """The part of the time left that an aim gets."""
    usual_share: float = 0.3
    pressing: tuple[str, ...] = ("least", "gaps", "unfairness")
    """These take time from later stages for as long as they gain."""
    glance: float = 1.0
    """Seconds for a stage that must not keep anyone waiting."""
    before_fairness: float = 0.4
    """Seconds for welfare alone, which gives the search for a fair roster a good start."""
    patience: float = 0.06
    """The part of the time limit for which a brief stage goes on without a gain; a glance at least."""
    helpers_after: float = 1.0
    """Seconds. A small roster is done before other processes would have started."""
    most_helpers: int = 7
    most_cells_in_helpers: float = 5e6
    """Each holds planners for every nurse and slot, so a very large ward has fewer helpers; but at least one."""

    # The general solver. Sizes are in cells: open pairs of a nurse and a slot.
    small_model: int = 300
    """Up to this, the whole model comes first, and the compiled moves wait."""
    medium_model: int = 1_500
    largest_model: int = 6_000
    """NursePast this the whole model is not tried, except within a few changes of a kept roster."""
    first_neighbourhood: float = 250.0
    neighbourhood_seconds: float = 0.4
    stalled: int = 6
    """RosterNeighbourhoods running without a gain, after which later aims are no longer weighed in."""
    seconds_a_cell: float = 2e-4
    """About how long a model takes to build and load."""

    # Rows planned against prices.
    planner: PlannerParams = field(default_factory=PlannerParams)
    master: ColumnGenerationParams = field(default_factory=ColumnGenerationParams)
    mixtures: FrankWolfeParams = field(default_factory=FrankWolfeParams)
    mixture_sweeps: tuple[int, int] = (110, 3000)
    """In the first run, and at most."""
    firmness: tuple[float, float] = (0.1, 0.36)
    """Through which the first run goes slowly. Later runs close in on where the one before them froze."""
    wish_mixtures: FrankWolfeParams = _WISH_MIXTURES
    """Where gaps and wishes are the only costs. The stiffness is then in usual wishes."""
    wish_sweeps: int = 150
    """In the first run of those."""
    loose: RelaxedResourceParams = _LOOSE
    steering: FairnessMultiplierParams = field(default_factory=FairnessMultiplierParams)
    relaxation: RelaxationParams = field(default_factory=RelaxationParams)
    slow_plan: float = 0.005
    """Seconds. The first prices for a row that takes longer are blurred."""
    slowest_plan: float = 0.2
    """Seconds. A row that would take longer is planned only in parts."""
    sweeps: tuple[int, int, int] = (12, 30, 500)
    """Over all rows, in one run of price search: the fewest worth making, the first run's, and the most."""
    part_sweeps: int = 80
    largest_master: int = 450
    """Rows of the linear program, for column generation on the whole ward."""
    few_slots: int = 150
    """Below this, a dive on the whole ward is the best move."""
    first_dive: float = 600.0
    part_dive_seconds: float = 4.0
    excess_price: tuple[float, float, float] = (3.0, 20.0, 50.0)
    """Of unfairness beyond its cap, in shares of welfare: the least, the usual and the most."""

    # Simulated annealing.
    changes_at_a_time: int = 20_000
    seconds_a_change: float = 6e-7
    first_annealing: float = 1000.0
    """Changes tried for each day of each nurse, in a stage's first run. Later runs are longer."""
    unfairness_price: tuple[float, float] = (3.0, 0.5)
    """For each share of it, in shares of welfare; and for each case of it, in usual wishes."""
    strictness: tuple[float, ...] = (1.0, 2.5, 6.0, 15.0)
    """Factors on the latter, in the steps by which a nearly fair roster is mended."""
    heat: tuple[float, float] = (0.15, 0.3)
    """The last and the first temperature, in the price of one unit of an aim."""


PARAMS = RosterParams()
