from contextlib import ExitStack
from typing import Any

from django.conf import settings
from django.contrib.staticfiles.management.commands import runserver
from django.core.management import call_command
from django.db import connection

from portal.accounts.first_admin import setup_notice
from portal.embedded.worker import running_worker


class Command(runserver.Command):
    help = "Django's development server. Without REDIS_URL it also runs the workers, so uploads are analysed."

    def check_migrations(self) -> None:
        if not connection.introspection.table_names():  # A new database has nothing to lose.
            call_command("migrate", verbosity=0, interactive=False, skip_checks=True)
        super().check_migrations()

    def inner_run(self, *args: Any, **options: Any) -> None:
        with ExitStack() as self.background:
            super().inner_run(*args, **options)

    def on_bind(self, server_port: int) -> None:
        super().on_bind(server_port)
        if not settings.SITE_URL_IS_SET:
            settings.SITE_URL = f"http://127.0.0.1:{server_port}"
        if not settings.REDIS_URL:
            self.background.enter_context(running_worker())
        if notice := setup_notice():
            self.stdout.write(notice)
        self.stdout.flush()
