from celery import shared_task
from django.contrib.sessions.backends.db import SessionStore


@shared_task(every_s=3600)
def clear_expired_sessions() -> None:
    SessionStore.clear_expired()
