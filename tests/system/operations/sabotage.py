"""Faults inside a worker. No file is known that crashes the decoder, so a marked one ends whoever reads it."""

import os
import signal
import time

from django.apps import AppConfig
from django.conf import settings

from patients.common.storage import DurableFileSystemStorage

CRASH = b"crash the worker"
HOLD = b"hold the worker"  # While the data folder has a file named "hold".


class Storage(DurableFileSystemStorage):
    def _open(self, name, mode="rb"):
        with super()._open(name, mode) as file:
            content = file.read()
        if CRASH in content:
            os.kill(os.getpid(), signal.SIGKILL)
        while HOLD in content and (settings.DATA_DIR / "hold").exists():
            (settings.DATA_DIR / "held").touch()
            time.sleep(0.05)
        return super()._open(name, mode)


class QuickSweeps(AppConfig):
    name = "tests.system.operations"

    def ready(self):
        from portal import celery

        usual = celery.periodic_tasks
        celery.periodic_tasks = lambda: {name: 1 if every_s <= 30 else every_s for name, every_s in usual().items()}
