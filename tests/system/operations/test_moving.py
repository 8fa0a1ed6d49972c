"""From the embedded demo to PostgreSQL with S3 and back, by backup and restore."""

import json
import zipfile

import boto3
import pytest
from moto.server import ThreadedMotoServer

from benchmarks.harness.installations import Embedded
from benchmarks.harness.processes import free_port
from tests.system.operations.ledger import BLOWS


@pytest.fixture(scope="module")
def s3():
    """The environment for a bucket in moto, a stand-in for S3."""
    port = free_port()
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    endpoint, keys = f"http://127.0.0.1:{port}", {"aws_access_key_id": "test", "aws_secret_access_key": "test"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        boto3.client("s3", "us-east-1", endpoint_url=endpoint, **keys).create_bucket(Bucket="recordings")
    yield {
        **{name.upper(): value for name, value in keys.items()},
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "127.0.0.1",
        "BREATHLINE_S3_BUCKET": "recordings",
        "BREATHLINE_S3_ENDPOINT": endpoint,
    }
    server.stop()


@pytest.fixture(scope="module")
def demo():
    """A demo with an upload of its own, backed up while it runs."""
    with Embedded() as site:
        site.start("demo")
        site.access = json.loads((site.data / "demo-access.json").read_text())
        phone = site.phone(site.access["patient"]["token"])
        site.test = phone.outcome(phone.upload(BLOWS).json()["id"])
        site.run("breathline migrate audit 0001")  # As an older release would have left it.
        site.backup = site.folder / "backup.zip"
        site.run(f"breathline backup {site.backup}")
        site.kill("serve")
        yield site


def contents(path):
    """With rows sorted and parsed, since engines order keys and spell numbers in their own ways."""
    with zipfile.ZipFile(path) as archive:
        found = {name: archive.read(name) for name in archive.namelist() if name != "manifest.json"}
    for name in found:
        if name.startswith("tables/"):
            rows = map(json.loads, found[name].splitlines())
            found[name] = {
                str(row[0]): row for row in rows if "backup.write" not in row and "backup.restore" not in row
            }
    return found


def test_everything_survives_the_way_to_postgresql_and_s3_and_back(demo, postgres, redis, s3):
    with (
        Embedded(DATABASE_URL=postgres.new_database(), REDIS_URL=redis.url, BREATHLINE_REQUEUE_S="1", **s3) as moved,
        Embedded() as back,
    ):
        moved.run(f"breathline restore {demo.backup}")
        moved.run(f"breathline backup {moved.folder}/again.zip")
        back.run("breathline migrate")  # As the compose file does on the first start.
        back.run(f"breathline restore {moved.folder}/again.zip")
        back.run(f"breathline backup {back.folder}/again.zip")
        assert moved.query("SELECT count(*) FROM pg_trigger WHERE tgname = 'audit_append_only'") == [(1,)]
        original = contents(demo.backup)
        assert len(original["tables/lung_tests_analysis.jsonl"]) > 100
        for copy in (contents(moved.folder / "again.zip"), contents(back.folder / "again.zip")):
            assert copy.keys() == original.keys()
            assert [name for name in original if copy[name] != original[name]] == []

        moved.start("demo")  # On plain HTTP, with no more than the services' addresses.
        phone = moved.phone(demo.access["patient"]["token"])
        assert phone.outcome(demo.test["id"])["result"] == demo.test["result"]
        assert phone.http.get(f"/api/v1/tests/{demo.test['id']}/recordings/0/").content == BLOWS[0]
        assert phone.outcome(phone.upload(BLOWS).json()["id"])["result"]["fev1_l"] == demo.test["result"]["fev1_l"]
        assert not (moved.data / "files").exists()

        redis.stop()
        redis.start()
        assert phone.outcome(phone.upload(BLOWS).json()["id"])["status"] == "done"


def test_a_backup_is_private_and_never_restored_over_data(demo):
    assert demo.backup.stat().st_mode & 0o077 == 0
    assert "never overwrites" in demo.attempt(f"breathline restore {demo.backup}").stderr
