"""Series that differ only by a known factor, such as one phone under two calibrations, are watched as one."""

from collections.abc import Iterator
from dataclasses import replace

from spirometry.trends.baseline import Baseline
from spirometry.trends.readings import Reading, by_day
from spirometry.trends.watch import Point


class Scales:
    """Takes readings to their common scale, and brings what was found there back to each one's own."""

    def __init__(self, readings: list[Reading]) -> None:
        self._links = {(one.kind, one.series): one.converts_to for one in readings if one.converts_to}
        self._readings = readings

    def common_readings(self) -> Iterator[Reading]:
        for reading in self._readings:
            if link := self._links.get((reading.kind, reading.series)):
                reading = replace(reading, series=link[0], value=reading.value * link[1])
            yield reading

    def own_points(self, points: list[Point]) -> list[Point]:
        if not self._links:
            return points
        found = {(point.day, point.kind, point.series): point for point in points}
        own = []
        for day, values in by_day(self._readings):
            for value in values:
                series, factor = self._links.get((value.kind, value.series), (value.series, 1.0))
                point = found[day, value.kind, series]
                baseline, best = _divided(point.baseline, factor), point.best and point.best / factor
                own.append(replace(point, series=value.series, value=value.value, baseline=baseline, best=best))
        return own

    def own_baselines(self, common: dict[tuple[str, str], Baseline | None]) -> dict[tuple[str, str], Baseline | None]:
        links = self._links.items()
        return common | {key: _divided(common.get((key[0], series)), factor) for key, (series, factor) in links}

    def own_bests(self, common: dict[tuple[str, str], float]) -> dict[tuple[str, str], float]:
        links = self._links.items()
        return common | {
            key: best / factor for key, (series, factor) in links if (best := common.get((key[0], series)))
        }


def _divided(baseline: Baseline | None, factor: float) -> Baseline | None:
    if baseline is None:
        return None
    value, low, high, best = (part / factor for part in (baseline.value, baseline.low, baseline.high, baseline.best))
    return replace(baseline, value=value, low=low, high=high, best=best)
