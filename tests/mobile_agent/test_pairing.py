import os

import pytest

from mobile_agent.cli import main
from mobile_agent.client import portal_address
from mobile_agent.errors import AgentError
from mobile_agent.outbox import Item
from mobile_agent.pairing import Pairing, device_id, pair
from portal.embedded import lan
from tests.mobile_agent.fake_portal import CODE, TOKEN, running_portal


@pytest.mark.parametrize(
    ("typed", "address"),
    [
        (" clinic.example ", "https://clinic.example"),
        ("HTTPS://Clinic.example/lungs/", "https://clinic.example/lungs"),
        ("https://clinic.example/api/v1/?a=1#b", "https://clinic.example"),
        ("http://localhost:8000/", "http://localhost:8000"),
        ("http://127.0.0.1:8000", "http://127.0.0.1:8000"),
        ("http://[::1]:8000", "http://[::1]:8000"),
    ],
)
def test_addresses_as_people_type_them(typed, address):
    assert portal_address(typed) == address


@pytest.mark.parametrize("host", ["clinic.example", "192.0.2.1:8000", "localhost.example", "127.0.0.1.example"])
def test_plain_http_is_for_loopback_only(host):
    with pytest.raises(AgentError, match="Use the https"):
        portal_address(f"http://{host}")


@pytest.mark.parametrize(
    "typed",
    ["", "ftp://clinic.example", "https://", "my clinic", "clinic.example:x", "a.example:99999", "me@a.example"],
)
def test_what_is_no_address(typed):
    with pytest.raises(AgentError, match="not a web address"):
        portal_address(typed)


@pytest.mark.skipif(os.name != "posix", reason="file modes are POSIX")
def test_everything_stored_is_for_the_owner_alone(folder, outbox):
    outbox.save(Item("test", "patient-1", {}), [(".wav", b"sound")])
    assert TOKEN in (folder / "pairing.json").read_text()
    assert [path for path in [folder, *folder.rglob("*")] if path.stat().st_mode & 0o077] == []


def test_a_wrong_code_keeps_the_earlier_pairing(folder, portal):
    with pytest.raises(AgentError, match="code is wrong"):
        pair(folder, address=portal.address, code="nonsense", device_model="")
    assert Pairing.load(folder).token == TOKEN


def test_the_device_keeps_its_identity_across_pairings(folder, portal):
    before = device_id(folder)
    pair(folder, address=portal.address, code=CODE, device_model="")
    assert device_id(folder) == before


def test_a_self_made_certificate_is_trusted_only_when_given(tmp_path, settings, monkeypatch, capsys):
    settings.DATA_DIR = tmp_path
    settings.ALLOWED_HOSTS, settings.SESSION_COOKIE_SECURE, settings.CSRF_COOKIE_SECURE = [], False, False
    monkeypatch.setenv("BREATHLINE_AGENT_DIR", str(tmp_path / "agent"))
    with running_portal(tls=lan.secure("127.0.0.1").context) as portal:
        assert main(["pair", portal.address, CODE]) == 1
        assert "certificate" in capsys.readouterr().err
        assert main(["pair", portal.address, CODE, "--certificate", str(lan.certificate_path())]) == 0
        assert main(["sync"]) == 0
