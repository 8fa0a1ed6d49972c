from celery import shared_task

from patients.lung_tests.analysis import run_analysis
from patients.lung_tests.jobs import requeue_overdue


@shared_task
def analyse_test(test_id: str) -> None:
    run_analysis(test_id=test_id)


@shared_task
def reanalyse_test(test_id: str) -> None:
    """The same work under another name, which routes it to the queue for long jobs."""
    run_analysis(test_id=test_id)


@shared_task(every_s=5)
def sweep_tests() -> None:
    requeue_overdue()
