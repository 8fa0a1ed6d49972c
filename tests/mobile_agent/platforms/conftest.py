import shutil
import subprocess
from pathlib import Path

import pytest

from tests.needs import missing


@pytest.fixture(scope="session")
def stand_in_classes(tmp_path_factory):
    """The folder of the compiled Java stand-ins."""
    if not shutil.which("javac"):
        missing("the Android stand-ins need a JDK")
    classes = tmp_path_factory.mktemp("classes")
    sources = (Path(__file__).parent / "java").rglob("*.java")
    subprocess.run(["javac", "-J-XX:TieredStopAtLevel=1", "-d", classes, *sources], check=True)
    return classes
