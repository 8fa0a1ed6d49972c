import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError
from django.core.validators import validate_email

from patients.accounts.actions import create_user, make_operator
from patients.accounts.models import Role
from patients.common.errors import Refused


def _ask_password() -> str:
    """Twice at a terminal, where a slip cannot be seen; otherwise one line of the input."""
    if not sys.stdin.isatty():
        if not (password := sys.stdin.readline().rstrip("\r\n")):
            raise CommandError("No password was given. Run this in a terminal, or pipe the password in.")
        return password
    if (password := getpass()) != getpass("Password again: "):
        raise CommandError("The passwords differ, so no account was made. Try again.")
    return password


class Command(BaseCommand):
    help = "Create a study admin or a pulmonologist. It asks for the password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--name", required=True)
        parser.add_argument("--role", choices=[Role.STUDY_ADMIN.value, Role.PULMONOLOGIST.value], required=True)
        parser.add_argument("--operator", action="store_true", help="also open /admin/ and the whole audit trail")

    def handle(self, *args: Any, email: str, name: str, role: str, operator: bool, **options: Any) -> None:
        try:
            validate_email(email.strip())
        except ValidationError:
            raise CommandError("Give an e-mail address as the login: alerts and password resets go there.") from None
        password = _ask_password()
        try:
            validate_password(password)
            user = create_user(actor=None, login=email, role=role, name=name, password=password)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        except Refused as error:
            raise CommandError(error.message) from None
        if operator:
            make_operator(actor=None, user=user)
        self.stdout.write(f"Created {user.username}.")
