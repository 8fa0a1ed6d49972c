"""A real Celery worker and beat, in threads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celery.worker import state

from portal.celery import app
from portal.scheduler import SweepScheduler

STOP_WAIT_S = 10


@contextmanager
def running_worker(*, beat: bool = True) -> Iterator[None]:
    app.loader.import_default_modules()
    worker = app.WorkController(
        pool_cls="solo", without_heartbeat=True, without_mingle=True, without_gossip=True, prefetch_multiplier=0
    )
    stopping = threading.Event()
    threads = [threading.Thread(target=worker.start, name="worker", daemon=True)]
    if beat:
        threads.append(threading.Thread(target=_beat, args=[stopping], name="beat", daemon=True))
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        stopping.set()
        state.should_stop = 0  # The exit code; the worker sees it between tasks.
        for thread in threads:
            thread.join(STOP_WAIT_S)
        state.should_stop = None


def _beat(stopping: threading.Event) -> None:
    scheduler = SweepScheduler(app)
    while not stopping.wait(max(scheduler.tick() or 0, 0)):
        pass
