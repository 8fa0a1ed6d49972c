import time

from celery import shared_task
from django.core.cache import cache


@shared_task
def note_heartbeat(queue: str) -> None:
    """Its arrival shows that beat, the broker and a worker of this queue all work."""
    cache.set(f"heartbeat:{queue}", time.time(), None)


def heartbeat_age_s(queue: str) -> float | None:
    at = cache.get(f"heartbeat:{queue}")
    return None if at is None else time.time() - at
