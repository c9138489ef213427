"""Two ways to cope with millions of options: search only some of them, and value alike rooms only once."""

from collections.abc import Hashable

import numpy as np

from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.blocks import Blocks, places_in_groups
from scheduler.models.booking.data import BookingData
from scheduler.models.program import Ints


def shortlist(data: BookingData, held: Blocks, rng: np.random.Generator) -> Ints:
    """Returns the positions of the options for wants that a heuristic should look at.

    If there are too many, each want keeps those on a few seats: those it holds, its best, and those in least demand.
    """
    options = data.options
    if len(options) <= PARAMS.most_options:
        return np.flatnonzero(options.want >= 0)
    seats = int(data.seat.max()) + 1
    # Options for no want go in a last row, which is never listed.
    pair = np.where(options.want >= 0, options.want, len(data.wants)) * seats + data.seat[options.layer]
    best_value = np.full((len(data.wants) + 1) * seats, -np.inf)
    np.maximum.at(best_value, pair, data.option_values)
    pairs = np.flatnonzero(np.isfinite(best_value[:-seats]))
    want, seat = np.divmod(pairs, seats)
    is_held = np.isin(pairs, held.want * seats + data.seat[held.layer])
    rivals = np.bincount(seat)[seat] * rng.random(len(pairs))
    order = np.lexsort((rivals, -best_value[pairs].round(9), ~is_held, want))
    seats_for_each = max(len(pairs) / len(data.wants) * PARAMS.shortlist / len(options), 1)
    is_listed = np.zeros(len(best_value), dtype=bool)
    is_listed[pairs[is_held]] = True
    is_listed[pairs[order[places_in_groups(want[order]) < seats_for_each]]] = True
    return np.flatnonzero(is_listed[pair])


def first_alike(data: BookingData) -> Ints:
    """Returns for each layer the first one that every want values and treats alike.

    Rooms stay apart where a rule follows an agent within one room: for a series, or for `max_block` on a run.
    """
    may_run_too_long = data.max_block.min(axis=1) < data.most_held
    if data.wants.recurring.any() or may_run_too_long[data.has_wants].any():
        return data.first_seat
    tables = [data.wants.suits, data.step, data.origin, data.min_block, data.max_block]
    tables.append(np.array([rule.layers for rule in data.policies]).reshape(-1, len(data.layers)))
    first: dict[Hashable, int] = {}
    alike = []
    for k, layer in enumerate(data.layers):
        barred = data.barred.on(k)
        arrays: list[np.ndarray] = [layer.edges, layer.control, barred.agent, barred.start, barred.end]
        arrays += [table[:, k] for table in tables]
        if data.want_layers:
            arrays += [data.want_layers[k].edges, data.want_layers[k].control]
        alike.append(first.setdefault(tuple(array.tobytes() for array in arrays), k))
    return np.array(alike)
