"""The two ways of running. The clinic's commands are read from deploy/compose.yaml."""

import json
import os
import shlex
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Self

import httpx
import psycopg
import yaml

from benchmarks.harness.phones import Phone
from benchmarks.harness.processes import Process, free_port, wait_until

ROOT = Path(__file__).resolve().parents[2]
METRICS_TOKEN = "harness-metrics-token"
FOREIGN_SETTINGS = ("BREATHLINE_", "DJANGO_", "CELERY_", "AWS_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")


class Installation:
    """A data folder and an environment, in which commands can be run."""

    headers: dict[str, str] = {}

    def __init__(self, **environment: str) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="breathline-installation-"))
        self.data = self.folder / "data"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.processes: dict[str, Process] = {}
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith(FOREIGN_SETTINGS)},
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(ROOT),
            "OPENBLAS_NUM_THREADS": "1",
            "DJANGO_SETTINGS_MODULE": "portal.settings",
            "BREATHLINE_DATA_DIR": str(self.data),
            "BREATHLINE_METRICS_TOKEN": METRICS_TOKEN,
            **environment,
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.kill(*self.processes)
        shutil.rmtree(self.folder, ignore_errors=True)

    def attempt(self, command: str) -> subprocess.CompletedProcess[str]:
        options: dict[str, Any] = {"env": self.environment, "cwd": self.folder, "stdin": subprocess.DEVNULL}
        return subprocess.run(shlex.split(command), capture_output=True, text=True, **options)

    def run(self, command: str) -> str:
        done = self.attempt(command)
        if done.returncode:
            raise RuntimeError(f"{command} failed:\n{done.stdout}{done.stderr}")
        return done.stdout

    def spawn(self, name: str, command: str) -> Process:
        log = self.folder / f"{name}.log"
        self.processes[name] = Process(shlex.split(command), log, env=self.environment, cwd=self.folder)
        return self.processes[name]

    def kill(self, *names: str) -> None:
        for name in names:
            self.processes.pop(name).kill()

    def logs(self) -> str:
        return "\n".join(f"== {log.stem}\n{log.read_text()}" for log in sorted(self.folder.glob("*.log")))

    def call(self, function: str, *numbers: int) -> Any:
        """Run one of the harness's `module:function`s with this installation's settings."""
        arguments = " ".join(map(str, numbers))
        return json.loads(self.run(f"python -m benchmarks.harness.inside benchmarks.harness.{function} {arguments}"))

    def add_patients(self, count: int) -> list[Phone]:
        return [self.phone(token) for token in self.call("people:patients_with_tokens", count)]

    def phone(self, token: str) -> Phone:
        return Phone(self.url, {**self.headers, "Authorization": f"Bearer {token}"})

    def get(self, path: str, **headers: str) -> httpx.Response:
        return httpx.get(
            self.url + path, headers={**self.headers, **headers}, timeout=60, verify=False, trust_env=False
        )

    def is_healthy(self) -> bool:
        with suppress(httpx.TransportError):
            return self.get("/healthz").status_code == 200
        return False

    def metrics(self) -> dict[str, float]:
        lines = self.get("/metrics", Authorization=f"Bearer {METRICS_TOKEN}").text.splitlines()
        pairs = (line.removeprefix("breathline_").split() for line in lines if not line.startswith("#"))
        return {name: float(value) for name, value in pairs}

    def query(self, sql: str) -> list[Any]:
        """Straight from the database, so that a check does not rest on the code it checks."""
        url = self.environment.get("DATABASE_URL")
        connection: Any = psycopg.connect(url) if url else sqlite3.connect(self.data / "breathline.sqlite3", timeout=60)
        with closing(connection):
            cursor = connection.execute(sql)
            rows = cursor.fetchall() if cursor.description else []
            connection.commit()
            return rows


class Embedded(Installation):
    def start(self, command: str = "serve") -> None:
        server = self.spawn("serve", f"breathline {command} --port {self.port}")
        server.wait_until(self.is_healthy, "the server was healthy")


class Clinic(Installation):
    """The harness stands where the TLS proxy would, and sends its headers."""

    headers = {"X-Forwarded-Proto": "https", "X-Forwarded-For": "127.0.0.1"}
    services = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())["services"]

    def __init__(self, database_url: str, redis_url: str, **environment: str) -> None:
        super().__init__(DATABASE_URL=database_url, REDIS_URL=redis_url, **environment)
        address = f"127.0.0.1:{self.port}"
        self.environment |= {"BREATHLINE_SITE_URL": f"https://{address}", "BREATHLINE_BIND": address}

    def start_service(self, service: str, name: str = "") -> Process:
        return self.spawn(name or service, self.services[service]["command"])

    def keep_worker_process(self, service: str) -> Process:
        """Restarts a worker so that Celery does not replace it once it is large, which would hide its peak."""
        self.kill(service)
        return self.spawn(service, f"{self.services[service]['command']} --max-memory-per-child 9000000")

    def populate(self, count: int) -> dict[str, Any]:
        self.run(self.services["migrate"]["command"])
        return self.call("population:populate", count)

    def start_web(self) -> None:
        self.start_service("web").wait_until(self.is_healthy, "the web server was healthy")

    def start(self) -> None:
        """One process for each of Breathline's own services."""
        self.run(self.services["migrate"]["command"])
        for service, definition in self.services.items():
            if "build" in definition and service != "migrate":
                self.start_service(service)
        self.processes["web"].wait_until(self.is_healthy, "the web server was healthy")
        wait_until(lambda: float("inf") not in self.metrics().values(), "a heartbeat from every queue")
