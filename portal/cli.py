"""`breathline`: Django's management commands, `serve` and `demo` among them."""

import os
import sys
from pathlib import Path

from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    if sys.argv[1:2] == ["demo"]:
        # A folder of its own, so that simulated patients never turn up among real ones.
        os.environ.setdefault("BREATHLINE_DATA_DIR", str(Path.home() / ".breathline-demo"))
    execute_from_command_line(sys.argv)
