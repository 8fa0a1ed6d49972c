import json
import shutil
import zipfile

import httpx
import pytest

from benchmarks.harness.installations import Embedded
from spirometry import Calibration, analyze
from tests.releases import for_each_release
from tests.system.forms import submit

pytestmark = for_each_release


def expected(release):
    return json.loads((release / "expected.json").read_text())


def holds(today, then):
    """Whether everything in `then` is still in `today`, which may have gained fields."""
    if isinstance(then, dict):
        return isinstance(today, dict) and all(name in today and holds(today[name], then[name]) for name in then)
    if isinstance(then, list):
        return isinstance(today, list) and len(today) == len(then) and all(map(holds, today, then))
    return today == then


def contents(backup):
    """Stored files as bytes, and tables as their rows by key."""
    found = {}
    with zipfile.ZipFile(backup) as archive:
        for name in archive.namelist():
            if name.startswith("tables/"):
                columns, *rows = map(json.loads, archive.read(name).splitlines())
                found[name] = {row[0]: dict(zip(columns, row, strict=True)) for row in rows}
            elif name != "manifest.json":
                found[name] = archive.read(name)
    return found


@pytest.mark.parametrize("way", ["migrated", "restored"])
def test_every_row_and_file_survives(release, way):
    """A migration that renames or converts a column must be taught to this test."""
    with Embedded() as site:
        if way == "migrated":
            shutil.unpack_archive(release / "data.zip", site.data)
        site.run("breathline migrate" if way == "migrated" else f"breathline restore {release}/backup.zip")
        site.run(f"breathline backup {site.folder}/today.zip")
        then, today = contents(release / "backup.zip"), contents(site.folder / "today.zip")
    assert len(then["tables/lung_tests_analysis.jsonl"]) > 100
    assert [name for name in then if not holds(today.get(name), then[name])] == []


def test_the_portal_shows_the_old_records_and_takes_the_old_outbox(release):
    with Embedded() as site:
        agent = site.folder / "agent"
        site.environment["BREATHLINE_AGENT_DIR"] = str(agent)
        shutil.unpack_archive(release / "data.zip", site.data)
        shutil.unpack_archive(release / "agent.zip", agent)
        access = json.loads((site.data / "demo-access.json").read_text())
        site.start()

        phone, answers = site.phone(access["patient"]["token"]), expected(release)["api"]
        for name, then in answers.items():
            assert holds(phone.http.get(f"/api/v1/{name}/").json()["results"][: len(then)], then), name
        newest = answers["tests"][0]["id"]
        assert phone.http.get(f"/api/v1/tests/{newest}/recordings/0/").content == (release / "blow.ogg").read_bytes()
        assert phone.http.get(f"/api/v1/tests/{newest}/report.pdf").content.startswith(b"%PDF")

        with httpx.Client(base_url=site.url, follow_redirects=True, timeout=60, trust_env=False) as browser:
            login = {name: access["clinician"][name] for name in ("login", "password")}
            assert "Acknowledge" in submit(browser, "/accounts/login/", **login).text
            assert newest in browser.get(f"/clinic/patients/{access['patient']['id']}/tests/").text

        [waiting] = (agent / "outbox").iterdir()
        pairing = json.loads((agent / "pairing.json").read_text())
        (agent / "pairing.json").write_text(json.dumps({**pairing, "address": site.url}))
        site.run("breathline-agent sync")
        assert phone.outcome(waiting.name)["result"]["fev1_l"] > 0
        assert site.run("breathline-agent history").count("Sent") == 2


def test_a_calibration_opens_whole_and_still_gives_the_same_litres(release):
    calibration = Calibration.load(release / "calibration.json")
    assert holds(calibration.to_dict()["visits"], json.loads((release / "calibration.json").read_text())["visits"])
    result = analyze([release / "blow.ogg"], calibration=calibration)
    assert not result.rough
    assert result.fev1_l == pytest.approx(expected(release)["calibrated_fev1_l"], rel=0.03)
