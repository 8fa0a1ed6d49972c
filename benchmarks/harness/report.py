"""Printing figures beside their targets."""

import os
import platform
from collections.abc import Sequence

import numpy as np
import psutil


def spread_ms(seconds: Sequence[float]) -> tuple[float, float]:
    """The median and the 95th percentile."""
    median, p95 = 1000 * np.percentile(seconds, [50, 95])
    return float(median), float(p95)


class Report:
    def __init__(self) -> None:
        self.all_met = True
        busy_percent = psutil.cpu_percent(interval=1)
        print(f"{os.cpu_count()} cores ({platform.machine()}), {busy_percent:.0f}% busy at the start. Simulated data.")

    def line(self, text: str, *, met: bool | None = None) -> None:
        self.all_met &= met is not False
        print(f"  {text}{'' if met is None else ': met' if met else ': MISSED'}", flush=True)

    @property
    def exit_code(self) -> int:
        return 0 if self.all_met else 1
