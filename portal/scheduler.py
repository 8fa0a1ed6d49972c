"""Celery beat's scheduler, for both ways of running."""

from datetime import UTC, datetime

from celery.beat import Scheduler

from portal.celery import beat_schedule

LONG_AGO = datetime(2000, 1, 1, tzinfo=UTC)


class SweepScheduler(Scheduler):
    """Keeps no file: every periodic job is a sweep that is safe to repeat, so each simply runs at start."""

    def setup_schedule(self) -> None:
        self.merge_inplace({name: {**entry, "last_run_at": LONG_AGO} for name, entry in beat_schedule().items()})
