import pytest
from django.contrib.auth.models import AnonymousUser
from django.core.cache import cache
from django.http import HttpResponse

from benchmarks.harness.processes import free_port
from patients.common.outage import Outage
from portal.cache import ForgivingRedisCache
from portal.throttling import rate_limited
from tests.factories import api_as


def test_uploads_are_limited_for_each_account_and_reads_are_not(cast, settings):
    assert settings.RATE_LIMITS_PER_MINUTE["upload"] >= 1000
    settings.RATE_LIMITS_PER_MINUTE = {"upload": 2}
    phone = api_as(cast.patient.user)
    answers = [phone.post("/api/v1/tests/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [400, 400, 429]
    assert (answers[2].json()["error"]["code"], answers[2]["Retry-After"]) == ("throttled", "60")
    assert phone.get("/api/v1/tests/").status_code == 200
    assert api_as(cast.other_patient.user).post("/api/v1/tests/").status_code == 400


def test_guessing_pairing_codes_is_cut_off(cast, client):
    statuses = [client.post("/api/v1/agent/pair/", {}, "application/json").status_code for _ in range(31)]
    assert statuses == [400] * 30 + [429]


@pytest.mark.parametrize(
    ("proxies", "first", "second", "status"),
    [
        (0, "192.0.2.1", "192.0.2.2", 429),  # Without a proxy the header is only the client's word.
        (1, "192.0.2.1", "192.0.2.2", 200),
        (1, "192.0.2.8, 192.0.2.1", "192.0.2.9, 192.0.2.1", 429),
        (1, "2001:db8::1", "2001:db8::2", 429),
    ],
)
def test_strangers_are_counted_by_the_address_that_the_proxy_saw(rf, settings, proxies, first, second, status):
    cache.clear()
    settings.RATE_LIMITS_PER_MINUTE, settings.ALLAUTH_TRUSTED_PROXY_COUNT = {"invitation": 1}, proxies
    view = rate_limited("invitation", reads_too=True)(lambda request: HttpResponse())
    statuses = []
    for forwarded in (first, second):
        request = rf.get("/", headers={"X-Forwarded-For": forwarded})
        request.user = AnonymousUser()
        statuses.append(view(request).status_code)
    assert statuses == [200, status]


def test_counting_goes_on_while_redis_is_down(monkeypatch):
    monkeypatch.setattr("portal.cache.outage", Outage())
    down = ForgivingRedisCache(f"redis://127.0.0.1:{free_port()}", {})
    assert (down.add("tries", 1), down.add("tries", 1), down.incr("tries")) == (True, False, 2)
