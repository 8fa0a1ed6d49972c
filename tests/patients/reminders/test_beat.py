from django.utils import timezone

from benchmarks.harness.processes import wait_until
from patients.reminders.actions import choose_reminder
from patients.reminders.models import Reminder
from portal.celery import app
from portal.embedded.worker import running_worker
from tests.factories import make_patient


def test_the_scheduler_and_a_real_worker_plan_and_send_reminders(transactional_db, mailoutbox):
    """`serve` and a clinic's `celery beat` use this one scheduler."""
    now = timezone.now()
    where_it_is_noon = f"Etc/GMT{now.hour - 12:+}"
    due, newcomer = make_patient(time_zone=where_it_is_noon), make_patient()
    choose_reminder(actor=due.user, patient=due, enabled=True, local_time=now.astimezone(due.zone).time())
    Reminder.objects.update(due_at=now)
    app.control.purge()
    with running_worker():
        wait_until(lambda: mailoutbox and Reminder.objects.filter(patient=newcomer).exists(), "the reminder")
    assert [(mail.to, mail.subject) for mail in mailoutbox] == [([due.user.email], "Your Breathline reminder")]
