from celery import shared_task

from patients.mail.actions import deliver_due_mail


@shared_task(every_s=15)
def deliver_mail() -> None:
    deliver_due_mail()
