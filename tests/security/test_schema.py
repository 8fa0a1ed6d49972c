"""Schemathesis makes requests from the OpenAPI schema, fitting and not. `Visitor` raises on any 500."""

from contextlib import suppress
from uuid import uuid4

import pytest
import requests
import schemathesis
from django.urls import resolve
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode

from tests.security.junk import THOROUGH
from tests.security.walk import RULES

API = {(rule.route, rule.method): rule for rule in RULES if rule.is_api}
ROLES = ("patient", "care_team", "export_admin", "device")
EXAMPLES = 100 if THOROUGH else 3


@pytest.fixture
def operations(site):
    """By the matrix's rule."""
    description = site.look("stranger", site.path("api:schema")).response.data
    found = {}
    for operation in (one.ok() for one in schemathesis.openapi.from_dict(description).get_all_operations()):
        path = operation.path.format(index=0, **{name: uuid4() for name in ids_in(operation) if name != "index"})
        found[API[resolve(path).view_name, operation.method.upper()]] = operation
    return found


def ids_in(operation):
    return [parameter.name for parameter in operation.path_parameters]


def cases_of(operation, mode, ids):
    cases = []

    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck), database=None)
    @given(operation.as_strategy(mode, path_parameters=ids, headers={}, cookies={}))
    def collect(case):
        cases.append(case)

    with suppress(Unsatisfiable):
        collect()
    return cases


def test_no_generated_request_ends_in_a_server_error(site, operations):
    assert {rule.route for rule in set(API.values()) - operations.keys()} == {"api:schema", "api:no_such_route"}
    for rule, operation in operations.items():
        ids = {name: str(site.argument(rule.route, name)) for name in ids_in(operation)}
        modes = list(GenerationMode) if operation.body or operation.query else [GenerationMode.POSITIVE]
        cases = [case for mode in modes for case in cases_of(operation, mode, ids)]
        made = {request for case in cases for request in requests_from(site, rule, case)}
        statuses = {site.scripts[role].ask(rule.method, path, raw=raw).status for path, raw in made for role in ROLES}
        assert max(statuses) < 500, rule
        assert statuses & {200, 201, 202, 400}, f"{rule} was never reached"


def requests_from(site, rule, case):
    """As generated, and then about the real patient at a real time, so that it gets past the first checks."""
    path = site.path(rule.route)
    bodies = [case.body]
    if isinstance(case.body, dict) and "taken_at" in (usual := site.request(rule).get("body", {})):
        real = {name: str(usual[name]) for name in ("id", "taken_at", "patient")}
        bodies.append(case.body | real | {"sent_at": real["taken_at"]})
    for case.body in bodies:
        options = case.as_transport_kwargs(base_url="http://testserver") | {"url": f"http://testserver{path}"}
        prepared = requests.Request(**options).prepare()  # Encodes it; nothing is sent.
        yield prepared.path_url, (prepared.body or b"", prepared.headers.get("Content-Type", ""))
