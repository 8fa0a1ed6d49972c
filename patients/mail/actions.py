import logging
from datetime import timedelta

from django.conf import settings
from django.core.mail import send_mail
from django.utils import timezone

from patients.accounts.models import User
from patients.common.jobs import enqueue
from patients.mail.models import OutgoingMail

logger = logging.getLogger(__name__)

LONGEST_RETRY_WAIT_S = 900
BATCH_SIZE = 50


def queue_mail(*, key: str, recipient: User, subject: str, text: str, path: str) -> None:
    """Store a message ending in a link to `path`; call it inside the transaction of the change that it reports."""
    if not (recipient.email and recipient.is_active):
        return
    message = {
        "recipient": recipient,
        "subject": " ".join(subject.split())[:200],
        "body": f"{text}\n\n{settings.SITE_URL}{path}\n",
    }
    if OutgoingMail.objects.get_or_create(key=key, defaults=message)[1]:
        enqueue("patients.mail.tasks.deliver_mail")


def deliver_due_mail() -> None:
    """Never gives up on a message. A crash between sending and noting it sends that message twice."""
    due = OutgoingMail.objects.filter(sent_at=None, due_at__lte=timezone.now())
    for mail in due.select_related("recipient").order_by("due_at")[:BATCH_SIZE]:
        row = OutgoingMail.objects.filter(pk=mail.pk)
        wait_s = min(settings.MAIL_RETRY_S * 2 ** min(mail.attempts, 10), LONGEST_RETRY_WAIT_S)
        retry_at = timezone.now() + timedelta(seconds=wait_s)
        if not row.filter(attempts=mail.attempts).update(attempts=mail.attempts + 1, due_at=retry_at):
            continue  # Another worker took it.
        try:
            send_mail(mail.subject, mail.body, None, [mail.recipient.email])
        except Exception as error:
            # Only the type: a mail server's reply can quote the address.
            row.update(last_error=type(error).__name__)
            logger.warning("Mail %s was not sent (%s); it will be retried.", mail.pk, type(error).__name__)
        else:
            row.update(sent_at=timezone.now(), last_error="")
