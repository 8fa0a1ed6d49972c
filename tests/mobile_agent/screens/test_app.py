import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from tests.needs import missing


def test_every_screen_on_a_small_phone(tmp_path):
    if not find_spec("kivy"):
        missing("the screens need Kivy: pip install 'breathline[screens]'")
    if not shutil.which("xvfb-run"):
        missing("the screens are tested under Xvfb, which is not installed")
    small_phone = {"KCFG_GRAPHICS_WIDTH": "360", "KCFG_GRAPHICS_HEIGHT": "640", "KIVY_METRICS_DENSITY": "1"}
    run = subprocess.run(
        ["xvfb-run", "--auto-servernum", sys.executable, "-m", f"{__package__}.walk_through", tmp_path],
        env=os.environ | small_phone | {"KIVY_HOME": str(tmp_path / "kivy"), "KIVY_NO_ARGS": "1"},
        cwd=Path(__file__).parents[3],
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert "walked through" in run.stdout, run.stdout + run.stderr
