"""One test as an HTML file that needs no network."""

import html
import json
from typing import Any

from spirometry.plots import flow_volume_figure, volume_time_figure

_CONFIG = {"showSendToCloud": False, "displaylogo": False, "responsive": True}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Spirometry from sound</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #22313a; max-width: 72rem; margin: 1.5rem auto; padding: 0 1rem }}
main {{ display: grid; gap: 1.5rem; grid-template-columns: repeat(auto-fit, minmax(min(24rem, 100%), 1fr)) }}
h1 {{ font-size: 1.5rem }} h2 {{ font-size: 1.1rem; margin: 0 }} section {{ min-width: 0 }} .chart {{ height: 24rem }}
pre {{ font-size: 14px; overflow-x: auto; background: #f4f7f8; padding: 1rem; border-radius: 6px }}
</style>
<h1>Spirometry from sound</h1>
<main>
<section><h2>Volume against time</h2><div class="chart"></div></section>
<section><h2>Flow against volume</h2><div class="chart"></div></section>
</main>
<pre tabindex="0">{report}</pre>
<script>{plotly}</script>
<script>
const figures = {figures};
document.querySelectorAll(".chart").forEach((chart, at) => Plotly.newPlot(chart, figures[at]));
</script>
</html>
"""


def page(result: dict[str, Any], report: str) -> str:
    from plotly.offline import get_plotlyjs

    figures = [draw(result) | {"config": _CONFIG} for draw in (volume_time_figure, flow_volume_figure)]
    return _PAGE.format(report=html.escape(report), plotly=get_plotlyjs(), figures=json.dumps(figures))
