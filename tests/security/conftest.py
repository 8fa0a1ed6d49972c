import gc
from unittest.mock import patch

import pytest
from django.test import override_settings

from patients.people.actions import time_zone_names
from tests.security.visitors import undone
from tests.security.walk import Site
from tests.security.world import build_world

SETTINGS = {
    "CACHES": {"default": {"BACKEND": "django.core.cache.backends.dummy.DummyCache"}},  # So no rate limit is met.
    "DEBUG_PROPAGATE_EXCEPTIONS": True,  # A 500 fails the test with its traceback.
    "STAFF_IDLE_S": 86400,  # Requests are undone, so none renews a session.
    "ACCOUNT_REAUTHENTICATION_TIMEOUT": 86400,
}


@pytest.fixture(scope="package")
def _site(django_db_setup, django_db_blocker):
    """Built once, in a transaction that lasts until the package's last test."""
    few_zones = patch("patients.people.actions.available_timezones", lambda: {"UTC", "Pacific/Kiritimati"})
    time_zone_names.cache_clear()  # Drawing six hundred options would be most of the work of each form.
    gc.freeze()  # So would searching the rest of the suite's objects for garbage.
    no_renewal = patch("portal.accounts.idle.STAFF_RESOLUTION_S", 86400)
    with django_db_blocker.unblock(), override_settings(**SETTINGS), few_zones, no_renewal, undone():
        yield Site(build_world())
    gc.unfreeze()
    time_zone_names.cache_clear()


@pytest.fixture
def site(_site, db):
    return _site


@pytest.fixture
def world(site):
    return site.world


@pytest.fixture(autouse=True)
def _keeps_its_place(db):
    """Database tests run first and in order. One without the database would end the package's transaction early."""
