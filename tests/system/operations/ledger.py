"""What the phones were told, checked against what the installation holds."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from uuid import UUID

from benchmarks.harness.phones import new_stamp, three_blows
from benchmarks.harness.processes import wait_until
from tests.system.operations.sabotage import HOLD

BLOWS = three_blows(16_000)
HELD_BLOWS = (BLOWS[0] + b"note" + (16).to_bytes(4, "little") + HOLD.ljust(16), *BLOWS[1:])


class Ledger:
    def __init__(self, site, mail_server, patients):
        self.site, self.mail_server = site, mail_server
        self.phone, *self.well_patients = site.add_patients(1 + patients)
        self.accepted, self.refused, self.alerts = set(), set(), 0

    def upload(self, contents=BLOWS, stamp=None, *, expect=202):
        stamp = stamp or new_stamp()
        response = self.phone.upload(contents, stamp)
        assert response.status_code == expect, response.text
        self.note(stamp["id"], response)
        return response

    def note(self, test_id, response):
        if response.is_success:
            self.accepted.add(test_id)
            self.refused.discard(test_id)
        else:
            self.refused.add(test_id)

    def upload_six_times_at_once(self):
        stamp = new_stamp()
        with ThreadPoolExecutor(6) as pool:
            responses = list(pool.map(lambda _: self.phone.upload(BLOWS, stamp), range(6)))
        self.accepted.add(stamp["id"])
        return sorted(response.status_code for response in responses)

    def upload_with_a_broken_line(self):
        """The connection ends in the middle of the second blow; the phone then sends everything again."""
        stamp = new_stamp()
        files = [("recordings", ("blow.wav", content)) for content in BLOWS]
        request = self.phone.http.build_request("POST", "/api/v1/tests/", data=stamp, files=files)
        head = b"".join(b"%s: %s\r\n" % header for header in request.headers.raw)
        body = request.read()
        with socket.create_connection(("127.0.0.1", self.site.port), timeout=60) as line:
            line.sendall(b"POST /api/v1/tests/ HTTP/1.1\r\n" + head + b"\r\n" + body[: len(body) // 2])
            line.shutdown(socket.SHUT_WR)
            assert line.recv(12) == b"HTTP/1.1 408"
        self.upload(stamp=stamp)

    def raise_alert(self):
        """A patient who was well reports dangerously low oxygen."""
        response = self.well_patients.pop().http.post("/api/v1/spo2/", json={**new_stamp(), "spo2_percent": 78})
        assert response.status_code == 201, response.text
        self.alerts += 1

    @contextmanager
    def holding(self):
        """Whoever analyses `HELD_BLOWS` stays in the middle of it."""
        (self.site.data / "held").unlink(missing_ok=True)
        (self.site.data / "hold").touch()
        try:
            yield lambda: wait_until((self.site.data / "held").exists, "a worker to start the analysis")
        finally:
            (self.site.data / "hold").unlink()

    @contextmanager
    def storage_broken(self):
        files, aside = self.site.data / "files", self.site.data / "files-aside"
        files.rename(aside)
        files.touch()
        try:
            yield
        finally:
            files.unlink()
            aside.rename(files)

    def count(self, rows):
        return self.site.query(f"SELECT count(*) FROM {rows}")[0][0]

    def await_alert_mail(self):
        wait_until(lambda: len(self.mail_server.received) >= self.alerts, "the alerts' mail")

    def settle(self):
        """Each accepted test has one result or a stated failure, and each alert exists once and was mailed once."""
        wait_until(lambda: not self.count("lung_tests_lungtest WHERE due_at IS NOT NULL"), "all tests to finish")
        self.await_alert_mail()
        wait_until(lambda: not self.count("mail_outgoingmail WHERE sent_at IS NULL"), "an empty outbox")
        tests = self.site.query(
            "SELECT t.id, status, failure, result_id, count(a.id), max(a.id) FROM lung_tests_lungtest t "
            "LEFT JOIN lung_tests_analysis a ON a.test_id = t.id GROUP BY t.id"
        )
        assert {str(UUID(str(row[0]))) for row in tests} == self.accepted
        assert not self.refused & self.accepted
        for _, status, failure, result_id, results, last_result_id in tests:
            if status == "failed":
                assert (bool(failure), results) == (True, 0)
            else:
                assert (status, results, result_id) == ("done", 1, last_result_id)
        alerts = [str(UUID(str(pk))) for (pk,) in self.site.query("SELECT id FROM alerts_alert")]
        assert len(alerts) == len(self.mail_server.received) == self.alerts
        assert all(sum(pk in text for text in self.mail_server.received) == 1 for pk in alerts)
        logs = self.site.logs()
        assert not [secret for secret in ("Simulated Person", "@example.org", "Bearer") if secret in logs]
