"""A state machine that lives through a ward's and an office's periods: organisers and people act, and time passes.

After every step it checks what must never happen. Its search is a careless stand-in for the real one, which makes a
step cheap, and leaves it to the gate to keep bad schedules from going out.
"""

import datetime as dt
import hashlib
import random
import secrets
from collections import Counter
from contextlib import ExitStack, suppress
from unittest import mock

from hypothesis import HealthCheck, Phase, note, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from scheduler import api
from scheduler.assemble import assemble
from scheduler.errors import InputError
from scheduler.schedule import Outcome, Piece
from scheduler.web import bookings, gate, hand_edits, history, notices, plans, proposals, solving, swaps, versions
from scheduler.web.hand_edits import Intent
from scheduler.web.hard_rules import broken_rules
from scheduler.web.judging import judge_fully
from scheduler.web.models import Attempt, Offer, Person, Plan, Version
from scheduler.web.past import whole_shift
from scheduler.web.places import Place
from scheduler.web.wishes import store
from tests.support import life
from tests.support import life_oracle as oracle
from tests.support.web import OFFICE, WARD, OpenPlan, Organiser, client, day

SEEDS = st.integers(0, 2**32)
PROBLEMS = {
    "ward": WARD
    | {"timezone": "UTC", "rules": {"min_rest": "11h"}, "agents": [{"name": n} for n in ("Ada", "Bea", "Cy", "Di")]},
    "office": OFFICE | {"period": {"first_day": day(0), "last_day": day(6)}},
}
ACTIONS = {"ward": [], "office": []}
TALLY = Counter()  # what has happened in all runs so far


def run(kind, examples, steps, number=1):
    """Runs the machine for a ward or an office, with this seed."""
    machine = seed(number)(type("Life", (Life,), {"kind": kind}))
    options = {"max_examples": examples, "stateful_step_count": steps, "suppress_health_check": list(HealthCheck)}
    run_state_machine_as_test(
        machine, settings=settings(deadline=None, database=None, phases=[Phase.generate], **options)
    )


def _action(ward=2, office=2):
    """Registers an action, with how often it is taken in a ward and in an office."""

    def register(action):
        ACTIONS["ward"] += [action] * ward
        ACTIONS["office"] += [action] * office
        return action

    return register


class Life(RuleBasedStateMachine):
    kind = "ward"

    @initialize(salt=SEEDS)
    def publish_a_first_period(self, salt):
        self.salt, self.steps, self.is_ward = salt, 0, self.kind == "ward"
        self.organiser, self.chance = Organiser(secrets.token_hex(4)), random.Random(salt)
        self.stack = ExitStack()
        self.clock = self.stack.enter_context(life.WallClock(self.organiser))
        self.stack.enter_context(mock.patch.object(api, "solve", self.careless_search))
        self.clock.set(-1)
        self.periods = [self.organiser.upload(PROBLEMS[self.kind]).draft().publish().id]
        self.wishes, self.digests, self.search_fails = {}, {}, False
        self.corrected = set()  # the ids of those whose past the organiser has changed on purpose
        self.booked = set()  # what teams have booked, and nobody has meant to take from them

    def teardown(self):
        if hasattr(self, "stack"):
            self.stack.close()
            Plan.objects.filter(organiser=self.organiser.row).delete()
            Attempt.objects.all().delete()

    @rule(number=SEEDS)
    def act(self, number):
        """One rule draws all actions. With a rule for each, Hypothesis would leave most out of any one life."""
        chance = random.Random(f"{number} {self.steps} {self.salt}")
        action, period = chance.choice(ACTIONS[self.kind]), chance.randrange(len(self.periods))
        note(f"{self.clock.now:%a %d %H:%M}, period {period + 1}: {action.__name__}")
        plan = Plan.objects.get(pk=self.periods[period])
        plan.actor, self.steps = "Olga", self.steps + 1
        TALLY["steps"] += 1
        self.may_correct, self.is_amendment = False, False
        before = self.observe()
        action(self, plan, chance)
        self.check(plan, before)

    def open(self, plan):
        return OpenPlan(self.organiser, plan.pk)

    def someone(self, plan, chance):
        return chance.choice(list(Person.objects.filter(plan=plan).select_related("plan")))

    def some_day(self, plan, chance):
        return chance.choice(plans.problem_of(plan).clock.dates)

    def some_booking(self, problem, chance):
        team, start = chance.choice(problem.agents), chance.choice((9, 10, 11))
        date = problem.clock.dates[chance.randrange(3)]
        times = {"start": f"{date}T{start:02}:00:00", "end": f"{date}T{start + 1:02}:00:00"}
        return Piece(agent=team.name, resource=chance.choice(problem.resources).name, want=team.wants[0].name, **times)

    def some_piece(self, problem, chance):
        if self.is_ward:
            return whole_shift(problem, chance.choice(problem.agents).name, chance.choice(problem.timetable.slots))
        return self.some_booking(problem, chance)

    def careless_search(self, problem, keep, keep_before, **_):
        """Leaves the past and the pins alone, changes some of the rest, and usually drops what breaks a rule."""
        if self.search_fails:
            return assemble(problem, problem.goal, "optimize", Outcome(None))
        chance, time_of = self.chance, problem.clock.time_of
        since = None if keep_before is None else time_of(keep_before)
        pinned = {(one.agent, time_of(one.start)) for one in problem.fixed if one.start and not self.is_ward}

        def is_free(piece):
            return (since is None or time_of(piece.start) >= since) and (
                piece.agent,
                time_of(piece.start),
            ) not in pinned

        pieces = [piece for piece in (keep.pieces if keep else ()) if not is_free(piece) or chance.random() < 0.9]
        new = [self.some_piece(problem, chance) for _ in range(6 if self.is_ward else 2)]
        for piece in filter(is_free, new):
            if not any((other.resource, other.start) == (piece.resource, piece.start) for other in pieces):
                pieces.append(piece)
        for _ in range(3 * (chance.random() < 0.8)):
            faults = [fault for fault in broken_rules(problem, pieces, since) if fault.start]
            for fault in faults:
                low, high = time_of(fault.start), time_of(fault.end)
                near = [p for p in pieces if time_of(p.start) <= high and time_of(p.end) >= low and is_free(p)]
                for piece in [piece for piece in near if piece.agent in (fault.agent, fault.other)][-1:]:
                    pieces.remove(piece)
            if not faults:
                break
        return judge_fully(problem, pieces, keep_before, "optimize")

    # What the organiser does

    @_action(ward=5, office=4)
    def time_passes(self, plan, chance):
        self.clock.move_to(self.clock.now + dt.timedelta(hours=chance.choice((1, 2, 5, 9, 14, 26))))

    @_action(ward=1, office=1)
    def solve(self, plan, chance):
        with suppress(InputError):
            solving.start(plan, 5, chance.choice(("published", "draft", "afresh")))
        if chance.random() < 0.7:
            self._work(chance)

    @_action()
    def the_worker_gets_to_it(self, plan, chance):
        self._work(chance)

    def _work(self, chance):
        self.search_fails = chance.random() < 0.15
        drafts = list(Plan.objects.filter(pk__in=self.periods).values_list("pk", "draft").order_by("pk"))
        life.work()
        if self.search_fails:
            after = list(Plan.objects.filter(pk__in=self.periods).values_list("pk", "draft").order_by("pk"))
            assert after == drafts, "4: a failed search changed the draft"

    @_action(ward=3, office=3)
    def publish(self, plan, chance):
        self._publish(plan, chance)

    @_action()
    def solve_and_publish(self, plan, chance):
        with suppress(InputError):
            solving.start(plan, 5, "draft")
        self._work(chance)
        self._publish(plan, chance)

    def _publish(self, plan, chance):
        self.may_correct = True
        status = life.send(self.open(plan), "publish").status_code
        assert status in (200, 409)
        TALLY[f"publish {status}"] += 1
        if status == 200 and chance.random() < 0.3:
            number = versions.last_number(plan)
            assert life.send(self.open(plan), "publish").status_code == 200, "6: an error for what worked"
            assert versions.last_number(plan) == number, "6: published twice"

    @_action(ward=3, office=3)
    def edit_by_hand(self, plan, chance):
        if (latest := proposals.latest(plan)) is None or plans.active_solve(plan):
            return
        stamp, problem = versions.latest(plan).stamp, latest.problem
        intent, piece = Intent(chance.random() < 0.3, chance.random() < 0.3), self.some_piece(problem, chance)
        old = None if self.is_ward or not latest.pieces or chance.random() < 0.3 else chance.choice(latest.pieces)
        try:
            if self.is_ward:
                slots = chance.sample(list(hand_edits.slots_on(problem, piece.day)), chance.randrange(2))
                hand_edits.set_day(plan, stamp, piece.agent, piece.day, slots, "", intent)
            else:
                hand_edits.set_booking(plan, stamp, old, None if old and chance.random() < 0.4 else piece, intent)
        except InputError:
            days = [oracle.time_of(one.start[:10]) for one in (piece, old) if one]
            assert min(days) < self.clock.now, "3: a day to come could not be changed"
            return
        self.booked -= oracle.held(plan, [old] if old else [])
        if intent.correct:
            self.corrected |= {oracle.id_of(plan, "agents", one.agent) for one in (piece, old) if one}

    @_action(ward=1, office=1)
    def send_a_schedule(self, plan, chance):
        if (latest := proposals.latest(plan)) is not None:
            pieces = versions.piece_keys([*latest.fitted, self.some_piece(latest.problem, chance)])
            assert life.send(self.open(plan), "schedule", {"pieces": pieces}, "PUT").status_code in (200, 409)

    @_action()
    def report_an_absence(self, plan, chance):
        now, problem = self.clock.now, plans.problem_of(plan)
        first = now.date() if chance.random() < 0.4 else self.some_day(plan, chance)
        span = {"start": str(first), "end": str(first + dt.timedelta(days=chance.choice((0, 0, 2))))}
        if chance.random() < 0.3:
            span = {"start": f"{first}T10:00", "end": f"{first}T11:00"}
        name = chance.choice(problem.agents if self.is_ward else problem.resources).name
        answer = life.send(self.open(plan), "absences", {"agent" if self.is_ward else "resource": name, **span})
        assert answer.status_code in (202, 409, 422)
        if answer.status_code == 202:
            TALLY["absences"] += 1
            for period in Plan.objects.filter(pk__in=self.periods).exclude(draft=None):
                pieces = oracle.held(period, versions.draft(period).corrected)
                self.corrected |= {piece.who for piece in pieces if piece.end >= now}
            if not self.is_ward:
                start, end = oracle.time_of(span["start"]), oracle.time_of(span["end"], is_end=True)
                self.booked = {piece for piece in self.booked if piece.end <= start or piece.start >= end}
        if chance.random() < 0.7:
            self._work(chance)

    @_action(ward=3, office=3)
    def change_the_plans(self, plan, chance):
        """Sometimes it is a mistake, which is undone at once."""
        before, number = self._working_state(plan), versions.last_number(plan)
        change = chance.choice((self._rule, self._hours, self._rename, self._leave, self._staff, self._dates))
        try:
            with history.editing(plan) as data:
                change(plan, data, chance)
        except InputError:
            return
        if versions.last_number(plan) == number:
            return
        assert not solving.failure_of(plan, solving.last_solve(plan)), "7: a failure outlived its cause"
        if chance.random() < 0.4 and not plans.active_solve(plan) and not before[2]:
            history.undo(plan)
            assert self._working_state(plan) == before, "4: undo did not bring everything back"
        elif change in (self._staff, self._dates):
            self.booked = set()

    def _working_state(self, plan):
        latest, data = proposals.latest(plan), plans.data_of(plan)
        data["fixed"] = sorted(map(plans.fingerprint, data.get("fixed", ())))
        pieces = latest and oracle.held(plan, latest.pieces)
        return data, pieces, latest and (bool(latest.late_changes) or any(f.kind == "fixed" for f in latest.faults))

    def _rule(self, plan, data, chance):
        key, values = ("min_rest", ("8h", "11h", "15h")) if self.is_ward else ("max_per_day", ("2h", "3h"))
        data["rules"][key] = chance.choice(values)

    def _hours(self, plan, data, chance):
        entry = data["resources"][0]["shifts" if self.is_ward else "open"][0]
        entry["end"] = chance.choice(("15:00", "16:00", "18:00"))

    def _rename(self, plan, data, chance):
        where = chance.choice(("agents.0", "agents.1", "resources.0", *["resources.0.shifts.1"] * self.is_ward))
        entry = Place.read(where).entry(data)
        old, entry["name"] = entry["name"], f"{where[0].upper()}{len(where)}-{chance.randrange(4)}"
        Place.read(where).put(plan, data, entry, old)

    def _leave(self, plan, data, chance):
        first = self.some_day(plan, chance)
        span = {"start": str(first), "end": str(first + dt.timedelta(days=chance.randrange(3)))}
        if self.is_ward:
            chance.choice(data["agents"]).setdefault("leave", []).append(span)

    def _staff(self, plan, data, chance):
        if len(data["agents"]) > 2 and chance.random() < 0.5:
            Place.read(f"agents.{chance.randrange(len(data['agents']))}").remove(data)
        elif len(data["agents"]) < 5:
            wants = {} if self.is_ward else {"wants": [{"name": "Sync", "length": "1h"}]}
            data["agents"].append({"name": f"New {self.steps}", **wants})

    def _dates(self, plan, data, chance):
        first = dt.date.fromisoformat(data["period"]["first_day"])
        data["period"]["last_day"] = str(first + dt.timedelta(days=chance.choice((4, 5, 6, 6))))

    @_action(ward=3, office=3)
    def go_back(self, plan, chance):
        way = chance.choice(("undo", "restore", "discard"))
        if plans.active_solve(plan) or (way == "undo" and not history.to_undo(plan)):
            return
        with suppress(InputError):  # the dates of a version may now be the next period's
            if way == "undo":
                history.undo(plan)
            elif way == "restore" and versions.last_number(plan):
                history.restore(plan, chance.choice(list(versions.listed(plan))))
            elif way == "discard":
                history.discard_draft(plan, None)
                assert plan.draft_id is None
            TALLY[way] += 1
            present = {oracle.id_of(plan, "agents", agent["name"]) for agent in plans.data_of(plan)["agents"]}
            self.booked = {piece for piece in self.booked if piece.who in present}

    @_action(ward=1, office=1)
    def open_the_next_period(self, plan, chance):
        if len(self.periods) == 2 and str(plan.pk) == self.periods[1]:
            return
        first, second = (life.send(self.open(plan), "next") for _ in range(2))
        assert first.status_code in (200, 201), first.content
        assert (second.status_code, second.json()) == (200, first.json()), "6: two following periods"
        if first.status_code == 201:
            self.periods.append(first.json()["id"])

    # What people do

    @_action()
    def say_cannot(self, plan, chance):
        person, date = self.someone(plan, chance), str(self.some_day(plan, chance))
        entries = [{"start": f"{date}T00:00", "end": f"{date}T12:00"}] * chance.randrange(2)
        store.replace(person, person.wishes | {"unavailable": entries})
        self.wishes[person.pk] = person.wishes.get("unavailable", [])
        who = oracle.id_of(plan, "agents", person.name)
        self.booked = {piece for piece in self.booked if piece.who != who or str(piece.start.date()) != date}

    @_action()
    def offer_a_swap(self, plan, chance):
        person, published = self.someone(plan, chance), versions.published(plan)
        own = [piece for piece in (published.pieces if published else ()) if piece.agent == person.name]
        if not own:
            return
        piece = chance.choice(own)
        job = swaps.find_ways(person, piece)
        if job.status == "queued":
            return
        ways = list(swaps.ways_in(job).values())
        if oracle.time_of(piece.start) < self.clock.now:
            assert not ways, "2: what has begun can be swapped"
        elif self.is_ward:
            self._check_handovers(plan, piece, ways)
        if ways:
            with suppress(InputError):
                swaps.make(person, chance.choice(ways))
            if chance.random() < 0.5:
                self._carry_a_swap_through(plan, chance)

    def _check_handovers(self, plan, piece, ways):
        """Whoever could simply take the shift is offered it, and nobody is offered what they cannot take."""
        (shift,), published = oracle.held(plan, [piece]), versions.published(plan)
        offered = {swap.colleagues[0] for swap in ways if len(swap.changes) == 2 and not swap.changes[0].after}
        standing, now = self.faults_in(plan), self.clock.now
        is_plain = not published.data.get("fixed") and not published.data.get("policies") and len(self.periods) == 1
        is_plain = is_plain and oracle.held(plan, published.pieces) == oracle.held(plan, published.schedule.pieces)
        for agent in published.data["agents"]:
            taken = shift._replace(who=oracle.id_of(plan, "agents", agent["name"]))
            pieces = oracle.held(plan, published.pieces)
            is_busy = any(one.who == taken.who and one.start.date() == shift.start.date() for one in pieces)
            is_legal = not is_busy and self.faults_in(plan, pieces - {shift} | {taken}) <= standing
            is_present = Person.objects.filter(plan=plan, name=agent["name"]).exists()
            assert is_legal or agent["name"] not in offered, "5: a swap passes over an absence or a rule"
            if is_legal and is_plain and is_present and not standing and shift.start > now:
                assert agent["name"] in offered, "3: a legal swap is not offered"

    @_action(ward=1, office=1)
    def agree_to_a_swap(self, plan, chance):
        self._carry_a_swap_through(plan, chance)

    def _carry_a_swap_through(self, plan, chance):
        offers = Offer.objects.filter(person__plan=plan, status__in=Offer.OPEN)
        swaps.close_dead(plan, offers)
        if not (alive := list(offers)):
            return
        offer, self.is_amendment = chance.choice(alive), True
        swap, before = swaps.swap_of(offer, plan), oracle.held(plan, versions.published(plan).pieces)
        for colleague in Person.objects.filter(consent__offer=offer):
            swaps.reply(colleague, offer, True)
        for _ in range(2):
            swaps.approve(
                plan, offer
            )  # 6 and 7: an offer that is shown can be approved, and a second click is harmless
        gone, new = (
            oracle.held(plan, filter(None, (getattr(c, key) for c in swap.changes))) for key in ("before", "after")
        )
        assert oracle.held(plan, versions.published(plan).pieces) == before - gone | new, "1: a swap published more"
        TALLY["swaps"] += 1

    @_action(ward=0, office=4)
    def book_free_time(self, plan, chance):
        if (published := versions.published(plan)) is None:
            return
        piece, self.is_amendment = self.some_booking(published.problem, chance), True
        if not Person.objects.filter(plan=plan, name=piece.agent).exists():
            return
        before, (asked,) = oracle.held(plan, published.pieces), oracle.held(plan, [piece])
        is_free = asked not in before and self.faults_in(plan, before | {asked}) <= self.faults_in(plan)
        answer = life.book(self.open(plan), piece.agent, piece.resource, piece.start, piece.end)
        plan.refresh_from_db()
        after = oracle.held(plan, versions.published(plan).pieces)
        assert (answer.status_code, after) in ((201, before | {asked}), (409, before)), answer.content
        is_first_that_day = not any(one.who == asked.who and one.start.date() == asked.start.date() for one in before)
        if is_free and is_first_that_day and asked.start >= self.clock.now and not plan.freedtime_set.exists():
            assert answer.status_code == 201, f"3: free time could not be booked: {answer.content}"
        if answer.status_code == 201:
            self.booked.add(asked)
            TALLY["bookings"] += 1

    @_action(ward=0, office=1)
    def give_time_back(self, plan, chance):
        person, published = self.someone(plan, chance), versions.published(plan)
        own = [piece for piece in (published.pieces if published else ()) if piece.agent == person.name]
        if own:
            piece, self.is_amendment = chance.choice(own), True
            with suppress(InputError):
                bookings.give_back(person, piece)
                self.booked -= oracle.held(plan, [piece])
                TALLY["given back"] += 1

    @_action()
    def look_at_a_page(self, plan, chance):
        person = self.someone(plan, chance)
        own = [f"/me/{person.token}{page}" for page in ("", "/team", "/free")] + [f"/feed/{person.feed}.ics"]
        pages = ("", "/schedule", "/schedule", "/history", "/swaps", "/download/schedule.csv?draft")
        address = chance.choice([*own, *(f"/plans/{plan.pk}{page}" for page in pages)])
        status = (client() if address in own else self.organiser.browser).get(address).status_code
        is_optional = address.endswith(("/free", ".ics", "/team", "?draft"))
        assert status == 200 or (is_optional and status in (302, 404, 409)), (address, status)

    # What must never happen

    def observe(self):
        """Returns each published period's version, its pieces and its broken rules."""
        self._rows = list(Plan.objects.filter(pk__in=self.periods).order_by("created", "previous"))
        return {
            plan.pk: (plan.published_id, oracle.held(plan, versions.published(plan).pieces))
            for plan in self._rows
            if plan.published_id
        }

    def faults_in(self, plan, pieces=None):
        """The rules that a period's published pieces break, also together with those of its neighbours."""
        published, now = versions.published(plan), self.clock.now
        pieces = oracle.held(plan, published.pieces) if pieces is None else pieces
        faults = oracle.absences_broken(plan, plans.data_of(plan), pieces, now)
        if not self.is_ward:
            return faults | oracle.clashes(pieces, now)
        for other in (row for row in self._rows if row.published_id):
            hours = int(versions.published(other).data["rules"]["min_rest"].removesuffix("h"))
            if other.pk == plan.pk:
                earlier = [row for row in self._rows if row.pk == plan.previous_id]
                history = {one for row in earlier for one in oracle.held(row, versions.published(row).pieces)}
                faults |= {fault for fault in oracle.rests_broken(history | pieces, hours, now) if fault[2] in pieces}
            elif other.previous_id == plan.pk:
                later = oracle.held(other, versions.published(other).pieces)
                found = oracle.rests_broken(pieces | later, hours, now)
                faults |= {fault for fault in found if fault[1] in pieces and fault[2] in later}
        return faults

    def check(self, acted_on, before):
        after, now = self.observe(), self.clock.now
        for plan in (row for row in self._rows if row.pk in after):
            (version, pieces), (was_version, was) = after[plan.pk], before.get(plan.pk, (None, set()))
            if version == was_version:
                assert pieces == was, "5: what is published changed without being published"
                continue
            TALLY["publications"] += 1
            standing = self.faults_in(plan, was) if self.is_amendment else set()
            assert self.faults_in(plan) <= standing, "1: a broken rule went out"
            changed = {piece.who for piece in pieces ^ was if piece.start < now}
            if was_version is not None:
                assert changed <= (self.corrected if self.may_correct else set()), "2: the past changed"
                self._check_notices(plan, pieces ^ was)
            assert {piece for piece in self.booked if piece in was} <= pieces, "4: a team's booking was lost"
            self._check_that_all_see_the_same(plan)
        stored = dict(Person.with_removed.filter(pk__in=self.wishes).values_list("pk", "wishes"))
        assert {pk: own.get("unavailable", []) for pk, own in stored.items()} == self.wishes, "4: wishes were changed"
        newest = Version.objects.filter(plan=acted_on).order_by("-number").values_list("pk", "content")[:4]
        for pk, content in newest:
            digest = hashlib.sha256(content).digest()
            assert self.digests.setdefault(pk, digest) == digest, "4: a version was changed"

    def _check_notices(self, plan, differing):
        for person in Person.objects.filter(plan=plan).select_related("plan"):
            if any(piece.who == oracle.id_of(plan, "agents", person.name) for piece in differing):
                assert notices.recent_changes(person), "7: somebody was not told of their change"

    def _check_that_all_see_the_same(self, plan):
        opened, published = self.open(plan), versions.published(plan)
        if plan.draft_id is None:
            schedule = opened.get()["schedule"]
            shown = [Piece(**keys) for keys in (*schedule["pieces"], *schedule.get("worked", ()))]
            assert set(published.pieces) <= set(shown), "5: the organiser sees another schedule"
        person = Person.objects.filter(plan=plan).first()
        own = [piece for piece in published.pieces if piece.agent == person.name]
        assert life.seen_by(opened, person.name) == versions.piece_keys(own), "5: a person sees another schedule"


def without_the_gate():
    """A context in which the gate objects to nothing."""
    return mock.patch.object(gate, "objections", lambda *_: [])
