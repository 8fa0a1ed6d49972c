"""The clinic's processes, started with the commands of deploy/compose.yaml, under one fault after another."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.harness.installations import Clinic
from benchmarks.harness.phones import new_stamp
from benchmarks.harness.processes import wait_until
from tests.system.operations.ledger import BLOWS, HELD_BLOWS, Ledger
from tests.system.operations.sabotage import CRASH


@pytest.fixture(scope="module")
def clinic(postgres, redis, impatient):
    with Clinic(postgres.new_database(), redis.url, **impatient) as site:
        site.start()
        yield site


@pytest.fixture(scope="module")
def shared_ledger(clinic, mail_server):
    return Ledger(clinic, mail_server, patients=10)


@pytest.fixture
def ledger(shared_ledger):
    yield shared_ledger
    print(shared_ledger.site.logs())


def test_the_deployment_check_is_clean(clinic):
    clinic.environment["DJANGO_SETTINGS_MODULE"], sabotaged = "portal.settings", clinic.environment.copy()
    try:
        assert "no issues (0 silenced)" in clinic.run("breathline check --deploy --fail-level WARNING")
    finally:
        clinic.environment = sabotaged


def test_it_insists_on_https_behind_the_proxy(clinic):
    page = clinic.get("/accounts/login/")
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    assert "Secure" in page.headers["Set-Cookie"]
    plain = {"X-Forwarded-Proto": "http"}
    assert clinic.get("/accounts/login/", **plain).headers["Location"].startswith("https://")
    assert clinic.get("/healthz", **plain).status_code == 200


def test_a_worker_killed_during_an_analysis(clinic, ledger):
    with ledger.holding() as await_worker:
        test_id = ledger.upload(HELD_BLOWS).json()["id"]
        await_worker()
        clinic.kill("tests-worker")
    ledger.upload()
    ledger.raise_alert()
    ledger.await_alert_mail()
    assert clinic.metrics()['queue_depth{queue="tests"}'] >= 1
    assert clinic.get("/healthz").json()["oldest_waiting_test_seconds"] > 0

    clinic.start_service("tests-worker")
    clinic.start_service("tests-worker", "second-worker")
    ledger.settle()
    assert ledger.phone.outcome(test_id)["result"]["fev1_l"] > 0


def test_half_an_upload_is_not_stored(ledger):
    ledger.upload_with_a_broken_line()
    ledger.settle()


def test_one_upload_sent_six_times_at_once(clinic, ledger):
    assert ledger.upload_six_times_at_once() == [200] * 5 + [202]
    ledger.settle()
    files = [path for path in (clinic.data / "files").rglob("*") if path.is_file()]
    assert len(files) == ledger.count("lung_tests_storedrecording")


def test_redis_stopped_during_uploads_and_back_empty(clinic, ledger, redis):
    ledger.upload()
    redis.stop()
    for _ in range(3):
        ledger.upload()
    ledger.raise_alert()
    assert clinic.get("/healthz").json() | {"oldest_waiting_test_seconds": 0, "undelivered_alerts": 0} == {
        "database": True,
        "queue": False,
        "queue_depth": None,
        "oldest_waiting_test_seconds": 0,
        "undelivered_alerts": 0,
    }
    redis.start()
    ledger.settle()
    assert clinic.is_healthy()


def test_redis_that_hangs_holds_up_no_upload(clinic, ledger, redis):
    redis.process.send(signal.SIGSTOP)
    try:
        for _ in range(3):
            ledger.upload()
        assert clinic.get("/healthz").status_code == 503
    finally:
        redis.process.send(signal.SIGCONT)
    ledger.settle()


def test_the_database_crashing_during_uploads(clinic, ledger, postgres):
    stamps, under_way = [new_stamp() for _ in range(12)], threading.Event()

    def send(stamp):
        response = ledger.phone.upload(BLOWS, stamp)
        under_way.set()
        return response

    with ThreadPoolExecutor(3) as pool:
        answers = pool.map(send, stamps)
        under_way.wait()
        postgres.stop()
    refusal = ledger.upload(expect=503)
    assert (refusal.json()["error"]["code"], refusal.headers["Retry-After"]) == ("database_unavailable", "30")
    assert clinic.metrics()["database_up"] == 0
    postgres.start()

    for stamp, answer in zip(stamps, answers, strict=True):
        assert answer.status_code in (202, 503)
        # The phone sends again what was refused; what was acknowledged must already be there.
        again = ledger.phone.upload(BLOWS, stamp)
        assert again.status_code in ((200,) if answer.is_success else (200, 202))
        ledger.note(stamp["id"], again)
    ledger.raise_alert()
    ledger.settle()


def test_storage_that_fails(ledger):
    with ledger.storage_broken():
        stamp = new_stamp()
        assert ledger.upload(stamp=stamp, expect=503).json()["error"]["code"] == "storage_unavailable"
        ledger.settle()
    ledger.upload(stamp=stamp)
    ledger.settle()


def test_mail_that_fails(clinic, ledger, mail_server):
    mail_server.stop()
    ledger.raise_alert()
    wait_until(lambda: ledger.count("mail_outgoingmail WHERE last_error != ''"), "a failed delivery")
    assert clinic.get("/healthz").json()["undelivered_alerts"] == 1
    mail_server.start()
    ledger.settle()
    assert clinic.metrics()["undelivered_alerts"] == 0


def test_files_that_crash_or_hang_the_worker_every_time(ledger):
    with ledger.holding():
        poisoned = [ledger.upload(contents).json()["id"] for contents in ((CRASH,), HELD_BLOWS)]
        innocent = ledger.upload().json()["id"]
        ledger.settle()
    assert all("stopped unexpectedly" in ledger.phone.outcome(test_id)["failure"] for test_id in poisoned)
    assert ledger.phone.outcome(innocent)["status"] == "done"
