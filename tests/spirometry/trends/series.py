from datetime import date, timedelta

import numpy as np

from spirometry.trends import Reading

START = date(2026, 1, 5)


def day(number):
    return START + timedelta(number)


def series(kind, values, *, start=0, **fields):
    """One reading a day; None leaves a day out."""
    return [Reading(day(start + i), kind, value, **fields) for i, value in enumerate(values) if value is not None]


def steady(level, days, *, noise=0.03, seed=1):
    return list(level * np.exp(np.random.default_rng(seed).normal(0, noise, days)))
