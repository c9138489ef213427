"""The tables for versions, findings, notices, deputies and series of periods."""

import uuid

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("web", "0002_outbox"),
    ]

    operations = [
        migrations.CreateModel(
            name="Submission",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("at", models.DateTimeField(auto_now_add=True)),
                ("location", models.TextField(blank=True)),
                ("notices", models.TextField(blank=True)),
            ],
        ),
        migrations.AddField(
            model_name="offer",
            name="checked",
            field=models.CharField(blank=True, max_length=64),
        ),
        migrations.AddField(
            model_name="offer",
            name="labels",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="organiser",
            name="host",
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, to="web.organiser"),
        ),
        migrations.AddField(
            model_name="person",
            name="removed",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="plan",
            name="deputies",
            field=models.ManyToManyField(related_name="+", to="web.organiser"),
        ),
        migrations.AddField(
            model_name="plan",
            name="labels",
            field=models.JSONField(default=dict),
        ),
        migrations.AddField(
            model_name="plan",
            name="previous",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="web.plan"
            ),
        ),
        migrations.AddField(
            model_name="plan",
            name="published_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="plan",
            name="series",
            field=models.UUIDField(db_index=True, default=uuid.uuid4),
        ),
        migrations.CreateModel(
            name="Judgement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=64)),
                ("content", models.BinaryField(null=True)),
                ("job", models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, to="web.job")),
                ("plan", models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="web.plan")),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("changes", models.JSONField()),
                ("labels", models.JSONField()),
                ("person", models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="web.person")),
            ],
        ),
        migrations.CreateModel(
            name="Version",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("number", models.PositiveIntegerField()),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("by", models.TextField(blank=True)),
                ("what", models.TextField()),
                ("has_schedule", models.BooleanField()),
                ("published", models.BooleanField(default=False)),
                ("undoes", models.PositiveIntegerField(null=True)),
                ("amendment", models.JSONField(null=True)),
                ("content", models.BinaryField()),
                ("plan", models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="web.plan")),
            ],
            options={
                "ordering": ("number",),
            },
        ),
        migrations.AddField(
            model_name="plan",
            name="draft",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="web.version"
            ),
        ),
        migrations.AddField(
            model_name="plan",
            name="published",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.SET_NULL, related_name="+", to="web.version"
            ),
        ),
        migrations.AddConstraint(
            model_name="judgement",
            constraint=models.UniqueConstraint(fields=("plan", "key"), name="one_judgement_of_a_key"),
        ),
        migrations.AddConstraint(
            model_name="version",
            constraint=models.UniqueConstraint(fields=("plan", "number"), name="one_version_of_a_number"),
        ),
    ]
