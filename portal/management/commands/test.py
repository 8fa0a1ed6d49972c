import os
import subprocess
import sys
from importlib.util import find_spec

from django.conf import settings
from django.core.management import BaseCommand, CommandError


class Command(BaseCommand):
    help = "Run the tests with pytest, which gets all the arguments."

    def run_from_argv(self, argv: list[str]) -> None:
        checkout = settings.PORTAL_DIR.parent
        if not (find_spec("pytest") and (checkout / "tests" / "settings.py").exists()):
            sys.exit("The tests need a checkout and pytest. In a checkout, run: make test")
        environment = {**os.environ, "DJANGO_SETTINGS_MODULE": "tests.settings"}
        sys.exit(subprocess.call([sys.executable, "-m", "pytest", *argv[2:]], cwd=checkout, env=environment))

    def handle(self, *args: object, **options: object) -> None:
        raise CommandError("Run pytest, or this command from the command line.")
