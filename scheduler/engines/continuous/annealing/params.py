"""The tuning numbers of simulated annealing in continuous time. Shares are multiplied by the number of agents."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CakeAnnealingParams:
    # The temperature is the loss that a swap may cause and still be accepted with probability 1/e.
    first_temperature_part: float = 0.1  # of what the keenest agent gains over an average one on a block
    least_temperature: float = 1e-4
    crowd_size: float = 50.0  # with more agents someone else is nearly as keen, so the first temperature falls
    crowd_exponent: float = 0.7
    cooling: float = 14.0  # a run's first temperature divided by its last
    freezing_part: float = 0.1  # in this last part of a run the temperature falls to 0

    # The augmented Lagrangian
    penalty: tuple[float, float] = (0.04, 0.5)  # the factor of squared unfairness, at a run's start and at its end
    penalty_spread: tuple[float, float] = (-0.5, 0.7)  # each run scales the penalty by e to a power in this range
    most_spread_with_few: float = 2.0  # the top of that range with `few_for_penalty` agents or fewer
    few_for_penalty: int = 16
    price_learning: float = 0.07  # how fast prices follow violations; faster makes them oscillate
    highest_price: float = 30.0
    tie_break_weight: float = 0.02  # of the sum of shares, when the objective is the least share
    batches_a_bidding: int = 40  # between two updates of who wants each slot most

    # Once `unfair_runs` runs have ended unfair, most further runs put fairness first.
    unfair_runs: int = 2
    fairness_first_chance: float = 0.8
    fairness_first_temperatures: tuple[float, float] = (0.03, 1.0)  # a run's first temperature is drawn from these
    fairness_first_cooling: float = 100.0
    fairness_first_penalty: tuple[float, float] = (1.0, 3.0)
    fairness_first_welfare_weights: tuple[float, ...] = (0.0, 0.1, 0.3)

    # The prices change after each batch of swaps.
    swaps_each: int = 150  # in a batch, for each agent
    batch: tuple[int, int] = (1500, 100_000)  # the fewest swaps and the most

    # The quick start
    quick_batches: tuple[int, int] = (40, 2)  # so many, and so many more for each agent
    quick_swaps: float = 5e6  # at most
    quick_part: float = 0.6  # of the time that is left, at most

    # Runs from scratch. Pairs are for few agents, and for more.
    shortest_run: tuple[float, float] = (0.03, 0.003)  # seconds, and further seconds for each agent
    longest_run: tuple[float, float] = (0.1, 0.004)  # seconds, and further seconds for each pair of agents
    temperature_factors: tuple[float, ...] = (1.0, 2.0, 0.5)  # of the runs that race each other
    winner_exponent: float = 0.7  # how far the temperature moves towards that of a race's winner
    longest_race_parts: tuple[float, float] = (0.03, 0.008)  # of the time that is left
    last_run_parts: tuple[float, float] = (0.35, 0.7)  # the same, for a run after the races
    finer_grids: tuple[int, ...] = (1, 1, 2, 3)  # a coarse grid is made finer by one of these factors
    coarse_cells: tuple[int, int] = (50, 150)  # a grid is coarse below this; the second holds after unfair runs
    polished_within: float = 4e-3  # a result is polished if its welfare is within this part of the best


ANNEALING = CakeAnnealingParams()
