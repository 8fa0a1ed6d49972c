"""The other ways of starting: `--lan` (here given the loopback address) and Django's own commands."""

import re
import socket
import ssl

import httpx

from benchmarks.harness.installations import ROOT, Embedded
from tests.factories import PASSWORD
from tests.system.operations.ledger import BLOWS


def post_form(client, path, **fields):
    client.get(path)
    token = {"csrfmiddlewaretoken": client.cookies["csrftoken"]}
    return client.post(path, data=fields | token, headers={"Origin": str(client.base_url)})


def test_lan_serves_https_with_its_own_certificate():
    with Embedded() as site:
        server = site.spawn("serve", f"breathline serve --lan 127.0.0.1 --port {site.port}")
        server.wait_until(lambda: "SHA-256" in site.logs(), "it printed the certificate's fingerprint")
        url = f"https://127.0.0.1:{site.port}"
        assert f"open {url}/" in site.logs()
        assert "█" in site.logs()
        trust = ssl.create_default_context(cafile=site.data / "lan-certificate.pem")
        silent_client = socket.create_connection(("127.0.0.1", site.port))
        with silent_client, httpx.Client(base_url=url, verify=trust, timeout=25, trust_env=False) as browser:
            link = re.search(r"/setup/\w+/", site.logs()).group()
            signed_in = post_form(browser, link, name="Ada", login="ada@example.org", password=PASSWORD)
            assert (signed_in.status_code, "Secure" in signed_in.headers["Set-Cookie"]) == (302, True)
            assert browser.get("/admin/").status_code == 200


def test_runserver_analyses_uploads_and_createsuperuser_can_sign_in():
    with Embedded(DJANGO_SUPERUSER_PASSWORD=PASSWORD) as site:
        manage = f"python {ROOT / 'manage.py'}"
        site.spawn("serve", f"{manage} runserver {site.port} --noreload").wait_until(site.is_healthy, "it was healthy")
        [phone] = site.add_patients(1)
        assert phone.outcome(phone.upload(BLOWS).json()["id"])["status"] == "done"

        site.run(f"{manage} createsuperuser --no-input --username Root --email Root@Example.org")
        with httpx.Client(base_url=site.url, timeout=60, trust_env=False) as browser:
            assert post_form(browser, "/accounts/login/", login="Root", password=PASSWORD).status_code == 302
            assert browser.get("/admin/").status_code == 200
