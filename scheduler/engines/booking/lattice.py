"""Proves bounds for problems with no step, by randomised rounding to a lattice of times.

Take any schedule, add one random amount to all its times, and round them down to the lattice. If every stated time and
length lies on the lattice, the order of bookings, the gaps and the limits on lengths still hold. Each time held and
each value stays the same on average. So the average of the roundings is a solution of the block model's LP, and that
LP's bound holds for the schedule.

Envy between agents with wants is not linear, so it is left out. Where all wants are meetings, rounding keeps every
length. The integer model's bound then holds too, for the aims on which some rounding does no worse.

A search for wants keeps to a lattice, and `confirmed` proves its results again for all times. Other searches cut
anywhere, and `bound_on_lattice` gives them a bound that counts every gap.
"""

import logging
from dataclasses import replace

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.restricted_master import RestrictedMaster
from scheduler.models.booking.aims import ADDED, HIGH, MOVED, POINTS, SHORTFALL, SUM, UNFAIRNESS, GuidedScalarisation
from scheduler.models.booking.blocks import NOTHING, Blocks, on_step
from scheduler.models.booking.candidates import Scope
from scheduler.models.booking.data import BookingData, runs_past_midnight
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.shortage import shortage_aims
from scheduler.models.program import Floats
from scheduler.search.clock import SearchClock

log = logging.getLogger(__name__)

_SECONDS = 3600  # in an hour; stated times are taken to be whole ones, which is then checked


def confirmed(searched: BookingIncumbent, clock: SearchClock, rng: np.random.Generator) -> BookingIncumbent:
    """Returns an incumbent with the same best plan, and only the proofs that hold off the lattice too."""
    data = searched.data
    incumbent = BookingIncumbent(searched.best, searched.order)
    is_faithful = _is_faithful(data)
    log.info("the lattice of %g %s for all times", data.grain, "stands" if is_faithful else "does not stand")
    tried = {UNFAIRNESS} if data.fairness.envy_free else set()
    while not clock.is_over() and (aims := [aim.name for aim in incumbent.open_aims() if aim.name not in tried]):
        tried.add(aim := aims[0])
        # With no minimum to reach, the hard rules concern only fixed bookings, which are listed exactly.
        is_fixed_only = aim == SHORTFALL and not any(count.binds_below.any() for count in data.counts)
        is_fixed_only &= bool(data.has_wants[data.obliged].all())
        scalarisation = incumbent.only(aim).without(UNFAIRNESS) if data.fairness.envy_free else incumbent.only(aim)
        if not is_fixed_only and (
            not is_faithful or (data.has_slopes and scalarisation.concerns(UNFAIRNESS, *incumbent.levels))
        ):
            continue
        everyone = np.ones((data.agents, len(data.layers)), dtype=bool)
        master = RestrictedMaster(incumbent, Scope(everyone), scalarisation, PARAMS.most_blocks, clock, rng)
        if not master.is_complete:
            break
        master.solve_lp(incumbent.best, clock.effort(clock.remaining / 2))
        incumbent.submit_bound(scalarisation, master.lower_bound)
        if not incumbent.is_proven(aim) and (is_fixed_only or _rounds_exactly(data, scalarisation)):
            _, least = master.solve_core(incumbent.best, PARAMS.most_core, clock.effort(clock.remaining / 2))
            incumbent.submit_bound(scalarisation, least)
    return incumbent


def on_a_lattice(data: BookingData) -> BookingData | None:
    """Returns the problem with a step that divides every stated time, for agents without wants.

    Returns None if that step gives too many blocks, or if rounding to it could break a rule.
    """
    stated = _stated_times(data)
    grain = float(np.gcd.reduce(np.round(stated * _SECONDS).astype(np.int64))) / _SECONDS
    if not grain or data.has_wants.any() or data.kept is not None:
        return None
    stepped = replace(data, step=np.where(data.step > 0, data.step, grain), grain=grain)
    ticks = (data.closes - data.opens) / grain
    lengths = np.maximum(np.minimum(data.max_block / grain, ticks) - data.min_block / grain + 1, 0)
    is_small = (lengths * (ticks - lengths / 2)).sum() <= PARAMS.most_blocks
    return stepped if is_small and _is_faithful(stepped) else None


def rounded(blocks: Blocks, stepped: BookingData) -> Blocks:
    """Returns the blocks with their ends rounded down to the lattice."""
    start, end = (np.floor(side / stepped.grain + 1e-6) * stepped.grain for side in (blocks.start, blocks.end))
    return replace(blocks, start=start, end=end).tidy(stepped.tolerance)


def bound_on_lattice(
    incumbent: BookingIncumbent, stepped: BookingData, clock: SearchClock, rng: np.random.Generator
) -> None:
    """Solves the block model's LP on the lattice, and submits its bound.

    On slopes a value is only nearly the same on average, so fairness and the bound each give way by that much.
    """
    errors, fairness = _rounding_errors(stepped), stepped.fairness
    if errors.any() and not (stepped.contiguous.all() and incumbent.levels == [SUM]):
        return
    carried = fairness.carried - errors[:, None] * (1 + fairness.ratios)
    eased = replace(stepped, fairness=replace(fairness, carried=carried, floors=fairness.floors - errors))
    stand_in = BookingIncumbent(BookingPlan(eased, rounded(incumbent.best.blocks, stepped)), incumbent.order)
    everyone = np.ones((stepped.agents, len(stepped.layers)), dtype=bool)
    master = RestrictedMaster(stand_in, Scope(everyone), incumbent.weighted_sum, 10 * PARAMS.most_blocks, clock, rng)
    if master.is_complete:
        master.solve_lp(stand_in.best, clock.effort(gap=PARAMS.lattice_gap))
        slack = POINTS * incumbent.weighted_sum.weights.get(SUM, 0.0) * float(errors.sum())
        incumbent.submit_bound(incumbent.weighted_sum, master.lower_bound - slack)


def _rounding_errors(stepped: BookingData) -> Floats:
    """Returns by agent how far rounding can move its average share of a bundle with one block on each layer."""
    steepest = np.zeros(stepped.agents)
    for layer in (layer for layer in stepped.layers if layer.degree):
        rises = np.abs(np.diff(layer.control, axis=2)).max(axis=2)
        steepest += layer.degree * (rises / np.diff(layer.edges)).max(axis=1)
    # At each end of a block, a chord over one grain misses the integral by an eighth of the slope times its square.
    return 2 * steepest * stepped.scale * stepped.grain**2 / 8


def _stated_times(data: BookingData) -> Floats:
    """Returns every time and length that the problem states."""
    marked = Blocks.join([data.barred, data.committed, data.past, data.kept or NOTHING])
    wants = data.wants
    times = [layer.edges for layer in (*data.layers, *data.want_layers)]
    times += [marked.start, marked.end, data.step, data.origin, data.min_block, data.max_block, data.gap]
    times += [wants.length, wants.time, wants.time_apart, np.array([rest.time for rest in data.rests])]
    times += [part for count in data.counters for part in (count.starts, count.ends, *(count.counted or ()))]
    times += [cap.most for cap in data.caps if not cap.of_bookings]
    stated = np.concatenate([part.ravel() for part in times])
    return stated[np.isfinite(stated)]


def _is_faithful(data: BookingData) -> bool:
    """Returns whether every rounding of a schedule to the lattice keeps the rules."""
    counters, wants = data.counters, data.wants
    # Rounding can close a short break, make a short booking vanish, and move a start into the next day.
    needs_breaks = ~data.has_wants & ~data.contiguous & np.isfinite(data.max_block).any(axis=1)
    needs_scraps = any(counter.of_bookings and counter.binds_below.any() for counter in counters)
    minds_days = (
        wants.days_apart.any()
        or len(wants.time) > len(wants)
        or wants.calendars.rhythm.any()
        or any(c.of_bookings for c in counters)
    )
    return bool(
        on_step(_stated_times(data), np.array(data.grain), 1e-7 * data.grain).all()
        and not needs_breaks.any()
        and not (needs_scraps and not _has_only_meetings(data))
        and not (minds_days and runs_past_midnight(data))
    )


def _has_only_meetings(data: BookingData) -> bool:
    return bool(data.has_wants.all() and data.wants.length.all())


def _rounds_exactly(data: BookingData, scalarisation: GuidedScalarisation) -> bool:
    """Returns whether some rounding of any schedule is as good by this scalarisation.

    Counts of meetings survive every rounding, and some rounding has at least the average sum of shares.
    """
    has_runs = (data.max_block.min(axis=1) < data.most_held).any()
    counted = {SHORTFALL, HIGH, MOVED, ADDED, *shortage_aims(data)}
    is_counted = scalarisation.limits.keys() <= counted and scalarisation.weights.keys() <= counted | {SUM}
    return is_counted and _has_only_meetings(data) and not has_runs and not runs_past_midnight(data)
