"""The stretches of ill health that the readings show now, each of which should have exactly one alert."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise

from patients.alerts.dangers import DangerousValue
from patients.alerts.history import Observation
from patients.alerts.models import Alert
from spirometry.trends import Episode, Severity, Step, Trend

# Dangerous values this close to a spell belong to it, even if a good blow came between.
DANGER_REACH = timedelta(days=2)


@dataclass(frozen=True)
class Spell:
    began_on: date
    raised_on: date
    last_day: date
    ended_on: date | None
    ending: str
    worst: Step
    latest: Step
    signals: tuple[str, ...]
    dangers: tuple[DangerousValue, ...] = ()
    depths: dict[str, int] = field(default_factory=dict)

    @property
    def level(self) -> int:
        return int(self.worst.severity)

    @property
    def reason(self) -> str:
        return _lines(self.worst)

    @property
    def since_then(self) -> str:
        return "" if self.ended_on or self.latest == self.worst else _lines(self.latest)

    @property
    def headline(self) -> str:
        """How things stand, gravest first. A dangerous value stays in; PEF is left out where FEV1 says as much."""
        dangerous = [finding for finding in self.worst.findings if finding.severity == Severity.URGENT]
        findings = Step.from_findings(
            self.last_day, [*dangerous, *(self.worst if self.ended_on else self.latest).findings]
        ).findings
        fev1 = max((finding.severity for finding in findings if finding.signal == "fev1"), default=0)
        return " · ".join(finding.brief for finding in findings if finding.signal != "pef" or finding.severity > fev1)

    def overlaps(self, alert: Alert) -> bool:
        first, last = min(alert.began_on, alert.raised_on), max(alert.last_day, alert.raised_on)
        return self.began_on <= last and first <= self.last_day

    def joined(self, other: "Spell") -> "Spell":
        worst = max(self, other, key=lambda spell: (spell.level, spell.worst.day))
        last = max(self, other, key=lambda spell: (spell.ended_on or date.max, spell.last_day))
        dangers = tuple(sorted(self.dangers + other.dangers, key=lambda danger: danger.taken_at))
        return Spell(
            began_on=min(self.began_on, other.began_on),
            raised_on=min(self.raised_on, other.raised_on),
            last_day=max(self.last_day, other.last_day),
            ended_on=last.ended_on,
            ending=last.ending,
            worst=worst.worst,
            latest=last.latest,
            signals=tuple(dict.fromkeys(self.signals + other.signals)),
            dangers=dangers,
            depths={key: max(self.depths.get(key, 0), depth) for key, depth in (self.depths | other.depths).items()},
        )


def spells_in(observations: list[Observation], trend: Trend, dangers: list[DangerousValue]) -> list[Spell]:
    live_days = {entry.day for entry in observations if not entry.imported}
    lowest: dict[date, float] = {}
    for point in trend.points:
        if point.kind in ("fev1", "pef") and point.percent_of_baseline:
            lowest[point.day] = min(point.percent_of_baseline, lowest.get(point.day, 100))
    spells = [spell for episode in trend.episodes if (spell := _from_episode(episode, live_days, lowest))]
    for danger in dangers:
        near = [i for i, s in enumerate(spells) if s.began_on - DANGER_REACH <= danger.day <= s.last_day + DANGER_REACH]
        if near:
            within = next((i for i in near if spells[i].began_on <= danger.day <= spells[i].last_day), near[-1])
            spells[within] = spells[within].joined(_from_danger(danger))
        else:
            spells.append(_from_danger(danger))
    spells.sort(key=lambda spell: spell.began_on)
    return [replace(spell, depths=_depths(spell, trend)) for spell in spells]


def _depths(spell: Spell, trend: Trend) -> dict[str, int]:
    """Each signal's distance from 100% of baseline, or of saturation, at its lowest two readings running."""
    below: dict[str, list[float]] = {"fev1": [], "pef": [], "spo2": []}
    for point in trend.points:
        percent = point.value if point.kind == "spo2" else point.percent_of_baseline
        if point.kind in below and percent and spell.began_on <= point.day <= spell.last_day:
            below[point.kind].append(100 - percent)
    return {
        signal: round(max(map(min, pairwise(values)), default=values[0])) for signal, values in below.items() if values
    }


def _lines(step: Step) -> str:
    return "\n".join(finding.reason for finding in step.findings)


def _from_episode(episode: Episode, live_days: set[date], lowest: dict[date, float]) -> Spell | None:
    """`lowest` is each day's FEV1 or PEF in percent of baseline."""
    steps = [step for step in episode.steps if step.day in live_days]
    if not steps:
        return None
    # While it lasts, the newest of its gravest days says most; afterwards the deepest, or else the first.
    if episode.ended_on:
        worst = max(steps, key=lambda step: (step.severity, -lowest.get(step.day, 100)))
    else:
        worst = max(reversed(steps), key=lambda step: step.severity)
    return Spell(
        began_on=episode.began_on,
        raised_on=steps[0].day,
        last_day=episode.steps[-1].day,
        ended_on=episode.ended_on,
        ending=episode.ending or "",
        worst=worst,
        latest=steps[-1],
        signals=episode.signals,
    )


def _from_danger(danger: DangerousValue) -> Spell:
    step = Step(danger.day, Severity.URGENT, (danger.finding,))
    return Spell(
        began_on=danger.day,
        raised_on=danger.day,
        last_day=danger.day,
        ended_on=danger.passed_on,
        ending=Alert.Ending.RECOVERED if danger.passed_on else "",
        worst=step,
        latest=step,
        signals=(danger.signal,),
        dangers=(danger,),
    )
