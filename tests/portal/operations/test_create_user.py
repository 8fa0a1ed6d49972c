import io

import pytest
from django.core.management import CommandError, call_command

from patients.accounts.models import User
from tests.factories import PASSWORD

ARGUMENTS = ("create_user", "ada@example.org", "--name=Ada", "--role=study_admin", "--operator")


def test_the_password_can_be_piped_in(db, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n"))
    call_command(*ARGUMENTS)
    assert User.objects.get().check_password(PASSWORD)
    with pytest.raises(CommandError, match="No password"):
        call_command(*ARGUMENTS)


def test_a_slip_at_the_terminal_makes_no_account(db, monkeypatch):
    typed = iter([PASSWORD, f"{PASSWORD}x"])
    monkeypatch.setattr("sys.stdin.isatty", lambda: True)
    monkeypatch.setattr("portal.management.commands.create_user.getpass", lambda *_: next(typed))
    with pytest.raises(CommandError, match="differ"):
        call_command(*ARGUMENTS)
    assert not User.objects.exists()


def test_staff_need_an_address_for_their_alerts(db):
    with pytest.raises(CommandError, match="e-mail address"):
        call_command("create_user", "ada", "--name=Ada", "--role=pulmonologist")
