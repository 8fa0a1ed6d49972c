from argparse import ArgumentParser
from typing import Any

from django.core.management import BaseCommand, CommandError

from patients.accounts.actions import reset_second_factor
from patients.accounts.models import User


class Command(BaseCommand):
    help = "Remove the second factor of someone who has lost both their phone and their recovery codes."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("login")

    def handle(self, *args: Any, login: str, **options: Any) -> None:
        user = User.objects.filter(username=login.strip().lower()).first()
        if user is None:
            raise CommandError(f"Nobody signs in as {login}. Check the spelling.")
        reset_second_factor(actor=None, user=user)
        self.stdout.write(f"{user.username} can now sign in with the password and set up a new second factor.")
