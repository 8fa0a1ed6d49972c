"""Low or falling oxygen saturation."""

from datetime import date

from spirometry.trends.baseline import Baseline
from spirometry.trends.danger import check_danger
from spirometry.trends.episodes import Finding, Severity
from spirometry.trends.readings import DayValue
from spirometry.trends.watch import RunWatch, lasting

# Someone whose usual level is this close to the low limit crosses it by chance; they are judged on falls instead.
LOW_LIMIT_MARGIN_POINTS = 2


class OxygenWatch(RunWatch):
    typical_scatter = 1.2
    _low = False

    def _baseline(self) -> Baseline:
        usual, noise = self.well.level(), self.well.scatter()
        allowance = max(self.thresholds.spo2_fall_points, 2 * noise)
        return Baseline(usual, usual - allowance, min(usual + allowance, 100), noise, self.well.best(), len(self.well))

    def _judge(self, today: DayValue, baseline: Baseline | None) -> None:
        limit = self.thresholds.spo2_low_percent
        lives_near_limit = baseline is not None and baseline.value <= limit + LOW_LIMIT_MARGIN_POINTS
        fallen = baseline is not None and today.value < baseline.low
        self._low = today.value < limit and (fallen or not lives_near_limit)
        danger = check_danger(spo2_percent=today.worst, thresholds=self.thresholds)
        self._count(today, baseline, out_of_line=fallen or self._low or danger is not None)
        if danger or (self._low and not lives_near_limit):
            self.confirm()
        if danger:
            self.danger = danger.finding(self.since or today.day)

    def _describe(self, since: date) -> Finding:
        usual = f" (usually {self._usual:.0f}%)" if self._usual is not None else ""
        if self._normal_days:
            state = "better, but recovery is not yet confirmed"
        elif self._low:
            state = f"below the limit of {self.thresholds.spo2_low_percent:g}%"
        else:
            state = f"down {lasting(since, self.last_day)}"
        reason = f"Oxygen level is {self._latest:.0f}%{usual}, {state}."
        brief = f"SpO2 {self._latest:.0f}%"
        return Finding(self.signal, Severity.HIGH if self._low else Severity.MODERATE, reason, brief, since)
