"""A simulated patient's phone and spirometer. Every value comes from the engine measuring what they produce."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from portal.demo.stories import Story
from spirometry import Indices, Recording, Result, analyze_curves, measure
from spirometry.simulation import Acoustics, flow_curve, simulate_test
from spirometry.typed import Values

# The lowest rate that the engine takes, to keep the first start short.
SAMPLE_RATE_HZ = 8000
# Obstruction takes more from the first second than from the whole.
FVC_SHARE = 0.6


class Instruments:
    def __init__(self, story: Story, seed: int) -> None:
        self.story = story
        self.random = np.random.default_rng(seed)
        self.acoustics = replace(Acoustics(), knock_chance=0, level_dbfs=Acoustics().level_dbfs + 6)

    def _level(self, days_ago: int) -> float:
        return self.story.level(days_ago) * self.random.lognormal(0, self.story.daily_spread)

    def _volumes_l(self, days_ago: int) -> tuple[float, float]:
        level = self._level(days_ago)
        return self.story.fev1_l * level, self.story.fvc_l * level**FVC_SHARE

    def spirometer(self, days_ago: int) -> Result:
        fev1_l, fvc_l = self._volumes_l(days_ago)
        flow_l_s = flow_curve(fev1_l=fev1_l, fvc_l=fvc_l)
        return analyze_curves([flow_l_s * effort for effort in (1, *self.random.uniform(0.96, 1, 2))])

    @cached_property
    def _well_indices(self) -> Indices:
        return measure(flow_curve(fev1_l=self.story.fev1_l, fvc_l=self.story.fvc_l), sample_rate_hz=100)

    def read_off(self, days_ago: int) -> Values:
        """What a patient would copy from their instrument's display."""
        well, level = self._well_indices, self._level(days_ago)
        return Values(
            round(well.fev1_l * level, 2), round(well.fvc_l * level**FVC_SHARE, 2), round(well.pef_l_s * level, 2)
        )

    def recordings(self, days_ago: int, *, blows: int = 3, fault: str | None = None) -> list[Recording]:
        return self._simulate(*self._volumes_l(days_ago), blows, fault)

    def _simulate(self, fev1_l: float, fvc_l: float, blows: int, fault: str | None = None) -> list[Recording]:
        return simulate_test(
            fev1_l=fev1_l,
            fvc_l=fvc_l,
            seed=int(self.random.integers(2**31)),
            acoustics=replace(self.acoustics, day_gain_sd_db=0.3),
            blows=blows,
            sample_rate_hz=SAMPLE_RATE_HZ,
            fault=fault,
        )

    @cached_property
    def _well_blows(self) -> list[Recording]:
        return self._simulate(self.story.fev1_l, self.story.fvc_l, 5)

    def reused_recordings(self, days_ago: int) -> list[Recording]:
        """Earlier blows at the loudness of that day's flow: far cheaper than simulating months of sound."""
        gain = (self._level(days_ago) * self.random.lognormal(0, 0.02)) ** self.acoustics.exponent
        chosen = self.random.choice(len(self._well_blows), self.random.choice([2, 3], p=[0.6, 0.4]), replace=False)
        return [Recording(self._well_blows[index].samples * np.float32(gain), SAMPLE_RATE_HZ) for index in chosen]
