"""Sound past the limits, sent to a server that the system stops if it takes much memory or time."""

import psutil
import pytest

from benchmarks.harness.heavy_sound import of_unstated_length, silence
from benchmarks.harness.installations import Embedded
from tests.system.operations.ledger import BLOWS

EXTRA_MEMORY_BYTES, EXTRA_CPU_S = 250 * 2**20, 20

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="Only Linux can cap a running process")


@pytest.fixture(scope="module")
def phone():
    with Embedded(BREATHLINE_REQUEUE_S="1") as site:
        site.start()
        [phone] = site.add_patients(1)
        for contents in (BLOWS, (b"not sound",)):  # Loads both decoders.
            phone.outcome(phone.upload(contents).json()["id"])
        [server] = site.processes["serve"].family()
        server.rlimit(psutil.RLIMIT_DATA, (server.memory_info().data + EXTRA_MEMORY_BYTES,) * 2)
        server.rlimit(psutil.RLIMIT_CPU, (int(site.processes["serve"].cpu_s()) + EXTRA_CPU_S,) * 2)
        yield phone


def test_an_oversized_file_is_refused_at_once(phone):
    response = phone.upload((BLOWS[0].ljust(51 * 2**20, b"\0"),))
    assert (response.status_code, "larger than 50 MB" in response.text) == (400, True)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: silence(600, sample_rate_hz=8000, kind="WAV"), "longer than 120 s"),
        (lambda: silence(1800), "longer than 120 s"),
        (lambda: of_unstated_length(silence(1800)), "longer than 120 s"),
        (lambda: of_unstated_length(silence(119, sample_rate_hz=192_000, channels=2)), "too long"),
        (lambda: silence(119, channels=8), "too long"),
    ],
    ids=["overlong", "compressed", "unstated length", "high rate", "many channels"],
)
def test_sound_that_would_fill_the_memory_fails_with_its_cause(phone, make, cause):
    test = phone.outcome(phone.upload((make(),)).json()["id"])
    assert test["status"] == "failed"
    assert cause in test["failure"]


def test_the_most_that_is_allowed_fits_and_the_server_lives_on(phone):
    for contents in ((silence(120, sample_rate_hz=96_000),) * 8, BLOWS):
        assert phone.outcome(phone.upload(contents).json()["id"])["status"] == "done"
