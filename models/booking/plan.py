"""Measures a set of blocks on each aim."""

import numpy as np

from scheduler.models.booking.aim_rows import kept_time, unfilled_time, welfare_levels
from scheduler.models.booking.aims import (
    ADDED,
    BEHIND,
    BELOW,
    DROPPED,
    MISSED_COMMITMENT,
    MOVED,
    NEGLIGIBLE,
    PIECES,
    POINTS,
    SHORTFALL,
    TOTAL_UNFAIRNESS,
    UNFAIRNESS,
    UNFILLED,
    UNMET,
    GuidedScalarisation,
)
from scheduler.models.booking.blocks import Blocks, groups, sums
from scheduler.models.booking.data import BlockValues, BookingData, BundleValues, Placement, containing, is_among
from scheduler.models.booking.policies import breaches
from scheduler.models.booking.shortage import below, levels_of, shortage_aims, shortages
from scheduler.models.program import Floats


def shares(data: BookingData, blocks: Blocks, amounts: Floats | float = 1.0) -> Floats:
    """Returns by [i, k] agent i's share of agent k's blocks, each held in the part that `amounts` gives.

    An agent with wants does not add up what others hold, so it has 0 for their blocks here.
    """
    worth, viewers = BlockValues(data, blocks), np.flatnonzero(~data.has_wants)
    by_holder = np.zeros((data.agents, len(viewers)))
    np.add.at(by_holder, blocks.agent, (worth.to(viewers[:, None], np.arange(len(blocks))) * amounts).T)
    matrix = np.zeros((data.agents, data.agents))
    matrix[viewers] = by_holder.T
    np.fill_diagonal(matrix, np.bincount(blocks.agent, worth.to_holders() * amounts, data.agents))
    return matrix


class BookingPlan:
    """Some blocks, with their value on each aim.

    `blocks` list each series once, `bookings` have all its dates, and `held` has the past too.
    `missed` are the commitments that are not met, and `unmet` is the time that each demand lacks.
    `levels` are those of shortage.py. `breaches` and `unfairness` are by agent.
    `placements` show where agents with wants are envious. Unless `is_exact`, time ran out while a bundle was valued.
    """

    def __init__(self, data: BookingData, blocks: Blocks) -> None:
        self.data = data
        self.blocks = blocks = blocks.tidy(data.tolerance)
        self.bookings = data.spread(blocks)[1]
        self.held = held = Blocks.join([data.past, self.bookings])
        self.shares = shares(data, held)
        self.own = np.diag(self.shares).copy()
        self.placements: list[Placement] = []
        self.is_exact = data.has_exact_shares
        if data.valuation is not None and data.fairness.envy_free:
            self._value_bundles(data.valuation)
        self.missed = np.setdiff1d(np.arange(data.commitments), data.commitment[containing(data, self.bookings)[1]])
        self.breaches = breaches(data, held)
        self.unmet = data.wants.unmet(blocks, data.clock)
        self.levels = levels_of(data, sums(held.agent, held.length, data.agents), self.unmet)
        self.unfairness = POINTS * data.fairness.unfairness(self.shares)
        self.unfairness[self.unfairness <= NEGLIGIBLE] = 0
        self.aims = {
            **{aim: amounts.sum() for aim, amounts in self.breaches.items()},
            **dict(zip(shortage_aims(data), shortages(self.levels).tolist(), strict=True)),
            UNMET: self.unmet.sum() / data.unit,
            UNFILLED: self._in_units(unfilled_time(data, held)) if data.complete else 0.0,
            UNFAIRNESS: self.unfairness.max(),
            TOTAL_UNFAIRNESS: self.unfairness.sum(),
            **{level.name: -POINTS * level.of(self.own) for level in welfare_levels(data)},
            PIECES: (data.wants.length[blocks.want[blocks.want >= 0]] == 0).sum(),
        }
        self.aims[SHORTFALL] += MISSED_COMMITMENT * len(self.missed)
        if data.kept is not None:
            self._count_changes(data.kept)

    def value(self, aim: str) -> float:
        return float(self.aims.get(aim, 0.0))

    def cost(self, scalarisation: GuidedScalarisation) -> float:
        """Returns the plan's weighted sum of aims, or infinity if it passes one of the scalarisation's limits."""
        if any(self.value(aim) > most + NEGLIGIBLE for aim, most in scalarisation.limits.items()):
            return np.inf
        cost = sum(weight * self.value(aim) for aim, weight in scalarisation.weights.items())
        if scalarisation.target is not None:
            cost += scalarisation.weights[BEHIND] * POINTS * np.maximum(scalarisation.target - self.own, 0).sum()
        for line in scalarisation.thresholds:
            if (under := below(self.levels, line.level)) > line.most + NEGLIGIBLE:
                return np.inf
            cost += scalarisation.weights.get(BELOW, 0.0) * line.price * under
        return float(cost)

    def _value_bundles(self, valuation: BundleValues) -> None:
        """Fills in the shares of agents with wants: exact where they decide the largest envy, else upper limits."""
        data, ratios = self.data, self.data.fairness.ratios
        bundles = {int(self.held.agent[own[0]]): self.held[own] for own in groups(self.held.agent)}
        ceilings = np.zeros((data.agents, data.agents))
        for holder, bundle in bundles.items():
            ceilings[:, holder] = valuation.ceilings(bundle) * data.scale
        self.shares[data.has_wants] = np.minimum(ceilings, 1 / ratios)[data.has_wants]
        np.fill_diagonal(self.shares, self.own)
        envy = data.fairness.envy(self.shares)
        for viewer in np.flatnonzero(data.has_wants & (envy.max(axis=1) > NEGLIGIBLE / POINTS)).tolist():
            worst = 0.0
            for holder in np.argsort(-envy[viewer], kind="stable").tolist():
                if envy[viewer, holder] <= worst + 1e-13 or holder not in bundles:
                    worst = max(worst, envy[viewer, holder])
                    continue
                options, is_exact = valuation.place(viewer, bundles[holder])
                self.is_exact &= is_exact
                share = min(valuation.values[list(options)].sum() * data.scale[viewer], 1 / ratios[viewer, holder])
                true_envy = envy[viewer, holder] + (share - self.shares[viewer, holder]) * ratios[viewer, holder]
                self.shares[viewer, holder], worst = share, max(worst, true_envy)
                if options and true_envy > NEGLIGIBLE / POINTS:
                    self.placements.append(Placement(viewer, holder, options))

    def _count_changes(self, kept: Blocks) -> None:
        data, bookings = self.data, self.bookings
        counts, before = (np.bincount(some.agent, minlength=data.agents) for some in (bookings, kept))
        self.aims[MOVED] = len(data.intact) - is_among(data, bookings, data.intact).sum()
        self.aims[ADDED] = np.maximum(counts - before, 0).sum()
        self.aims[DROPPED] = self._in_units(kept.length.sum() - data.unit * kept_time(data, kept, self.held).sum())

    def _in_units(self, time: float) -> float:
        return time / self.data.unit if time > 2 * self.data.tolerance else 0.0
