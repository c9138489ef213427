"""Sets up a re-plan: the bookings to keep, and the past, which stays as it is whatever rules it breaks."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scheduler.engines.booking.moved_dates import IrregularSeries, KeptDate, irregular_series, with_variants
from scheduler.engines.booking.translate import Commitment, Translation, as_blocks, period_begins, with_commitments
from scheduler.models.booking.aims import SHORTFALL
from scheduler.models.booking.blocks import FOR_NO_WANT, NOTHING, PLAIN, UNWANTED, Blocks, overlap
from scheduler.models.booking.data import BookingData, is_among, same_holder
from scheduler.models.booking.options import slots_of, with_series
from scheduler.models.booking.rules import are_possible, fitting, in_free_space
from scheduler.models.program import matches
from scheduler.problem.intervals import subtract
from scheduler.schedule import Keep, Piece


class KeptSchedule:
    """The schedule that a re-plan keeps, without the pieces of agents who are gone.

    After `applied_to`, `settled` has the pieces that lie in the past.
    """

    def __init__(self, translation: Translation, keep: Keep) -> None:
        self.translation, self.clock = translation, translation.problem.clock
        self.since = -math.inf if keep.since is None else keep.since
        self.settled: list[Piece] = []
        pieces = [piece for piece in keep.pieces if piece.agent in translation.agents]
        pieces.sort(key=lambda piece: self._span(piece))
        self._pieces = [(piece, self._parts(piece, *self._span(piece))) for piece in pieces]

    def name_wants(self, data: BookingData) -> None:
        """Gives each piece that names none of its agent's wants the longest want that it fits and that has room."""
        wants, named = data.wants, as_blocks([part for _, parts in self._pieces for part in parts])
        left = wants.unmet(_once_each(data, named), data.clock)
        slots = {tuple(slot) for slot in slots_of(data, named).tolist()}
        unnamed = [parts for _, parts in self._pieces if len(parts) == 1 and parts[0].want == UNWANTED]
        purposes = [part.want for part in self.translation.with_purposes([parts[0] for parts in unnamed])]
        for parts in (parts for parts, purpose in zip(unnamed, purposes, strict=True) if purpose != FOR_NO_WANT):
            for want in sorted(np.flatnonzero(wants.agent == parts[0].agent).tolist(), key=lambda w: -wants.length[w]):
                block = as_blocks([parts[0]._replace(want=want)])
                if not len(block) or not wants.suits[want, block.layer[0]]:
                    continue
                demand, slot = wants.demand_of(block, data.clock)[0], tuple(slots_of(data, block)[0].tolist())
                is_repeat = wants.recurring[want] and slot in slots
                has_length = not wants.length[want] or abs(wants.length[want] - block.length[0]) < 1e-9
                if demand >= 0 and has_length and (is_repeat or block.length[0] < left[demand] + 1e-9):
                    left[demand] -= 0 if is_repeat else block.length[0]
                    slots.add(slot)
                    parts[0] = parts[0]._replace(want=want)
                    break

    @property
    def blocks(self) -> Blocks:
        """The parts of all kept pieces that lie in open time."""
        return as_blocks([part for _, parts in self._pieces for part in parts])

    def applied_to(self, data: BookingData, commitments: Sequence[Commitment]) -> BookingData:
        """Returns the data with the past settled, and with the bookings that a plan should keep."""
        irregular = irregular_series(self.translation, data, self._dates_of_series(data), self.blocks, self.since)
        future = [entry for entry in self._pieces if self._span(entry[0])[0] >= self.since - data.tolerance]
        if math.isfinite(self.since):
            data, going_on = self._from_then_on(data, commitments)
            data = _future_options(data, self.since, irregular)
            future += going_on
        slack = self.translation.slack
        placeless = [
            (parts[0].agent, -1, *self._span(piece)) for piece, parts in future if parts and not as_blocks(parts)
        ]
        left = as_blocks([part for _, parts in future for part in parts]).tidy(slack)
        untouched = [parts for _, parts in future if all(part.layers for part in parts)]
        intact = as_blocks([part for parts in untouched for part in parts]).tidy(slack)

        plain = intact[(intact.want == PLAIN) & are_possible(data, intact)]
        with_a_variant = Blocks.join(series.kept for series in irregular if series.variants)
        source, dates = data.spread(data.options)
        is_kept = is_among(data, dates, intact[~is_among(data, intact, with_a_variant)])
        regular = data.options[np.unique(source[is_kept])]
        data, preferred = with_variants(data, irregular)
        keepable = Blocks.join([plain, regular, preferred])
        return replace(data, kept=Blocks.join([left, Blocks.of(placeless)]), intact=intact, keepable=keepable)

    def _dates_of_series(self, data: BookingData) -> list[KeptDate]:
        dates = []
        for piece, parts in self._pieces:
            if parts and parts[0].want >= 0 and data.wants.recurring[parts[0].want]:
                block = as_blocks(parts) if len(parts) == 1 else NOTHING
                dates.append(KeptDate(parts[0].want, (piece.resource, *self._span(piece)), block))
        return dates

    def _from_then_on(
        self, data: BookingData, commitments: Sequence[Commitment]
    ) -> tuple[BookingData, list[tuple[Piece, list[Commitment]]]]:
        """Returns the data with the past settled, and the bookings under way that may still end sooner or later.

        The part of such a booking that is over becomes a commitment.
        """
        since, beginning = self.since, period_begins(self.clock)
        begun = [entry for entry in self._pieces if self._span(entry[0])[0] < since - data.tolerance]
        begun = [entry for entry in begun if self._span(entry[0])[1] > beginning]
        is_over = [self._span(piece)[1] < since - data.tolerance for piece, _ in begun]
        past = [part for entry, over in zip(begun, is_over, strict=True) if over for part in self._settle(*entry)]
        going_on = []
        under_way: list[Commitment] = []
        for piece, parts in (entry for entry, over in zip(begun, is_over, strict=True) if not over):
            now = [part for part in parts if part.start < since - data.tolerance]
            if now and now[-1].want == PLAIN and _can_go_on(data, past + now[:-1], under_way, now[-1], since):
                past += self._settle(piece, parts, until=now[-1].start)
                under_way.append(now[-1]._replace(end=since))
                going_on.append((piece, parts[len(now) - 1 :]))
            elif now and now[-1].want != PLAIN and _is_still_open(data, parts, since):
                past += self._settle(piece, parts)
            else:
                past += self._settle(piece, parts, until=since)
        data = _after(data, as_blocks(past).tidy(data.tolerance), as_blocks(under_way), since)
        left = [
            commitment._replace(start=max(commitment.start, since))
            for commitment in commitments
            if commitment.end > since + data.tolerance
        ]
        left = self.translation.with_purposes(left, since, past)
        left = [commitment for commitment in left if not any(_holds(part, commitment, data.tolerance) for part in past)]
        return with_commitments(data, left + under_way), going_on

    def _settle(self, piece: Piece, parts: list[Commitment], until: float = math.inf) -> list[Commitment]:
        """Adds the piece up to `until` to those that are settled, and returns its parts up to then."""
        start, end = self._span(piece)
        if until > start + self.translation.slack and piece.resource in self.translation.problem.demand.resources:
            self.settled.append(piece if end <= until else piece.model_copy(update={"end": self.clock.moment(until)}))
        return [part._replace(end=min(part.end, until)) for part in parts if part.start < until]

    def _span(self, piece: Piece) -> tuple[float, float]:
        return self.clock.time_of(piece.start), self.clock.end_of(piece.end)

    def _parts(self, piece: Piece, start: float, end: float) -> list[Commitment]:
        parts = self.translation.parts(piece.agent, piece.resource, piece.seat, start, end, piece.want)
        return sorted(parts, key=lambda part: part.start)


def _holds(part: Commitment, commitment: Commitment, slack: float) -> bool:
    """Returns whether this part of a past booking meets the commitment."""
    is_there = part.agent == commitment.agent and bool(set(part.layers) & set(commitment.layers))
    return is_there and part.start <= commitment.start + slack and part.end >= commitment.end - slack


def _once_each(data: BookingData, blocks: Blocks) -> Blocks:
    """Returns the blocks that serve wants, with only one date of each series."""
    blocks = blocks[blocks.want >= 0]
    is_first = ~data.wants.recurring[blocks.want]
    is_first[np.unique(slots_of(data, blocks), axis=0, return_index=True)[1]] = True
    return blocks[is_first]


def _is_still_open(data: BookingData, parts: list[Commitment], since: float) -> bool:
    """Returns whether the agent may still hold all that is left of a booking under way."""
    rest = [part._replace(start=max(part.start, since)) for part in parts if part.end > since + data.tolerance]
    blocks = as_blocks(rest)
    block, barred = same_holder(data, blocks, data.barred)
    return len(blocks) == len(rest) and not (overlap(blocks[block], data.barred[barred]) > 2 * data.tolerance).any()


def _can_go_on(
    data: BookingData, past: list[Commitment], others: list[Commitment], part: Commitment, since: float
) -> bool:
    """Returns whether a booking under way keeps the rules if it ends as soon as it may."""
    if not part.layers:
        return False
    where = part.agent, part.layers[0]
    end = max(since, part.start + data.min_block[where])
    if step := data.step[where]:
        end = min(data.origin[where] + step * math.ceil((end - data.origin[where]) / step - 1e-9), max(part.end, end))
    shortest, earlier = as_blocks([part._replace(end=end)]), as_blocks(past)
    cuts = Blocks.of([(*where, part.start, part.start)])
    data = replace(data, past=earlier, loose_cuts=Blocks.join([data.loose_cuts, cuts]))
    held = as_blocks(others)
    is_clear = in_free_space(data, earlier, shortest) & fitting(data, held, shortest)
    return bool((are_possible(data, shortest) & is_clear).all())


def _after(data: BookingData, past: Blocks, under_way: Blocks, since: float) -> BookingData:
    """Returns the data in which nothing new is held before `since`, or too close to the past.

    A cap that the past has overfilled is raised to what the past holds, so it has no room left.
    """
    barred = []
    for k in np.flatnonzero(data.opens < since).tolist():
        held, before = under_way.on(k).rows(), (data.opens[k], min(data.closes[k], since))
        for a in range(data.agents):
            barred += [(a, k, *span) for span in subtract(before, [row[2:] for row in held if row[0] == a])]
    recent = past[past.end + data.gap.max() > since]
    block, space = data.in_spaces(recent)
    which, pair = matches(space, data.spaces[1])
    for (holder, there, _, end), k in zip(recent[block[which]].rows(), data.spaces[0][pair].tolist(), strict=True):
        for a in range(data.agents):
            until = end + (a != holder) * max(data.gap[a, k], data.gap[holder, there])
            barred += [(a, k, since, until)] if until > since + data.tolerance else []
    counts = []
    for count in data.counts:
        if count.aim == SHORTFALL:
            least = np.where(count.ends <= since + data.tolerance, 0.0, count.least)
            count = replace(count, least=least, most=np.maximum(count.most, count.held(past)))
        counts.append(count)
    loose = Blocks.join([data.loose_cuts, replace(under_way, end=under_way.start)])
    return replace(
        data, past=past, barred=Blocks.join([data.barred, Blocks.of(barred)]), counts=tuple(counts), loose_cuts=loose
    )


def _future_options(data: BookingData, since: float, irregular: Sequence[IrregularSeries]) -> BookingData:
    """Returns the data with only the options from `since` on, and with what the past has served taken off the wants.

    A series is held from then on, and may be another than before. One that has no date left stays served.
    """
    if not data.has_wants.any():
        return data

    def slots(blocks: Blocks) -> set[tuple[float, ...]]:
        return {tuple(slot) for slot in np.unique(slots_of(data, blocks), axis=0).tolist()}

    dates = data.occurrences[data.occurrences.start >= since - data.tolerance]
    going_on = Blocks.join(series.kept for series in irregular if series.variants)
    finished = slots(data.occurrences) - slots(dates) - slots(going_on)
    moved = Blocks.join(series.moved for series in irregular)
    served = _once_each(data, data.past[~is_among(data, data.past, moved)])
    is_over = np.array([tuple(slot) in finished for slot in slots_of(data, served).tolist()], dtype=bool)
    is_over |= ~data.wants.recurring[served.want]
    wants = replace(data.wants, time=data.wants.unmet(served[is_over], data.clock))
    fixed = data.committed[(data.committed.want < 0) & (data.committed.want != PLAIN)]
    fixed = replace(fixed, want=np.full(len(fixed), UNWANTED))
    singles = data.options[(data.options.series < 0) & (data.options.want >= 0)]
    singles = Blocks.join([singles, fixed])
    dates = dates[~np.isin(dates.series, dates.series[~are_possible(data, dates)])]
    return with_series(replace(data, wants=wants), singles[are_possible(data, singles)], dates)
