import os
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

T = TypeVar("T")

PATIENCE_S = 120
# On Linux, so that a run that is killed leaves no server behind.
DYING_WITH_US = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition: Callable[[], T], what: str, *, every_s: float = 0.1, patience_s: float = PATIENCE_S) -> T:
    give_up_at = time.monotonic() + patience_s
    while not (value := condition()):
        if time.monotonic() > give_up_at:
            raise TimeoutError(f"Waited {patience_s} s for {what}")
        time.sleep(every_s)
    return value


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Process:
    """A command in a process group of its own, so that a signal reaches its children too."""

    def __init__(self, command: list[str], log: Path, **options: Any) -> None:
        self.log = log
        with log.open("ab") as output:
            self.popen = subprocess.Popen(
                DYING_WITH_US + command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **options,
            )

    def send(self, number: signal.Signals) -> None:
        if self.popen.returncode is None:  # Once reaped, its id may be someone else's.
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.popen.pid, number)

    def kill(self) -> None:
        self.send(signal.SIGKILL)
        self.popen.wait()

    def wait_until(self, condition: Callable[[], object], what: str) -> None:
        wait_until(lambda: self.popen.poll() is not None or condition(), what)
        if self.popen.returncode is not None:
            raise RuntimeError(f"It ended before {what}:\n{self.log.read_text()}")

    def family(self) -> list[psutil.Process]:
        head = psutil.Process(self.popen.pid)
        return [head, *head.children(recursive=True)]

    def cpu_s(self) -> float:
        return sum(sum(member.cpu_times()[:2]) for member in self.family())

    def peak_mb(self) -> float:
        """The most resident memory that its largest process has had; where Linux does not say, what it has now."""
        return max(map(_peak_bytes, self.family())) / 1e6


def _peak_bytes(process: psutil.Process) -> int:
    with suppress(OSError, IndexError):
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return process.memory_info().rss
