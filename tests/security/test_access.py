from collections import Counter
from urllib.parse import urlsplit

import pytest
from django.urls import reverse

from patients.audit.models import AuditEvent
from tests.security.awkward import names_in
from tests.security.matrix import READERS
from tests.security.walk import AUDIENCES, RULES, VISITORS, served_routes

METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE")
ROUTES = {rule.route: rule for rule in reversed(RULES)}
LET_IN = ("yes", "own")


def outcome_of(answer):
    if answer.status == 302 and urlsplit(answer.response["Location"]).path == reverse("account_login"):
        return "login"
    return "in" if answer.status < 400 else str(answer.status)


def ask(site, rule, name):
    if rule.method == "GET":
        return site.look(name, site.path(rule.route))
    return site.visitors[name].ask(**site.request(rule))


def faults_of(site, rule, name, visitor, answer):
    expected, patient = rule.outcomes[name], site.world.patient
    outcome = outcome_of(answer)
    if outcome != ("in" if expected in LET_IN else expected):
        yield f"gets {outcome}, not {expected}"
    if expected not in LET_IN and (answer.changed or any(row.kind != AuditEvent.Kind.READ for row in answer.audit)):
        yield f"is refused, yet changes {answer.changed or answer.audit}"
    # allauth notes that codes were seen, and reports new ones on a commit, which never comes here.
    changed = set() if rule.route.endswith("_recovery_codes") else answer.changed
    if changed and rule.method == "GET":
        yield f"changes {changed} by looking"
    if changed and not any(row.kind != AuditEvent.Kind.READ for row in answer.audit):
        yield f"changes {answer.changed} without an audit row"

    shown = names_in(answer.text) & READERS.keys() - {"account"}
    rows = [
        row for row in answer.audit if rule.audience == "link_holder" or row.actor_id == getattr(visitor.user, "pk", 0)
    ]
    audited = {"patient": any(row.patient_id == patient.pk for row in rows), "visitor": rows, "-": not shown}
    audited["cohort"] = any(row.cohort_id == patient.cohort_id for row in rows)
    knows_id = str(patient.pk) in answer.text and visitor.user != patient.user
    if expected != "yes" and (shown or (expected == "own" and (audited["patient"] or knows_id))):
        yield f"reaches the patient: {shown}"
    if expected == "yes" and not audited[rule.audited]:
        yield f"is not audited: {shown}"
    if rule.audience != "link_holder" and (hidden := {text for text in shown if name not in READERS[text]}):
        yield f"reads {hidden}"
    if outcome == "in" and "no-store" not in answer.response["Cache-Control"]:
        yield "may cache it"


def test_the_matrix_lists_exactly_the_routes_that_are_served():
    assert Counter(name for name, _ in served_routes()) == Counter(ROUTES.keys())
    assert len({str(rule) for rule in RULES}) == len(RULES)
    assert {rule.audience for rule in RULES} == AUDIENCES.keys()


@pytest.mark.parametrize("section", sorted({rule.route.rpartition(":")[0] or "accounts" for rule in RULES}))
def test_each_visitor_gets_what_the_matrix_says(site, section):
    faults = []
    for rule in (one for one in RULES if (one.route.rpartition(":")[0] or "accounts") == section):
        for name in VISITORS:
            found = faults_of(site, rule, name, site.visitors[name], ask(site, rule, name))
            faults += [f"{rule}: {name} {fault}" for fault in found]
    assert not faults, "\n".join(faults)


def test_a_token_gets_what_its_owner_gets(site):
    faults = [
        f"{rule}: {name}'s token {fault}"
        for rule in RULES
        for name in ("patient", "other_patient", "other_doctor", "admin")
        if rule.is_api and rule.route not in ("api:schema", "api:report", "api:export_xlsx")
        for fault in faults_of(site, rule, name, site.scripts[name], site.scripts[name].ask(**site.request(rule)))
    ]
    assert not faults, "\n".join(faults)


def test_no_other_method_does_anything(site):
    listed, faults = {(rule.route, rule.method) for rule in RULES}, []
    for route, rule in ROUTES.items():
        for method in (one for one in METHODS if (route, one) not in listed):
            is_a_look = method == "HEAD" and (route, "GET") in listed
            # The one who gets furthest; but for a look, one who should get nowhere.
            name = "other_patient" if is_a_look else [*rule.insiders, "stranger"][0]
            answer = site.visitors[name].ask(method, site.path(route))
            allowed = [outcome_of(site.look(name, site.path(route)))] if is_a_look else ["login", "401", "403", "404"]
            if outcome_of(answer) not in ("405", *allowed) or answer.changed:
                faults.append(f"{method} {route}: {name} gets {answer.status}")
    assert not faults, "\n".join(faults)


def test_anothers_row_is_not_reached_through_ones_own_patient_or_cohort(site, world):
    own = {"patient_id": world.other_patient.pk, "cohort_id": world.other_cohort.pk}
    nested = [rule for rule in RULES if sum(name.endswith("_id") for name in site.arguments[rule.route]) > 1]
    assert len(nested) > 10
    for rule in nested:
        visitor = site.visitors["other_admin" if "cohort_id" in site.arguments[rule.route] else "other_doctor"]
        answer = visitor.ask(**site.request(rule) | {"path": site.path(rule.route, **own)})
        assert (str(rule), answer.status, answer.changed) == (str(rule), 404, set())


def test_a_filter_opens_no_other_record(site, world):
    for rule in RULES:
        if rule.is_api and rule.method == "GET" and not site.arguments[rule.route] and rule.route != "api:schema":
            for name in ("other_patient", "other_doctor", "other_admin"):
                answer = site.visitors[name].ask("GET", f"{site.path(rule.route)}?patient={world.patient.pk}")
                assert str(world.patient.pk) not in answer.text, (rule, name)
                assert not names_in(answer.text), (rule, name)


@pytest.mark.parametrize("route", ["api:export_csv", "api:export_xlsx"])
def test_names_are_exported_only_with_leave(site, route):
    plain, identified = site.path(route), f"{site.path(route)}?identified=true"
    assert names_in(site.look("export_admin", plain).text) & READERS.keys() == {"study_id"}
    assert "name" in names_in(site.look("export_admin", identified).text)
    assert [site.look(name, identified).status for name in ("admin", "other_admin")] == [403, 404]


def test_a_change_from_another_site_is_refused(site):
    for rule in RULES:
        if rule.method != "GET" and rule.insiders and rule.route != "api:agent_pair":
            answer = site.visitors[rule.insiders[0]].ask(**site.request(rule), headers={"X-CSRFToken": ""})
            assert (str(rule), answer.status, answer.changed) == (str(rule), 403, set())


def test_staff_open_nothing_before_their_second_factor(site, settings):
    settings.REQUIRE_SECOND_FACTOR = True
    on_the_way = {"account_logout", "account_reauthenticate", "healthz", "mfa_activate_totp", "mfa_reauthenticate"}
    for rule in RULES:
        name = next((one for one in rule.insiders if one in ("care_team", "operator")), "admin")
        if rule.route not in on_the_way:
            answer = site.visitors[name].ask(**site.request(rule))
            assert answer.status == 403 or answer.response.get("Location", "").startswith("/accounts/2fa/"), rule
            assert not answer.changed, rule
