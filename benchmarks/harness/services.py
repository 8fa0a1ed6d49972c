"""A Redis and a PostgreSQL of our own, which may be stopped at will."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import psycopg

from benchmarks.harness.processes import Process, free_port, is_listening


class NotInstalled(RuntimeError):
    pass


class Service:
    process: Process

    def __init__(self) -> None:
        self.port = free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="breathline-service-"))

    def start(self) -> None:
        raise NotImplementedError

    def stop(self) -> None:
        self.process.kill()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)


class Redis(Service):
    """It keeps nothing, so it always comes back empty."""

    def __init__(self) -> None:
        if not shutil.which("redis-server"):
            raise NotInstalled("redis-server is not on PATH")
        super().__init__()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self) -> None:
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--appendonly", "no"]
        self.process = Process(command, self.folder / "log", cwd=self.folder)
        self.process.wait_until(lambda: is_listening(self.port), "Redis listened")


class Postgres(Service):
    def __init__(self, *settings: str) -> None:
        debians = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (debians and debians[-1])
        if not initdb:
            raise NotInstalled("PostgreSQL's initdb is not on PATH")
        super().__init__()
        self.bin = Path(initdb).resolve().parent
        self.settings = ["listen_addresses=127.0.0.1", f"port={self.port}", "unix_socket_directories=", *settings]
        self.run_as: dict[str, Any] = {"cwd": self.folder}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(self.folder, "nobody")
            self.run_as["user"] = "nobody"
        options = ["--username=breathline", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync"]
        subprocess.run([self.bin / "initdb", *options, "data"], check=True, capture_output=True, **self.run_as)

    def start(self) -> None:
        command = [str(self.bin / "postgres"), "-D", "data", *(f"--{setting}" for setting in self.settings)]
        self.process = Process(command, self.folder / "log", **self.run_as)
        self.process.wait_until(self._answers, "PostgreSQL answered")

    def stop(self) -> None:
        """As in a crash: no checkpoint, and recovery at the next start."""
        self.process.send(signal.SIGQUIT)
        self.process.popen.wait()

    def new_database(self) -> str:
        name = f"breathline_{secrets.token_hex(4)}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, database: str) -> str:
        return f"postgres://breathline@127.0.0.1:{self.port}/{database}"

    def _answers(self) -> bool:
        with suppress(psycopg.OperationalError), psycopg.connect(self._url("postgres")):
            return True
        return False
