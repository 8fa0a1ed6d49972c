import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from tests.needs import missing


def test_android_platform_through_jni(stand_in_classes):
    if not find_spec("jnius"):
        missing("the Android platform needs pyjnius: pip install 'breathline[android]'")
    here = Path(__file__).parent
    alone = ["--noconftest", "-c", os.devnull, "--rootdir", here, "-p", "no:cacheprovider", "-p", "no:faulthandler"]
    environment = {"CLASSPATH": str(stand_in_classes), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *alone, here / "jvm_cases.py"],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.returncode == 0, run.stdout + run.stderr
