"""A study admin who imports files through the pages, and files of any length for them."""

import io
import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import httpx
from openpyxl import Workbook

from benchmarks.harness.installations import Installation
from benchmarks.harness.processes import wait_until

START = datetime.fromisoformat("2020-01-01T09:00")
CLINIC_SPIROMETER = "clinic spirometer"


def roster_rows(count: int) -> Iterator[list[Any]]:
    yield ["Study id", "Name", "Date of birth", "Sex", "Height (cm)"]
    yield from ([f"S{number:04}", f"Simulated {number}", "1956-03-01", "male", 172] for number in range(count))


def value_rows(count: int, patients: int) -> Iterator[list[Any]]:
    """Made-up numbers: a lung test and an oximeter reading in every row."""
    yield ["Study id", "Date", "Instrument", "FEV1 (L)", "FVC (L)", "PEF (L/min)", "SpO2", "Pulse"]
    for number in range(count):
        taken_at = START + timedelta(days=number // patients, minutes=number % patients % 600)
        values = [(150 + number % 97) / 100, (300 + number % 89) / 100, 300 + number % 83, 92 + number % 7, 70]
        yield [f"S{number % patients:04}", taken_at, CLINIC_SPIROMETER, *values]


def as_csv(rows: Iterator[list[Any]]) -> bytes:
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def as_xlsx(rows: Iterator[list[Any]]) -> bytes:
    book, saved = Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(saved)
    return saved.getvalue()


class Admin:
    def __init__(self, site: Installation) -> None:
        cohort_id, session = site.call("people:admin_with_cohort")
        self.path = f"/exchange/cohorts/{cohort_id}/imports/"
        token = "x" * 32
        headers = {**site.headers, "Cookie": f"sessionid={session}; csrftoken={token}", "X-CSRFToken": token}
        headers["Origin"] = site.environment.get("BREATHLINE_SITE_URL", site.url)
        limits = httpx.Limits(max_keepalive_connections=0)
        self.http = httpx.Client(base_url=site.url, headers=headers, timeout=120, limits=limits, trust_env=False)

    def send(self, content: bytes, kind: str = "values") -> httpx.Response:
        return self.http.post(self.path, data={"kind": kind}, files={"file": ("file", content)})

    def outcome(self, response: httpx.Response) -> str:
        """The page that follows, once no work is under way."""
        if not response.is_redirect:
            return response.text

        def settled() -> str:
            page = self.http.get(response.headers["Location"]).raise_for_status().text
            return "" if "<progress" in page else page

        return wait_until(settled, "the import's outcome", every_s=0.3, patience_s=600)

    def accept(self, sent: httpx.Response) -> httpx.Response:
        [revision] = re.findall(r'name="revision" value="(\d+)"', self.outcome(sent))
        return self.http.post(sent.headers["Location"], data={"revision": revision, "accept": ""})
