from django.utils import timezone

from patients.mail.actions import deliver_due_mail, queue_mail
from patients.mail.models import OutgoingMail


def queue(user, subject="Hello"):
    queue_mail(key="greeting", recipient=user, subject=subject, text="Please look.", path="/clinic/")


def test_a_message_is_sent_once_with_a_one_line_subject(cast, mailoutbox, settings):
    for _ in range(2):
        queue(cast.clinician, "Hello\r\nBcc: someone@example.org")
        deliver_due_mail()
    [mail] = mailoutbox
    assert (mail.subject, mail.recipients()) == ("Hello Bcc: someone@example.org", [cast.clinician.email])
    assert f"{settings.SITE_URL}/clinic/" in mail.body


def test_a_failed_message_waits_and_is_then_sent(cast, mailoutbox, monkeypatch):
    queue(cast.clinician)
    with monkeypatch.context() as patch:
        patch.setattr("patients.mail.actions.send_mail", lambda *args: (_ for _ in ()).throw(ConnectionError()))
        deliver_due_mail()
    deliver_due_mail()
    assert (mailoutbox, OutgoingMail.objects.get().last_error) == ([], "ConnectionError")

    OutgoingMail.objects.update(due_at=timezone.now())
    deliver_due_mail()
    assert len(mailoutbox) == 1


def test_doctors_are_written_to_first_and_a_bare_address_is_then_forgotten(cast, mailoutbox):
    for number, recipient in enumerate((cast.patient.user, "new@example.org", cast.clinician)):
        queue_mail(key=str(number), recipient=recipient, subject="Hello", text="Please look.", path="/")
    deliver_due_mail()
    assert [mail.to for mail in mailoutbox] == [[cast.clinician.email], [cast.patient.user.email], ["new@example.org"]]
    assert set(OutgoingMail.objects.values_list("address", "body")) == {("", "")}
