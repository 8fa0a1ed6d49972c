"""What python-for-android starts."""

import sys

from mobile_agent.cli import main

sys.exit(main(["app"]))
