"""A document as one HTML file that makes no request and prints to A4."""

from typing import Any

import plotly.graph_objects as go
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from pswbpp_core.present.report.columns import shares
from pswbpp_core.present.report.document import Document
from pswbpp_core.present.report.layout import WIDTH, Layout, NumberedFigure
from pswbpp_core.present.report.templating import templates
from pswbpp_core.present.style import PLOT_CONFIG


def as_html(document: Document) -> str:
    layout = Layout(document)
    charts = {
        f"chart-{item.number}-{place}": _for_paper(chart, item.width, item.height)
        for item in (*layout.first_page, *layout.body)
        if isinstance(item, NumberedFigure)
        for place, chart in enumerate(item.charts)
    }
    return templates.get_template("document.html").render(
        document=document,
        layout=layout,
        kind=lambda item: type(item).__name__,
        shares=shares,
        # Plotly's encoder escapes "<", so no text can close the script element.
        charts_json=to_json_plotly({"charts": charts, "config": {**PLOT_CONFIG, "staticPlot": True}}),
        plotly_js=get_plotlyjs(),
    )


def _for_paper(figure: go.Figure, width: int, height: int) -> dict[str, Any]:
    chart: dict[str, Any] = figure.to_plotly_json()
    layout = chart["layout"]
    layout |= {"width": width, "height": height, "font": {"family": "Arial, sans-serif", "color": "#1d232c"}}
    for part in ("xaxis", "yaxis"):
        layout[part]["tickfont"] = {"size": 10}
        layout[part]["title"]["font"] = {"size": 10 if width < WIDTH else 11}
    layout["legend"]["font"], layout["title"]["font"] = {"size": 10}, {"size": 12}
    return chart
