import pytest

from mobile_agent.outbox import Outbox
from mobile_agent.pairing import pair
from tests.mobile_agent.fake_portal import CODE, running_portal


@pytest.fixture
def portal():
    with running_portal() as running:
        yield running


@pytest.fixture
def folder(tmp_path, portal, monkeypatch):
    """The data folder of an agent that is paired with `portal`."""
    monkeypatch.setenv("BREATHLINE_AGENT_DIR", str(tmp_path / "agent"))
    pair(tmp_path / "agent", address=portal.address, code=CODE, device_model="Test phone")
    return tmp_path / "agent"


@pytest.fixture
def outbox(folder):
    return Outbox(folder)
