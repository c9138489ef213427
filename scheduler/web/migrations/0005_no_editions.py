"""Drops the table that versions have replaced. PostgreSQL cannot do that in the transaction that moved its rows."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("web", "0004_editions_become_versions")]
    operations = [migrations.DeleteModel(name="Edition")]
