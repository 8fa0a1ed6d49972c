"""The Celery app: `celery -A portal.celery worker`, and `beat`."""

import os
from typing import Any

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")

app = Celery("breathline")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()


def periodic_tasks() -> dict[str, float]:
    """The name and interval in seconds of each task declared with `every_s`."""
    app.loader.import_default_modules()
    return {name: task.every_s for name, task in app.tasks.items() if hasattr(task, "every_s")}


def beat_schedule() -> dict[str, dict[str, Any]]:
    # A run that waited a whole interval is dropped: the next one does the same work.
    return {
        name: {"task": name, "schedule": every_s, "options": {"expires": max(every_s, 60)}}
        for name, every_s in periodic_tasks().items()
    }
