"""The pulmonologist's pages at two sizes of clinic, and judging at two lengths of history, on PostgreSQL."""

import argparse
import sys
from collections import defaultdict
from contextlib import ExitStack
from typing import Any

import httpx

from benchmarks.harness.installations import Clinic
from benchmarks.harness.report import Report, spread_ms
from benchmarks.harness.services import Postgres, Redis

SAMPLES, WARM_UP = 100, 10
PAGES = {"Worklist": "/clinic/", "Dashboard": "/clinic/patients/{patient}/"}
HISTORY_DAYS = (180, 3650)
# Sized for the data as an operator would, and quick to load.
POSTGRES_SETTINGS = ("shared_buffers=2GB", "max_wal_size=8GB", "wal_level=minimal", "max_wal_senders=0")


def page_times(sites: list[Clinic], people: list[dict[str, Any]]) -> dict[tuple[str, int], list[float]]:
    """The sizes take turns, so other load falls on both alike. Each dashboard is another patient's."""
    seconds = defaultdict(list)
    with httpx.Client(headers=Clinic.headers, timeout=60, trust_env=False) as browser:
        for number in range(WARM_UP + SAMPLES):
            for name, path in PAGES.items():
                for index, (site, made) in enumerate(zip(sites, people, strict=True)):
                    url = site.url + path.format(patient=made["patients"][number % len(made["patients"])])
                    page = browser.get(url, headers={"Cookie": f"sessionid={made['session']}"}).raise_for_status()
                    assert "Simulated Person" in page.text
                    if number >= WARM_UP:
                        seconds[name, index].append(page.elapsed.total_seconds())
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patients", type=int, default=5000, help="compared with a tenth as many; a multiple of 100")
    large, report = parser.parse_args().patients, Report()
    sizes = (large // 10, large)
    with Postgres(*POSTGRES_SETTINGS) as postgres, Redis() as redis, ExitStack() as stack:
        sites = [stack.enter_context(Clinic(postgres.new_database(), redis.url)) for _ in sizes]
        people = [site.populate(size) for site, size in zip(sites, sizes, strict=True)]
        for site, size, made in zip(sites, sizes, people, strict=True):
            site.start_web()
            report.line(f"{size:,} patients under one pulmonologist, {made['tests']:,} tests")
        seconds = page_times(sites, people)
        for name in PAGES:
            (small_ms, small_p95), (large_ms, large_p95) = (spread_ms(seconds[name, index]) for index in (0, 1))
            report.line(
                f"{name}: median {small_ms:.0f} and {large_ms:.0f} ms ({large_ms / small_ms:.2f} times), "
                f"p95 {small_p95:.0f} and {large_p95:.0f} ms; at most 1.5 times and under 200 ms",
                met=large_ms <= 1.5 * small_ms and large_p95 < 200,
            )
        measured = sites[1].call("population:judging_ms", *HISTORY_DAYS)
        short_ms, long_ms = measured["judging"]
        report.line(
            f"Judging a reading after {HISTORY_DAYS[0]} and {HISTORY_DAYS[1]:,} days of tests: "
            f"{short_ms:.1f} and {long_ms:.1f} ms ({long_ms / short_ms:.2f} times); at most 1.2 times",
            met=long_ms <= 1.2 * short_ms,
        )
        report.line(f"Finding who is due to be judged, among {large:,}: {measured['sweep']:.1f} ms")
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
