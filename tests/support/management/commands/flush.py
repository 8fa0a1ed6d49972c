"""Lets Django empty the database between tests, which the audit trail's triggers would refuse."""

from importlib import import_module

from django.core.management.commands import flush
from django.db import connection

triggers = import_module("patients.audit.migrations.0002_append_only")


class Command(flush.Command):
    def handle(self, **options):
        run(triggers.UNPROTECT)
        try:
            super().handle(**options)
        finally:
            run(triggers.PROTECT)


def run(statements):
    with connection.cursor() as cursor:
        for statement in statements[connection.vendor]:
            cursor.execute(statement)
