"""`breathline serve` under one fault after another."""

import socket
from contextlib import suppress

import httpx
import pytest

from benchmarks.harness.installations import Embedded
from benchmarks.harness.phones import new_stamp
from benchmarks.harness.processes import wait_until
from patients.lung_tests.jobs import MAX_ATTEMPTS
from tests.system.operations.ledger import HELD_BLOWS, Ledger
from tests.system.operations.sabotage import CRASH


@pytest.fixture(scope="module")
def server(impatient):
    with Embedded(**{**impatient, "BREATHLINE_LEASE_S": "3600"}) as site:  # A restart must not wait for a lease.
        site.start()
        yield site


@pytest.fixture(scope="module")
def shared_ledger(server, mail_server):
    return Ledger(server, mail_server, patients=5)


@pytest.fixture
def ledger(shared_ledger):
    yield shared_ledger
    print(shared_ledger.site.logs())


def test_killed_with_tests_queued_and_an_alert_unsent(server, ledger, mail_server):
    mail_server.stop()
    with ledger.holding() as await_worker:
        ledger.upload(HELD_BLOWS)
        await_worker()
        for _ in range(4):
            ledger.upload()
        ledger.raise_alert()
        wait_until(lambda: ledger.count("mail_outgoingmail WHERE last_error != ''"), "a failed delivery")
        assert server.metrics()["waiting_tests"] == 5
        server.kill("serve")
    mail_server.start()
    server.start()
    ledger.settle()
    assert ledger.count("lung_tests_lungtest WHERE status = 'done'") == 5


def test_half_an_upload_is_not_stored(ledger):
    ledger.upload_with_a_broken_line()
    ledger.settle()


def test_one_upload_sent_six_times_at_once(ledger):
    assert ledger.upload_six_times_at_once() == [200] * 5 + [202]
    ledger.settle()


def test_storage_that_fails_between_upload_and_analysis(server, ledger):
    with ledger.holding() as await_worker:
        ledger.upload(HELD_BLOWS)
        await_worker()
        waiting = ledger.upload().json()["id"]
        with ledger.storage_broken():
            (server.data / "hold").unlink()
            wait_until(lambda: waiting in server.logs(), "the analysis to be put off")
            stamp = new_stamp()
            ledger.upload(stamp=stamp, expect=503)
        (server.data / "hold").touch()
    ledger.upload(stamp=stamp)
    ledger.settle()
    assert ledger.phone.outcome(waiting)["status"] == "done"


def test_a_second_server_on_the_same_folder_is_refused(server):
    second = server.attempt("breathline serve --port 0")
    assert (second.returncode, "already running" in second.stderr, "Traceback" in second.stderr) == (1, True, False)


def test_an_oversized_request_is_refused_before_its_body_is_sent(server):
    with socket.create_connection(("127.0.0.1", server.port), timeout=25) as connection:
        connection.sendall(
            b"POST /api/v1/tests/ HTTP/1.1\r\nHost: 127.0.0.1\r\n"
            b"Content-Type: multipart/form-data; boundary=x\r\nContent-Length: 5000000000\r\n\r\n"
        )
        answer = connection.makefile("rb").read()
    assert answer.startswith(b"HTTP/1.1 413")
    assert b"128 MB" in answer


def test_a_file_that_crashes_the_server_is_given_up_after_a_few_restarts(server, ledger):
    stamp = new_stamp()
    with suppress(httpx.TransportError):  # It may die before it has answered.
        ledger.upload((CRASH,), stamp)
    for _ in range(MAX_ATTEMPTS - 1):
        server.processes["serve"].popen.wait(120)
        server.spawn("serve", f"breathline serve --port {server.port}")
    server.processes["serve"].popen.wait(120)
    server.start()
    ledger.upload((CRASH,), stamp, expect=200)
    ledger.upload()
    ledger.settle()
    assert "stopped unexpectedly" in ledger.phone.outcome(stamp["id"])["failure"]


def test_a_stuck_reanalysis_holds_up_neither_a_new_test_nor_an_alert(server, ledger):
    old = ledger.phone.outcome(ledger.upload(HELD_BLOWS).json()["id"])["id"]
    with ledger.holding() as await_worker:
        server.query(
            f"UPDATE lung_tests_lungtest SET status = 'queued', due_at = taken_at WHERE id = '{old.replace('-', '')}'"
        )
        await_worker()
        assert ledger.phone.outcome(ledger.upload().json()["id"])["status"] == "done"
        ledger.raise_alert()
        ledger.await_alert_mail()
        assert server.metrics()["waiting_reanalyses"] == 1
    assert ledger.phone.outcome(old)["result"]["version"] == 2
    # Leaves one result for each test, as the other tests expect.
    server.query(f"DELETE FROM lung_tests_analysis WHERE version = 1 AND test_id = '{old.replace('-', '')}'")
