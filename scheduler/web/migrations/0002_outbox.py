"""E-mail moves from the task queue to a table of its own, and a plan limits starred requests."""

from typing import Any

import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models


def move_queued_mail(apps: Any, _: object) -> None:
    """Turns the e-mails that were queued or in hand into letters."""
    letters, people, organisers = (apps.get_model("web", name).objects for name in ("Letter", "Person", "Organiser"))
    tasks = apps.get_model("django_tasks_database", "DBTaskResult").objects
    queued = tasks.filter(task_path__startswith="scheduler.web.mail.")
    for task in queued.filter(status__in=("READY", "RUNNING")).order_by("enqueued_at"):
        recipient, *words = task.args_kwargs["args"]
        subject, text = words or ("Sign in to fair-scheduler", "This link signs you in, once:")
        columns = {"kind": "notice" if words else "sign-in", "subject": subject, "text": text}
        if task.task_path.endswith("write_to_person"):
            for person in people.filter(pk=recipient):
                letters.create(person=person, plan_id=person.plan_id, **columns)
        else:
            for organiser in organisers.filter(pk=recipient):
                letters.create(organiser=organiser, **columns)
    queued.delete()


class Migration(migrations.Migration):
    dependencies = [
        ("web", "0001_initial"),
        ("django_tasks_database", "0021_conditional_partial_index_ordering"),
    ]

    operations = [
        migrations.AddField(
            model_name="plan",
            name="most_starred",
            field=models.PositiveIntegerField(default=3, null=True),
        ),
        migrations.CreateModel(
            name="Letter",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=10)),
                ("subject", models.TextField()),
                ("text", models.TextField()),
                ("status", models.CharField(db_index=True, default="waiting", max_length=10)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("due", models.DateTimeField(db_default=django.db.models.functions.datetime.Now())),
                (
                    "organiser",
                    models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, to="web.organiser"),
                ),
                ("person", models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, to="web.person")),
                ("plan", models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, to="web.plan")),
            ],
        ),
        migrations.RunPython(move_queued_mail),
    ]
