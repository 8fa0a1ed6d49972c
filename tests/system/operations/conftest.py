"""Real processes on loopback. Every server here is the tests' own; DATABASE_URL and REDIS_URL play no part."""

import pytest

from benchmarks.harness.processes import free_port
from benchmarks.harness.services import NotInstalled, Postgres, Redis
from tests.needs import missing
from tests.system.operations.mail_server import MailServer


def running(service, *settings):
    try:
        with service(*settings) as started:
            yield started
    except NotInstalled as reason:
        missing(str(reason))


@pytest.fixture(scope="package")
def postgres():
    yield from running(Postgres, "fsync=off")


@pytest.fixture(scope="package")
def redis():
    yield from running(Redis)


@pytest.fixture(scope="module")
def mail_server():
    server = MailServer(free_port())
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="module")
def impatient(mail_server):
    """The environment of an installation that can be sabotaged and recovers in seconds."""
    return {
        "DJANGO_SETTINGS_MODULE": "tests.system.operations.sabotage_settings",
        "BREATHLINE_REQUEUE_S": "1",
        "BREATHLINE_LEASE_S": "6",
        "BREATHLINE_MAIL_RETRY_S": "1",
        "BREATHLINE_FROM_EMAIL": "breathline@example.org",
        "EMAIL_URL": f"smtp://127.0.0.1:{mail_server.port}",
    }
