"""A version says when it was published, and by whom."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("web", "0006_booking_free_time"),
    ]

    operations = [
        migrations.AddField(
            model_name="version",
            name="published_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="version",
            name="published_by",
            field=models.TextField(blank=True),
        ),
    ]
