"""The largest problems accepted. Past these, a problem is refused before any work is done."""

from scheduler.errors import InputError, KeyPath

MAX_AGENTS = 2_000
MAX_RESOURCES = 1_000
MAX_GROUPS = 2_000
MAX_REQUESTS = 1_000  # of one agent
MAX_POLICIES = 5_000
MAX_POLICY_DAYS = 2_000_000  # in a roster: each policy x the agents whom it binds x the days
MAX_WANTS = 200  # of one agent
MAX_TIMES = 10_000  # meetings of one want in a day, week, month or period
MAX_EVERY = 52  # weeks or months from one date of a series to the next
MAX_PART_DEPTH = 10  # rooms that are parts of parts
MAX_POOLS = 1_000
MAX_POOL_SIZE = 1_000_000
MAX_OPTIONS = 5_000_000  # ways to place one booking for one agent's wants
MAX_CAPACITY = 1_000
MAX_LAYERS = 20_000
MAX_PERIOD_DAYS = 800
MAX_STEPS = 100_000  # in one `steps` or `ramp` list
MAX_SPANS = 2_000_000  # preferences and absences, once repeated over their days
MAX_DENSITY_VALUES = 30_000_000  # agents x cells, over all layers
MAX_PIECES = 1_000_000
MAX_NAME_LENGTH = 200
MAX_MAGNITUDE = 1e15  # of any number; keeps sums and products finite


def refuse_past(count: float, limit: float, what: str, path: KeyPath = (), place: str = "") -> None:
    if count > limit:
        raise InputError(f"too large: {count:,.0f} {what}, and the limit is {limit:,.0f}.", place, path)
