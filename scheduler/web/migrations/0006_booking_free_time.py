"""Teams book free time: the settings for it, requests that wait, and time that was given back."""

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("web", "0005_no_editions"),
    ]

    operations = [
        migrations.AddField(
            model_name="plan",
            name="booking",
            field=models.CharField(default="open", max_length=10),
        ),
        migrations.AddField(
            model_name="plan",
            name="booking_days_ahead",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.CreateModel(
            name="BookingRequest",
            fields=[
                ("id", models.CharField(max_length=32, primary_key=True, serialize=False)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("piece", models.JSONField()),
                ("labels", models.JSONField()),
                ("outcome", models.TextField(blank=True)),
                ("person", models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="web.person")),
            ],
        ),
        migrations.CreateModel(
            name="FreedTime",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("piece", models.JSONField()),
                ("labels", models.JSONField()),
                ("until", models.DateTimeField()),
                ("plan", models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="web.plan")),
                ("teams", models.ManyToManyField(to="web.person")),
            ],
        ),
    ]
