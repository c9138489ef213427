"""What is stored. A problem is kept as the keys of a problem file, so the tables know none of its rules."""

import secrets
import uuid

from django.db import models
from django.db.models.functions import Now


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


class Plan(models.Model):
    """One period. `frame` is its problem without the agents, which are its people."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    organiser = models.ForeignKey(Organiser, models.CASCADE)
    title = models.CharField(max_length=200)
    created = models.DateTimeField(auto_now_add=True)
    frame = models.JSONField()
    deadline = models.DateField(null=True)
    most_cannot_days = models.PositiveIntegerField(null=True)
    most_starred = models.PositiveIntegerField(null=True, default=3)  # requests of high priority, for one person


class Edition(models.Model):
    """A plan's draft or its published schedule, with the problem that it was verified against."""

    class Kind(models.TextChoices):
        DRAFT = "draft"
        PUBLISHED = "published"

    plan = models.ForeignKey(Plan, models.CASCADE)
    kind = models.CharField(max_length=10)
    problem = models.JSONField()
    schedule = models.JSONField()
    stamp = models.UUIDField(default=uuid.uuid4)  # new with each change, so that a form can say which it showed
    made = models.DateTimeField(auto_now=True)

    class Meta:
        constraints = (models.UniqueConstraint(fields=("plan", "kind"), name="one_edition_of_a_kind"),)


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

    class Meta:
        ordering = ("id",)


class Job(models.Model):
    """A solve, or a person's question. A worker holds it for as long as it keeps `heartbeat` fresh."""

    class Kind(models.TextChoices):
        SOLVE = "solve"
        WHY = "why"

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
    status = models.CharField(max_length=10, default="offered")
    outcome = models.TextField(blank=True)


class Consent(models.Model):
    offer = models.ForeignKey(Offer, models.CASCADE)
    person = models.ForeignKey(Person, models.CASCADE)
    given = models.BooleanField(default=False)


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
