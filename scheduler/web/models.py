"""What is stored. A problem is kept as the keys of a problem file, so the tables know none of its rules."""

import secrets
import uuid

from django.db import models
from django.db.models.functions import Now
from django.utils import timezone


def new_token() -> str:
    """160 random bits, in letters that survive being pasted into a chat or an e-mail."""
    return secrets.token_hex(20)


class Setting(models.Model):
    """A value that all of a database's servers share."""

    name = models.CharField(primary_key=True, max_length=50)
    value = models.TextField()


class Organiser(models.Model):
    name = models.CharField(max_length=200, unique=True)
    email = models.EmailField(blank=True)
    # Set for a deputy whom another organiser invited. Such a guest has no plans of their own.
    host = models.ForeignKey("self", models.CASCADE, null=True)


class Credential(models.Model):
    """A secret that stands for an organiser. Only its hash is kept."""

    class Kind(models.TextChoices):
        LINK = "link"
        SESSION = "session"
        API = "api"

    organiser = models.ForeignKey(Organiser, models.CASCADE)
    kind = models.CharField(max_length=10)
    digest = models.CharField(max_length=64, unique=True)
    expires = models.DateTimeField(null=True)


class Attempt(models.Model):
    """One use of something whose rate is limited."""

    key = models.CharField(max_length=100, db_index=True)
    at = models.DateTimeField(auto_now_add=True)


class Submission(models.Model):
    """A form that was sent in the last few seconds, and where its answer led. See `repeats.py`."""

    key = models.CharField(primary_key=True, max_length=64)
    at = models.DateTimeField(auto_now_add=True)
    location = models.TextField(blank=True)
    notices = models.TextField(blank=True)


class Plan(models.Model):
    """One period. `frame` is its problem without the agents, which are its people.

    `draft` and `published` point to versions. `labels` gives the present name of each id; see `labels.py`.
    """

    class BookingMode(models.TextChoices):
        """Whether teams may book free time."""

        OPEN = "open"
        APPROVAL = "approval"
        OFF = "off"

    actor = ""  # not stored: the name of whoever acts on the plan in this request, for its history

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    organiser = models.ForeignKey(Organiser, models.CASCADE)
    title = models.CharField(max_length=200)
    created = models.DateTimeField(auto_now_add=True)
    frame = models.JSONField()
    deadline = models.DateField(null=True)
    most_cannot_days = models.PositiveIntegerField(null=True)
    most_starred = models.PositiveIntegerField(null=True, default=3)  # requests of high priority, for one person
    booking = models.CharField(max_length=10, default="open")
    booking_days_ahead = models.PositiveIntegerField(null=True)
    labels = models.JSONField(default=dict)
    draft = models.ForeignKey("Version", models.SET_NULL, null=True, related_name="+")
    published = models.ForeignKey("Version", models.SET_NULL, null=True, related_name="+")
    published_at = models.DateTimeField(null=True)  # when people's calendars last changed
    series = models.UUIDField(default=uuid.uuid4, db_index=True)  # the same for periods that follow one another
    previous = models.OneToOneField("self", models.SET_NULL, null=True, related_name="+")
    deputies = models.ManyToManyField(Organiser, related_name="+")


class Version(models.Model):
    """A plan's problem, pins and schedule at one moment. Only the fields about publishing are written later.

    `versions.py` packs and reads `content`.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    plan = models.ForeignKey(Plan, models.CASCADE)
    number = models.PositiveIntegerField()
    at = models.DateTimeField(default=timezone.now)
    by = models.TextField(blank=True)
    what = models.TextField()
    has_schedule = models.BooleanField()
    published = models.BooleanField(default=False)  # whether it ever was
    published_at = models.DateTimeField(null=True)
    published_by = models.TextField(blank=True)
    undoes = models.PositiveIntegerField(null=True)  # the number of the change that Undo takes back from here
    amendment = models.JSONField(null=True)  # for a swap or a booking: the pieces that it removed and added
    content = models.BinaryField()

    class Meta:
        ordering = ("number",)
        constraints = (models.UniqueConstraint(fields=("plan", "number"), name="one_version_of_a_number"),)


class Judgement(models.Model):
    """The verifier's full findings on some pieces under some problem, kept so that they are worked out once."""

    plan = models.ForeignKey(Plan, models.CASCADE)
    key = models.CharField(max_length=64)
    content = models.BinaryField(null=True)  # None while a worker has it
    job = models.ForeignKey("Job", models.SET_NULL, null=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("plan", "key"), name="one_judgement_of_a_key"),)


class _PresentPeople(models.Manager["Person"]):
    def get_queryset(self) -> "models.QuerySet[Person]":
        return super().get_queryset().filter(removed=False)


class Person(models.Model):
    """An agent of a plan: `wishes` are the keys that they set, and `details` those that the organiser sets."""

    plan = models.ForeignKey(Plan, models.CASCADE)
    name = models.TextField()
    email = models.EmailField(blank=True)
    token = models.CharField(max_length=64, unique=True, default=new_token)
    feed = models.CharField(max_length=64, db_index=True, default=new_token)  # the same in each of their periods
    details = models.JSONField(default=dict)
    wishes = models.JSONField(default=dict)
    version = models.PositiveIntegerField(default=0)  # of the wishes
    answered = models.DateTimeField(null=True)
    mailed = models.CharField(max_length=200, blank=True)  # what became of the last e-mail
    removed = models.BooleanField(default=False)  # the row stays, so that Undo brings back their wishes and link

    objects = _PresentPeople()
    with_removed = models.Manager["Person"]()

    class Meta:
        ordering = ("id",)


class Notice(models.Model):
    """What one publication changed for one person. `labels` has the names that `changes` were written with."""

    person = models.ForeignKey(Person, models.CASCADE)
    at = models.DateTimeField(default=timezone.now)
    changes = models.JSONField()
    labels = models.JSONField()


class Job(models.Model):
    """Work that may take too long for a request. A worker holds it for as long as it keeps `heartbeat` fresh."""

    class Kind(models.TextChoices):
        SOLVE = "solve"
        WHY = "why"
        SWAPS = "swaps"
        VERIFY = "verify"

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        FAILED = "failed"

    ACTIVE = (Status.QUEUED, Status.RUNNING)

    plan = models.ForeignKey(Plan, models.CASCADE)
    person = models.ForeignKey(Person, models.CASCADE, null=True)
    kind = models.CharField(max_length=10)
    status = models.CharField(max_length=10, default="queued", db_index=True)
    request = models.JSONField()
    attempt = models.PositiveIntegerField(default=1)
    task = models.CharField(max_length=64, blank=True)
    heartbeat = models.DateTimeField(db_default=Now())
    stop = models.BooleanField(default=False)
    progress = models.JSONField(default=dict)
    result = models.JSONField(default=dict)


class Offer(models.Model):
    """A swap that one person has put to colleagues."""

    class Status(models.TextChoices):
        OFFERED = "offered"
        ACCEPTED = "accepted"
        APPROVED = "approved"
        CLOSED = "closed"

    OPEN = (Status.OFFERED, Status.ACCEPTED)

    person = models.ForeignKey(Person, models.CASCADE)
    swap = models.JSONField()
    labels = models.JSONField(default=dict)  # the names that `swap` was written with
    checked = models.CharField(max_length=64, blank=True)  # stands for the plan as it was when the swap last fitted
    status = models.CharField(max_length=10, default="offered")
    outcome = models.TextField(blank=True)


class Consent(models.Model):
    offer = models.ForeignKey(Offer, models.CASCADE)
    person = models.ForeignKey(Person, models.CASCADE)
    given = models.BooleanField(default=False)


class BookingRequest(models.Model):
    """Free time that a team has asked for. It waits while `outcome` is empty, and is deleted when it is approved."""

    id = models.CharField(primary_key=True, max_length=32)
    person = models.ForeignKey(Person, models.CASCADE)
    at = models.DateTimeField(default=timezone.now)
    piece = models.JSONField()
    labels = models.JSONField()  # the names that `piece` was written with
    outcome = models.TextField(blank=True)


class FreedTime(models.Model):
    """A booking that was given back. Only `teams`, which went short, may book it `until` then."""

    plan = models.ForeignKey(Plan, models.CASCADE)
    piece = models.JSONField()
    labels = models.JSONField()
    until = models.DateTimeField()
    teams = models.ManyToManyField(Person)


class Letter(models.Model):
    """An e-mail to a person or an organiser. Its link is added when it is sent, so this table holds none."""

    class Kind(models.TextChoices):
        INVITATION = "invitation"
        NOTICE = "notice"
        SIGN_IN = "sign-in"

    class Status(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        FAILED = "failed"

    person = models.ForeignKey(Person, models.CASCADE, null=True)
    organiser = models.ForeignKey(Organiser, models.CASCADE, null=True)
    plan = models.ForeignKey(Plan, models.CASCADE, null=True)  # that it is about
    kind = models.CharField(max_length=10)
    subject = models.TextField()
    text = models.TextField()
    status = models.CharField(max_length=10, default="waiting", db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    due = models.DateTimeField(db_default=Now())  # of the next attempt, or when the last one ended
