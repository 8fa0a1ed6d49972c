"""Bringing a patient's deterioration alerts into line with the spells in their readings.

Spells are worked out afresh each time and matched to alerts by the days they cover. That is why a late upload or a
re-analysis, which can move a spell's first day, changes an alert and does not add one.
"""

from datetime import date, timedelta
from functools import reduce
from typing import Any

from patients.alerts import states
from patients.alerts.dangers import DangerousValue
from patients.alerts.models import Alert, Level
from patients.alerts.spells import Spell
from patients.people.models import Patient
from spirometry.trends.episodes import family_of

# What ended longer ago than this is history: it neither raises an alert nor takes one back.
NEWS_DAYS = 30
DEEPER_BY = {"spo2": 3, "fev1": 10, "pef": 10}
DANGER_RETURNS_AFTER_S = 48 * 3600


def reconcile(patient: Patient, spells: list[Spell], news_from: date, *, settled: bool) -> None:
    """`settled` is False while tests are being analysed again: half-changed history may add news but take none back."""
    spells = [spell for spell in spells if spell.last_day >= news_from]
    first_day = min([news_from, *(spell.began_on for spell in spells)])
    recent = patient.alerts.filter(kind=Alert.Kind.DETERIORATION, last_day__gte=first_day - timedelta(days=NEWS_DAYS))
    alerts = list(recent.order_by("raised_on"))
    matched: dict[Alert, list[Spell]] = {}
    for spell in spells:
        if alert := _match(spell, alerts):
            matched.setdefault(alert, []).append(spell)
        else:
            _raise(patient, spell)
    for alert in alerts:
        if alert in matched:
            _update(alert, reduce(Spell.joined, matched[alert]), settled=settled)
        elif settled and not alert.is_resolved and alert.last_day >= news_from:
            joined = any(spell.overlaps(alert) for spell in spells)
            note = "Later uploads joined it to another alert." if joined else ""
            states.close(alert, None, Alert.Outcome.RETRACTED, note)


def _match(spell: Spell, alerts: list[Alert]) -> Alert | None:
    """Of several, the one that is most in need of attention lives on.

    Among equals it is the one that has followed the spell furthest. To any other, old readings would look like news.
    """

    def claim(alert: Alert) -> tuple[Any, ...]:
        stands = alert.outcome != Alert.Outcome.RETRACTED
        return alert.priority, stands, alert.last_day, alert.last_day - alert.began_on, alert.raised_on

    return max((alert for alert in alerts if spell.overlaps(alert)), key=claim, default=None)


def _raise(patient: Patient, spell: Spell) -> None:
    alert = Alert(patient=patient, kind=Alert.Kind.DETERIORATION, raised_on=spell.raised_on)
    _describe(alert, spell)
    states.call_attention(alert, "Raised", alert.reason)


def _update(alert: Alert, spell: Spell, *, settled: bool) -> None:
    fresh_danger = next((one for one in reversed(spell.dangers) if _is_news(one, alert)), None)
    worse = spell.level > alert.level or (settled and _has_slid(alert, spell))
    # It closed by itself, and uploads since then show that it should not have.
    back = alert.outcome == Alert.Outcome.RETRACTED or (alert.outcome == Alert.Outcome.RECOVERED and not spell.ended_on)
    if not (settled or worse or fresh_danger):
        return
    had_ended = alert.ended_on is not None
    changed = _describe(alert, spell)
    if worse or fresh_danger:
        states.call_attention(alert, "Worsened", fresh_danger.finding.reason if fresh_danger else alert.reason)
    elif back:
        states.call_attention(alert, "Raised again", alert.reason)
    elif changed:
        if alert.state == Alert.State.OPEN and alert.level < Level.URGENT:
            alert.due_at, alert.escalations = None, 0
        alert.save()
        if alert.ended_on and not had_ended:
            _note_the_end(alert)


def _note_the_end(alert: Alert) -> None:
    """Recovery closes an alert that somebody has seen. One that nobody has stays, lower down, until they do."""
    seen = alert.state in (Alert.State.ACKNOWLEDGED, Alert.State.SNOOZED)
    if seen and alert.ending == Alert.Ending.RECOVERED:
        states.close(alert, None, Alert.Outcome.RECOVERED)
    else:
        states.record(alert, None, "end", alert.get_ending_display())


def _has_slid(alert: Alert, spell: Spell) -> bool:
    """Worse within its level since a clinician last acted: clearly deeper or, under a snooze, in one more signal."""
    if alert.handled_at is None or spell.ended_on:
        return False
    known = alert.handled_depths
    if any(signal in known and depth >= known[signal] + DEEPER_BY[signal] for signal, depth in spell.depths.items()):
        return True
    joined = set(map(family_of, spell.signals)) - set(map(family_of, alert.signals))
    return bool(joined) and alert.state == Alert.State.SNOOZED


def _is_news(danger: DangerousValue, alert: Alert) -> bool:
    """Whether a dangerous value tells the clinic more than those it already knows of."""
    if danger.key in alert.dangers:
        return False
    known = [(depth, at) for signal, depth, at in alert.dangers.values() if signal == danger.signal]
    if not known or danger.depth <= min(depth for depth, _ in known) - DEEPER_BY.get(danger.signal, 1):
        return True
    if danger.taken_at.timestamp() - max(at for _, at in known) > DANGER_RETURNS_AFTER_S:
        return True
    put_away = alert.state in (Alert.State.SNOOZED, Alert.State.RESOLVED)
    return put_away and (alert.handled_at is None or danger.taken_at > alert.handled_at)


def _describe(alert: Alert, spell: Spell) -> bool:
    """Copy the spell onto the alert, and say whether that changed it."""
    fields = {name: getattr(spell, name) for name in ("began_on", "last_day", "ended_on", "ending", "level", "reason")}
    fields["depths"] = spell.depths
    fields |= {"headline": spell.headline, "latest": spell.since_then, "signals": list(spell.signals)}
    fields["dangers"] = {one.key: [one.signal, one.depth, one.taken_at.timestamp()] for one in spell.dangers}
    changed = {name: value for name, value in fields.items() if getattr(alert, name) != value}
    for name, value in changed.items():
        setattr(alert, name, value)
    return bool(changed)
