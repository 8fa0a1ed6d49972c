"""Colours and text for figures. Fonts, margins and grids are set once, in `static/js/charts.js`."""

import html

ACCENT = "#0b6478"
ACCENT_WASH = "rgba(11, 100, 120, 0.10)"
INK = "#17252d"
MUTED = "#7a8a94"
WARNING = "#b26a00"  # These two are for alerts only.
URGENT = "#b3261e"


def as_text(text: str) -> str:
    """Users' words for a label or hover text. Plotly reads some HTML there, and `%{...}` in templates."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")
