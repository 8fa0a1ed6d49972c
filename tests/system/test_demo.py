"""`breathline demo` and `serve` as a new user runs them. BREATHLINE_INSTALLED_BIN points it at an installed copy."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from uuid import uuid4

import httpx

from tests.factories import PASSWORD, simulated_wavs
from tests.system.forms import submit

INSTALLED = os.environ.get("BREATHLINE_INSTALLED_BIN")
COMMAND = [f"{INSTALLED}/breathline"] if INSTALLED else [sys.executable, str(Path(__file__).parents[2] / "manage.py")]


@contextmanager
def running(subcommand, folder):
    """Yields a client and the console; on leaving, Ctrl-C must stop everything cleanly."""
    inherited = ("DJANGO_", "BREATHLINE_", "DATABASE_URL", "REDIS_URL", "PYTHONPATH")
    env = {name: value for name, value in os.environ.items() if not name.startswith(inherited)}
    process = subprocess.Popen(
        [*COMMAND, subcommand, "--port", "0"],
        cwd=folder,
        env={**env, "BREATHLINE_DATA_DIR": str(folder / "data")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    try:
        first_line = process.stdout.readline()
        address = re.search(r"http://127.0.0.1:\d+", first_line)
        assert address, first_line
        with httpx.Client(base_url=address[0], follow_redirects=True, timeout=60, trust_env=False) as client:
            assert client.get("/healthz").status_code == 200
            yield client, process.stdout
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert "Traceback" not in process.stdout.read()
    finally:
        process.kill()


def bearer(account):
    return {"Authorization": f"Bearer {account['token']}"}


def analysed(client, account, test_id):
    deadline = time.monotonic() + 60
    while (test := client.get(f"/api/v1/tests/{test_id}/", headers=bearer(account)).json())["result"] is None:
        assert test["status"] != "failed"
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return test


def test_the_demo_does_the_main_job_and_keeps_its_data(tmp_path):
    test_id = str(uuid4())
    with running("demo", tmp_path) as (client, _):
        access = json.loads((tmp_path / "data" / "demo-access.json").read_text())
        patient, clinician = access["patient"], access["clinician"]
        assert patient["pairing_code"] != access["other_patient"]["pairing_code"]
        upload = client.post(
            "/api/v1/tests/",
            headers=bearer(patient),
            data={"id": test_id, "taken_at": datetime.now(UTC).isoformat()},
            files=[("recordings", ("blow.wav", wav)) for wav in simulated_wavs()],
        )
        assert upload.status_code == 202
        fev1_l = analysed(client, clinician, test_id)["result"]["fev1_l"]
        assert client.get(f"/api/v1/tests/{test_id}/", headers=bearer(access["other_patient"])).status_code == 404

        worklist = submit(client, "/accounts/login/", login=clinician["login"], password=clinician["password"])
        assert "Simulated" in worklist.text
        assert "Acknowledge" in worklist.text
        assert test_id in client.get(f"/clinic/patients/{patient['id']}/").text
        page = client.get(f"/clinic/tests/{test_id}/").text
        assert f"{fev1_l:.2f}" in page
        listed = re.findall(
            r'href="(/clinic/tests/[\w-]+/)"', client.get(f"/clinic/patients/{patient['id']}/tests/").text
        )
        assert "Sent by</dt><dd>Margaret Holt" in client.get(listed[1]).text
        today = datetime.now(UTC)
        assert f"{today.day} {today:%b %Y}" not in client.get(f"/clinic/patients/{patient['id']}/details/").text
        for path in [f"/api/v1/tests/{test_id}/report.pdf", *re.findall(r'"(/static/[^"]+)"', page)]:
            assert client.get(path).status_code == 200, path

    with running("demo", tmp_path) as (client, _):
        assert analysed(client, patient, test_id)["result"]["fev1_l"] == fev1_l


def test_serve_starts_empty_and_leads_to_the_first_admin(tmp_path):
    with running("serve", tmp_path) as (client, console):
        link = next(line.strip() for line in console if "/setup/" in line)
        page = submit(client, link, name="Ada", login="ada@example.org", password=PASSWORD)
        assert page.url.path == "/study/"
        assert client.get("/api/v1/patients/").json()["results"] == []
