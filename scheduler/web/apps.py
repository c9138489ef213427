"""What Django does once it has loaded the models."""

from django.apps import AppConfig
from django.db.models.signals import post_delete

from scheduler.web import storage


class WebConfig(AppConfig):
    name = "scheduler.web"

    def ready(self) -> None:
        post_delete.connect(storage.erase_deleted, sender=self.get_model("Plan"))
