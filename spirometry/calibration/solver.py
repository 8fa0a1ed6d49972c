"""The most probable flow model given some visits: least squares on logarithms, with priors."""

from collections.abc import Sequence
from dataclasses import astuple, replace

import numpy as np

from spirometry.calibration.model import Visit
from spirometry.hearing.series import Series
from spirometry.methods.envelope import GENERIC_MODEL, FlowModel

# In the order of FlowModel's fields. The gain has in effect no prior.
_PRIOR_SD = np.array([100, 0.15, 0.35, 0.08, 0.04])
_FURTHEST = np.array([np.inf, 0.6, 1.5, 1.2, 0.7])
_RATIO_SD = 0.025
_PEAK_SD = 0.035
_NUDGE = 0.02
_STEPS = 12


def log_errors(model: FlowModel, visit: Visit) -> Series:
    """Fitted against spirometer: FEV1, FEV1/FVC and PEF/FEV1. The last two do not depend on the gain."""
    fitted = visit.fitted(model)
    size = np.log(fitted.fev1_l / visit.fev1_l)
    ratio = np.log(fitted.fev1_fvc * visit.fvc_l / visit.fev1_l)
    peak = 0.0 if visit.pef_l_s is None else np.log(fitted.pef_l_s / visit.pef_l_s) - size
    return np.array([size, ratio, peak])


def solve(visits: Sequence[Visit], *, size_sd: float, shape_spread: float = 1) -> tuple[FlowModel, float]:
    """The model, and the standard deviation of its exponent's logarithm.

    `size_sd` is how much a visit's loudness strays for the same flow; `shape_spread` widens the other errors.
    """
    start_gain = GENERIC_MODEL.gain_l_s / np.exp(np.mean([log_errors(GENERIC_MODEL, visit)[0] for visit in visits]))
    prior = np.log(astuple(replace(GENERIC_MODEL, gain_l_s=start_gain)))
    # A blow that was not heard to its end says little about the ratio.
    error_sd = np.array(
        [
            [size_sd, _RATIO_SD * shape_spread * (1 if any(visit.complete) else 4), _PEAK_SD * shape_spread]
            for visit in visits
        ]
    )

    def residuals(offsets: Series) -> Series:
        model = FlowModel(*np.exp(prior + offsets).tolist())
        errors = np.array([log_errors(model, visit) for visit in visits]) / error_sd
        # The priors of the two corrections have long tails. They stay near 1 where the power law holds, and give
        # way where it does not, before the exponent is forced to a value that would distort every later change.
        strain = offsets / _PRIOR_SD
        strain[3:] = np.sign(strain[3:]) * np.sqrt(3 * np.log1p(strain[3:] ** 2 / 3))
        return np.concatenate((errors.ravel(), strain))

    offsets = np.zeros(len(prior))
    current = residuals(offsets)
    for _ in range(_STEPS):
        slopes = np.stack([(residuals(offsets + nudge) - current) / _NUDGE for nudge in _NUDGE * np.eye(len(prior))], 1)
        step = np.linalg.lstsq(slopes, -current)[0]
        for share in (1, 0.5, 0.2):
            tried = np.clip(offsets + share * step, -_FURTHEST, _FURTHEST)
            after = residuals(tried)
            if after @ after < current @ current - 1e-3:
                offsets, current = tried, after
                break
        else:
            break
    exponent_sd = float(np.sqrt(np.linalg.pinv(slopes.T @ slopes)[1, 1]))
    model = FlowModel(*np.exp(prior + offsets).tolist())
    # Whatever the shape came to, the gain leaves no bias in FEV1.
    bias = float(np.exp(np.mean([log_errors(model, visit)[0] for visit in visits])))
    return replace(model, gain_l_s=model.gain_l_s / bias), min(exponent_sd, float(_PRIOR_SD[1]))
