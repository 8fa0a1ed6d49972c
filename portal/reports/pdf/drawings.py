"""The z-score bars and the two curves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from reportlab.graphics.shapes import Circle, Drawing, Group, Line, PolyLine, Rect, String
from reportlab.lib.colors import HexColor, white

from portal.charts import style
from portal.reports.full import Z_TICKS, z_share
from portal.reports.pdf.text import REGULAR
from spirometry import FlowCurve
from spirometry.reference import LIMIT_Z

ACCENT, INK, MUTED = map(HexColor, (style.ACCENT, style.INK, style.MUTED))
RULE, NORMAL_RANGE, PALE = HexColor("#d9e1e5"), HexColor("#bfdbe2"), HexColor("#eef2f4")
_LEFT, _BOTTOM = 26, 22


@dataclass(frozen=True)
class Trace:
    curve: FlowCurve
    colour: Any
    width: float


def z_bar(z: float | None, width: float) -> Drawing:
    drawing = Drawing(width, 9)
    if z is not None:
        low, high = z_share(-LIMIT_Z) * width, z_share(LIMIT_Z) * width
        drawing.add(Rect(0, 1, width, 7, fillColor=PALE, strokeColor=None))
        drawing.add(Rect(low, 1, high - low, 7, fillColor=NORMAL_RANGE, strokeColor=None))
        for tick, _ in Z_TICKS:
            drawing.add(Line(z_share(tick) * width, 1, z_share(tick) * width, 8, strokeColor=MUTED, strokeWidth=0.4))
        drawing.add(Circle(z_share(z) * width, 4.5, 3.2, fillColor=INK, strokeColor=white, strokeWidth=0.6))
    return drawing


def z_scale(width: float) -> Drawing:
    return Drawing(width, 8, *(_label(z_share(z) * width, 1, label, size=5.5) for z, label in Z_TICKS))


def traces_of(details: dict[str, Any], before: FlowCurve | None) -> list[Trace]:
    """Back to front: the usable blows, the test before the bronchodilator, the blow that stands for this test."""
    best = details["best_blow_index"]
    usable = {at: blow["curve"] for at, blow in enumerate(details["blows"]) if blow["usable"] and blow["curve"]}
    return [
        *(Trace(FlowCurve.from_dict(curve), MUTED, 0.5) for at, curve in usable.items() if at != best),
        *([Trace(before, INK, 0.9)] if before and usable else []),
        *([Trace(FlowCurve.from_dict(usable[best]), ACCENT, 1.5)] if best in usable else []),
    ]


def flow_volume(traces: Sequence[Trace], width: float, height: float) -> Drawing:
    """Two L/s are as long as one litre, as the standard asks, so that the curve's shape can be read."""
    points = [(trace.curve.volume_l, trace.curve.flow_l_s) for trace in traces]
    aspect = 2 * (height - _BOTTOM) / (width - _LEFT)
    litres = 1.08 * max(max(volume.max(), flow.max() / aspect) for volume, flow in points)
    return _chart(traces, points, (litres, litres * aspect), ("Volume (L)", "Flow (L/s)"), width, height)


def volume_time(traces: Sequence[Trace], width: float, height: float) -> Drawing:
    points = [(trace.curve.time_s - trace.curve.time_zero_s, trace.curve.volume_l) for trace in traces]
    limits = max(6, *(time.max() for time, _ in points)) * 1.02, max(volume.max() for _, volume in points) * 1.12
    return _chart(traces, points, limits, ("Time (s)", "Volume (L)"), width, height)


def _chart(
    traces: Sequence[Trace],
    points: Sequence[tuple[NDArray, NDArray]],
    limits: tuple[float, float],
    titles: tuple[str, str],
    width: float,
    height: float,
) -> Drawing:
    x_scale, y_scale = (width - _LEFT) / limits[0], (height - _BOTTOM) / limits[1]
    drawing = Drawing(width, height)
    for tick in _ticks(limits[0]):
        x = _LEFT + tick * x_scale
        drawing.add(Line(x, _BOTTOM, x, height, strokeColor=RULE if tick else MUTED, strokeWidth=0.4))
        drawing.add(_label(x, _BOTTOM - 9, f"{tick:g}"))
    for tick in _ticks(limits[1]):
        y = _BOTTOM + tick * y_scale
        drawing.add(Line(_LEFT, y, width, y, strokeColor=RULE if tick else MUTED, strokeWidth=0.4))
        drawing.add(_label(_LEFT - 8, y - 2, f"{tick:g}"))
    drawing.add(_label((width + _LEFT) / 2, 2, titles[0]))
    drawing.add(Group(_label(0, 0, titles[1]), transform=(0, 1, -1, 0, 7, (height + _BOTTOM) / 2)))
    for trace, (xs, ys) in zip(traces, points, strict=True):
        line = np.column_stack((_LEFT + xs.clip(0) * x_scale, _BOTTOM + ys.clip(0) * y_scale))
        heard = int(np.searchsorted(trace.curve.time_s, trace.curve.extrapolated_from_s or math.inf))
        for part, dashes in ((line[: heard + 1], None), (line[heard:], [2.5, 2])):
            if len(part) > 1:
                look = {"strokeColor": trace.colour, "strokeWidth": trace.width, "strokeDashArray": dashes}
                drawing.add(PolyLine(part.round(1).ravel().tolist(), strokeLineJoin=1, **look))
    return drawing


def _ticks(limit: float) -> list[float]:
    step = next((step for step in (0.2, 0.5, 1, 2, 5, 10) if limit / step <= 9), limit / 5)
    return [round(step * count, 1) for count in range(int(limit / step) + 1)]


def _label(x: float, y: float, text: str, size: float = 6.5) -> String:
    return String(x, y, text, fontName=REGULAR, fontSize=size, fillColor=INK, textAnchor="middle")
