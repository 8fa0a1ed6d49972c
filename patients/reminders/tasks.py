from celery import shared_task

from patients.reminders import actions


@shared_task(every_s=60)
def send_reminders() -> None:
    actions.send_due_reminders()


@shared_task(every_s=1800)
def plan_reminders() -> None:
    actions.plan_reminders()
