"""Walks through a person's readings a day at a time and joins what the signals say into episodes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date, timedelta

from spirometry.trends.baseline import Baseline
from spirometry.trends.diary import RelieverWatch, SymptomWatch
from spirometry.trends.episodes import Ending, Episode, Step, family_of
from spirometry.trends.lungs import LungWatch
from spirometry.trends.oxygen import OxygenWatch
from spirometry.trends.readings import DayValue, Reading, by_day
from spirometry.trends.scales import Scales
from spirometry.trends.thresholds import DEFAULTS, Thresholds
from spirometry.trends.watch import SILENCE_DAYS, Point, Watch

WATCHES: dict[str, type[Watch]] = {
    "fev1": LungWatch,
    "pef": LungWatch,
    "spo2": OxygenWatch,
    "reliever": RelieverWatch,
    "symptoms": SymptomWatch,
}
# Unconfirmed signs from different signals confirm each other when they are at most this far apart.
AGREEMENT_DAYS = 1


@dataclass(frozen=True)
class Trend:
    """`points` are in order of day. `baselines` and `bests` hold, by kind and series, what the next reading meets."""

    episodes: tuple[Episode, ...]
    points: tuple[Point, ...]
    baselines: dict[tuple[str, str], Baseline | None]
    bests: dict[tuple[str, str], float]

    def latest(self, kind: str) -> Point | None:
        return next((point for point in reversed(self.points) if point.kind == kind), None)


def detect(readings: Iterable[Reading], thresholds: Thresholds = DEFAULTS) -> list[Episode]:
    """One person's episodes, oldest first. Readings may come in any order."""
    return list(follow(readings, thresholds).episodes)


def follow(readings: Iterable[Reading], thresholds: Thresholds = DEFAULTS) -> Trend:
    """As `detect`, with each day's value and the baseline it was judged against."""
    monitor, scales = _Monitor(thresholds), Scales(list(readings))
    for day, values in by_day(scales.common_readings()):
        monitor.advance(day, values)
    baselines = {key: watch.baseline() for key, watch in monitor.watches.items() if key[0] != "symptoms"}
    bests = {key: best for key, watch in monitor.watches.items() if (best := watch.best())}
    points = tuple(scales.own_points(monitor.points))
    return Trend(tuple(monitor.episodes), points, scales.own_baselines(baselines), scales.own_bests(bests))


class _Monitor:
    def __init__(self, thresholds: Thresholds) -> None:
        self.thresholds = thresholds
        self.watches: dict[tuple[str, str], Watch] = {}
        self.episodes: list[Episode] = []
        self.points: list[Point] = []
        self._speaking: list[Watch] = []
        self._heirs: dict[Watch, Watch] = {}

    def advance(self, day: date, values: list[DayValue]) -> None:
        self._drop_silent(day)
        watches = [self._watch_for(value) for value in values]
        bests = [watch.best() for watch in watches]
        baselines = [watch.see(value) for watch, value in zip(watches, values, strict=True)]
        self._retire_replaced(watches)
        self._confirm_by_agreement(day)
        self._update_episode(day, watches)
        unwell = bool(self._speaking)
        for watch, value, baseline, best in zip(watches, values, baselines, bests, strict=True):
            doubtful = watch.suspect and not watch.alarm and not watch.danger
            self.points.append(Point(day, value.kind, value.series, value.value, baseline, doubtful, best))
            watch.learn(value, unwell=unwell)

    def _watch_for(self, value: DayValue) -> Watch:
        key = (value.kind, value.series)
        if key not in self.watches:
            watch = WATCHES[value.kind](value.kind, self.thresholds)
            if isinstance(watch, LungWatch) and (earlier := self._predecessor(value)):
                watch.take_over_from(earlier, value.day)
                if watch.alarm:
                    self._heirs[earlier] = watch
            self.watches[key] = watch
        return self.watches[key]

    def _predecessor(self, value: DayValue) -> LungWatch | None:
        candidates = [
            watch
            for watch in self.watches.values()
            if isinstance(watch, LungWatch) and watch.last_day and not watch.silent_on(value.day)
            if watch.signal == value.kind and (watch.alarm or not watch.learning)
        ]
        return max(candidates, key=lambda watch: (watch.alarm, watch.last_day), default=None)

    def _retire_replaced(self, seen_today: list[Watch]) -> None:
        """A replaced device cannot report recovery, so its alarm ends with its heir's, unless it is used again."""
        for earlier, heir in reversed(list(self._heirs.items())):
            if earlier in seen_today and heir not in seen_today:
                del self._heirs[earlier]
                if heir.learning or not earlier.alarm:
                    heir.stand_down()
                    heir.well.clear()
            elif not heir.alarm:
                del self._heirs[earlier]
                if earlier not in seen_today:
                    earlier.stand_down(heir.ending)

    def _drop_silent(self, day: date) -> None:
        for watch in self.watches.values():
            if (watch.since or watch.danger) and watch.silent_on(day):
                watch.stand_down("no-readings")
        if self._speaking and not any(watch.alarm or watch.danger for watch in self._speaking):
            last_heard = max(watch.last_day or day for watch in self._speaking)
            self._end(last_heard + timedelta(SILENCE_DAYS + 1), "no-readings")

    def _confirm_by_agreement(self, day: date) -> None:
        signs = [
            watch
            for watch in self.watches.values()
            if (watch.alarm or watch.suspect) and watch.last_day and (day - watch.last_day).days <= AGREEMENT_DAYS
        ]
        if len({family_of(watch.signal) for watch in signs}) > 1:
            for watch in signs:
                watch.confirm()

    def _update_episode(self, day: date, seen_today: list[Watch]) -> None:
        findings = {watch: finding for watch in self.watches.values() if (finding := watch.finding())}
        if findings:
            replaced = self._heirs.keys() - seen_today
            current = [finding for watch, finding in findings.items() if watch not in replaced]
            step = Step.from_findings(day, current or list(findings.values()))
            if self._speaking:
                self.episodes[-1] = self.episodes[-1].continued(step)
            else:
                self.episodes.append(Episode((step,)))
            self._speaking = list(findings)
        elif self._speaking:
            endings = {watch.ending for watch in self._speaking}
            self._end(day, "new-level" if "new-level" in endings else "recovered")

    def _end(self, day: date, ending: Ending) -> None:
        self.episodes[-1] = replace(self.episodes[-1], ended_on=day, ending=ending)
        self._speaking = []
