"""From upload to result in both ways of running: alone, in a rush, and while Redis is out."""

import argparse
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from benchmarks.harness.installations import Clinic, Embedded, Installation
from benchmarks.harness.phones import Phone, three_blows
from benchmarks.harness.processes import wait_until
from benchmarks.harness.report import Report, spread_ms
from benchmarks.harness.services import Postgres, Redis

CLIENTS = 20
LATENCY_SAMPLES = 40


def latency(report: Report, phone: Phone) -> None:
    def once() -> float:
        time.sleep(0.2)  # Idle again: the last test has been judged.
        started = time.perf_counter()
        test = phone.outcome(phone.upload(three_blows()).json()["id"], every_s=0.03)
        assert test["result"]["fev1_l"], test
        return time.perf_counter() - started

    first_s = once()
    median, p95 = spread_ms([once() for _ in range(LATENCY_SAMPLES)])
    figures = f"median {median:.0f} ms, p95 {p95:.0f} ms, first after a start {1000 * first_s:.0f} ms"
    report.line(f"Upload to result: {figures}; p95 under 1 s", met=p95 < 1000)


def send(phones: list[Phone], count: int) -> Counter[int]:
    def share(number: int) -> list[int]:
        return [phones[number].upload(three_blows()).status_code for _ in range(number, count, len(phones))]

    with ThreadPoolExecutor(len(phones)) as pool:
        return Counter(status for statuses in pool.map(share, range(len(phones))) for status in statuses)


def done_count(site: Installation) -> int:
    return site.query("SELECT count(*) FROM lung_tests_lungtest WHERE status = 'done'")[0][0]


def await_results(site: Installation) -> None:
    unfinished = "SELECT 1 FROM lung_tests_lungtest WHERE due_at IS NOT NULL LIMIT 1"
    wait_until(lambda: not site.query(unfinished), "all results", every_s=0.25, patience_s=900)


def rush(report: Report, site: Installation, phones: list[Phone], count: int, label: str) -> None:
    done_before, cpu_before = done_count(site), {name: one.cpu_s() for name, one in site.processes.items()}
    started = time.perf_counter()
    statuses = send(phones, count)
    accepted_s = time.perf_counter() - started
    await_results(site)
    total_s, done = time.perf_counter() - started, done_count(site) - done_before
    report.line(
        f"{count} uploads from {CLIENTS} clients, {label}: answers {dict(statuses)}, {done} results; "
        f"{count / accepted_s:.1f} accepted and {count / total_s:.1f} finished a second; none lost and no 5xx",
        met=statuses == {202: count} and done == count,
    )
    costs_ms = {name: 1000 * (one.cpu_s() - cpu_before[name]) / count for name, one in site.processes.items()}
    report.line("  CPU a test: " + ", ".join(f"{name} {ms:.0f} ms" for name, ms in costs_ms.items() if ms >= 1))


def backlog(report: Report, site: Clinic, phones: list[Phone], count: int, workers: list[str]) -> None:
    """The workers' own pace, with no uploads competing for the cores."""
    for name in workers:
        site.processes[name].send(signal.SIGSTOP)
    send(phones, count)
    started = time.perf_counter()
    for name in workers:
        site.processes[name].send(signal.SIGCONT)
    await_results(site)
    report.line(f"  A backlog of {count} drains at {count / (time.perf_counter() - started):.1f} tests a second")


def without_redis(report: Report, phone: Phone, label: str) -> None:
    seconds = [phone.upload(three_blows()).raise_for_status().elapsed.total_seconds() for _ in range(LATENCY_SAMPLES)]
    report.line(f"Upload with Redis {label}: median {spread_ms(seconds)[0]:.0f} ms, slowest {max(seconds):.1f} s")


def embedded(report: Report, count: int) -> None:
    print("Embedded, on SQLite")
    with Embedded() as site:
        site.start()
        phones = site.add_patients(CLIENTS)
        latency(report, phones[0])
        rush(report, site, phones, count, "one process")
        report.line(f"Peak memory of the whole server: {site.processes['serve'].peak_mb():.0f} MB")


def clinic(report: Report, count: int) -> None:
    print("Clinic, on PostgreSQL and Redis")
    with Postgres() as postgres, Redis() as redis, Clinic(postgres.new_database(), redis.url) as site:
        site.start()
        phones = site.add_patients(CLIENTS)
        latency(report, phones[0])
        site.processes["postgres"] = postgres.process
        rush(report, site, phones, count, "one worker")
        backlog(report, site, phones, count // 3, ["tests-worker"])
        second = site.start_service("tests-worker", "second-worker")
        second.wait_until(lambda: len(second.family()) > 1, "the second worker was up")
        rush(report, site, phones, count, "two workers")
        backlog(report, site, phones, count // 3, ["tests-worker", "second-worker"])
        del site.processes["postgres"]
        peak_mb = max(one.peak_mb() for name, one in site.processes.items() if name.endswith("worker"))
        report.line(f"Peak memory of a worker: {peak_mb:.0f} MB; under 300 MB", met=peak_mb < 300)
        [(database_bytes,)] = site.query(
            "SELECT sum(pg_total_relation_size(relid))::float FROM pg_stat_user_tables "
            "WHERE relname ~ '^(lung_tests|audit)_'"
        )
        audio_mb = sum(map(len, three_blows())) / 1e6
        report.line(
            f"Stored a test: {database_bytes / done_count(site) / 1000:.0f} kB of rows, {audio_mb:.1f} MB of WAV"
        )
        redis.process.send(signal.SIGSTOP)
        without_redis(report, phones[0], "hung")
        redis.stop()
        without_redis(report, phones[0], "down")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--uploads", type=int, default=500)
    count, report = parser.parse_args().uploads, Report()
    embedded(report, count)
    clinic(report, count)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
