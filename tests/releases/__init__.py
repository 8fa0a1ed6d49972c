"""The two promises. Each folder here holds what one release offered and stored; all of its data is simulated."""

from pathlib import Path

import pytest

FOLDER = Path(__file__).parent
for_each_release = pytest.mark.parametrize("release", sorted(FOLDER.glob("[0-9]*/")), ids=lambda path: path.name)
