"""The real settings, with storage that misbehaves on marked files, and sweeps that come sooner."""

from portal.settings import *  # noqa: F403
from portal.settings import INSTALLED_APPS, STORAGES

STORAGES["default"]["BACKEND"] = "tests.system.operations.sabotage.Storage"
INSTALLED_APPS = [*INSTALLED_APPS, "tests.system.operations.sabotage.QuickSweeps"]
