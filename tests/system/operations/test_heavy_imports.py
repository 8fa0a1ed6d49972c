"""Imports on a real server: one that is killed half way, and files past the limits under a cap on memory and time."""

import random

import psutil
import pytest

from benchmarks.harness.importing import Admin, as_csv, roster_rows, value_rows
from benchmarks.harness.installations import Embedded
from benchmarks.harness.processes import wait_until
from tests.patients.imports.files import with_part, with_sheet, workbook

EXTRA_MEMORY_BYTES, EXTRA_CPU_S = 200 * 2**20, 20
ROWS = 3000
CELL = "<c><v>1</v></c>"
MB = 2**20


@pytest.fixture(scope="module")
def site():
    with Embedded(BREATHLINE_LEASE_S="4") as running:
        running.start()
        yield running


@pytest.fixture(scope="module")
def admin(site):
    admin = Admin(site)
    assert "Imported 10 patients" in admin.outcome(admin.accept(admin.send(as_csv(roster_rows(10)), "roster")))
    return admin


@pytest.fixture
def capped(site, admin):
    if not psutil.LINUX:
        pytest.skip("Only Linux can cap a running process")
    [server] = site.processes["serve"].family()
    server.rlimit(psutil.RLIMIT_DATA, (server.memory_info().data + EXTRA_MEMORY_BYTES, psutil.RLIM_INFINITY))
    server.rlimit(psutil.RLIMIT_CPU, (int(site.processes["serve"].cpu_s()) + EXTRA_CPU_S, psutil.RLIM_INFINITY))
    return admin


def test_a_server_killed_during_an_import_has_stored_nothing_and_then_stores_everything(site, admin):
    def stored():
        return site.query("SELECT (SELECT count(*) FROM lung_tests_lungtest), count(*) FROM oximetry_oximetryreading")

    accepted = admin.accept(admin.send(as_csv(value_rows(ROWS, 10))))
    claimed = "SELECT 1 FROM imports_import WHERE state = 'storing' AND claim IS NOT NULL"
    wait_until(lambda: site.query(claimed), "the import was under way", every_s=0.02)
    site.kill("serve")
    assert (site.query(claimed), stored()) == ([(1,)], [(0, 0)])
    site.start()
    assert "Imported 3,000 lung tests and 3,000 SpO2 readings" in admin.outcome(accepted)
    assert stored() == [(ROWS, ROWS)]


def padded(content):
    """With a picture's worth of noise, so that the workbook as a whole is not highly compressed."""
    return with_part(content, "xl/media/image.png", random.Random(1).randbytes(MB))


def styles(xml):
    return padded(with_part(workbook([["id"], [1]]), "xl/styles.xml", xml))


HEAVY = {
    "oversized": (lambda: b"1,2\n" * 3 * MB, "more than 10 MB"),
    "overlong text": (lambda: b"1,2\n" * MB, "50,000 rows"),
    "one line of commas": (lambda: b"," * 9 * MB, "1,000,000 cells"),
    "wide text": (lambda: (b"ab," * 30_000 + b"\n") * 90, "200 columns"),
    "one long row": (lambda: b"ab," * 2_900_000, "far too long"),
    "empty lines": (lambda: b"id" + b"\n" * 9 * MB, "1,000,000 cells"),
    "overlong workbook": (
        lambda: padded(with_sheet(f"<row>{CELL}</row><row>{CELL * 2}</row>" * 500_000)),
        "50,000 rows",
    ),
    "compressed": (lambda: with_sheet(" " * 40 * MB), "100 times its size"),
    "large unpacked": (lambda: padded(with_sheet(" " * 60 * MB)), "50 MB"),
    "one wide row": (lambda: padded(with_sheet(f"<row>{CELL * 2_000_000}</row>")), "200 columns"),
    "one long cell": (lambda: padded(with_sheet(f"<row><c><v>{'1' * 40 * MB}</v></c></row>")), "far too long"),
    "many styles": (lambda: styles(f"<a><cellXfs>{'<xf/>' * 8_000_000}</cellXfs></a>"), "70,000 styles"),
    "deep": (lambda: styles("<a>" * 10_000_000), "damaged"),
}


@pytest.mark.parametrize(("make", "cause"), HEAVY.values(), ids=HEAVY)
def test_a_file_past_the_limits_is_refused_with_its_cause(capped, make, cause):
    assert cause in capped.outcome(capped.send(make()))
