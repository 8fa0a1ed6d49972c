from celery import shared_task

from patients.imports.actions import discard_abandoned
from patients.imports.jobs import requeue_stalled, run


@shared_task
def run_import(import_id: str) -> None:
    run(import_id=import_id)


@shared_task(every_s=15)
def sweep_imports() -> None:
    discard_abandoned()
    requeue_stalled()
