"""The adapter from Plotly to Matplotlib, on every figure that a report can hold."""

import io
import re
from functools import cache

import numpy as np
import pytest

from pswbpp_core.present.design.report import document_of
from pswbpp_core.present.plots import Axis, Interval, forest
from pswbpp_core.present.report.layout import Layout, NumberedFigure
from pswbpp_core.present.report.picture import drawn
from pswbpp_core.present.style import CONTROL
from tests.present import documents

# What picture.py and traces.py read. A figure that sets anything else would lose it in Word without a sign.
DRAWN = re.compile(
    r"""(scatter|bar|heatmap|contour)\.(type|x|y|name|showlegend|text|textposition)
    | scatter\.(mode|fill|fillcolor|opacity|zorder|cliponaxis|line\.(color|dash|width|shape))
    | scatter\.(marker\.(color|size|symbol|opacity|line\.(color|width))|error_[xy]\.(array|arrayminus|color|thickness))
    | bar\.(orientation|width|marker\.(color|line\.(color|width)))
    | heatmap\.(z|zmin|zmax|colorscale|showscale|colorbar\.title\.text)
    | contour\.(z|contours\.start|line\.(color|width|dash))
    | layout\.(height|showlegend|barmode|bargap|title\.text|meta\.caption)
    | layout\.[xy]axis\.(type|range|rangemode|autorange|tickvals|ticktext|ticksuffix|title\.text|showgrid|visible)
    | layout\.shapes\.(type|[xy][01]|[xy]ref|layer|fillcolor|name|showlegend|line\.(color|dash|width))
    | layout\.annotations\.(text|[xy]|[xy]ref|[xy]anchor|[xy]shift|font\.color)""",
    re.VERBOSE,
)
# What only a screen needs, or Matplotlib settles for itself.
LEFT = re.compile(
    r""".*\.(hover\w+|customdata|(tick|text)?font\.size)
    | .*\.(error_[xy]\.width|colorbar\.\w+|colorbar\.title\.side|contours\.(end|size|coloring)|showarrow|legendgroup)
    | layout\.(template.*|margin\..*|legend\..*|title\..*)
    | layout\.[xy]axis\.(automargin|fixedrange|gridcolor|zeroline|exponentformat|dtick|title\.standoff)""",
    re.VERBOSE,
)


def keys(value, path):
    if isinstance(value, dict) and "bdata" not in value:
        return {key for name, each in value.items() for key in keys(each, f"{path}.{name}")}
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        return {key for each in value for key in keys(each, path)}
    return {path}


def features(chart):
    content = chart.to_plotly_json()
    return frozenset(keys(content["layout"], "layout").union(*(keys(each, each["type"]) for each in content["data"])))


@cache
def every_figure():
    made = [documents.document(*case) for case in documents.CASES]
    made += [document_of(documents.answer(question)) for question in documents.QUESTIONS]
    items = (item for layout in map(Layout, made) for item in (*layout.first_page, *layout.body))
    return [(item, chart) for item in items if isinstance(item, NumberedFigure) for chart in item.charts]


def test_no_figure_uses_what_the_adapter_does_not_draw():
    used = set().union(*(features(chart) for _, chart in every_figure()))
    assert not sorted(key for key in used if not DRAWN.fullmatch(key) and not LEFT.fullmatch(key))


@pytest.mark.filterwarnings("error")
def test_every_kind_of_figure_is_drawn_with_its_titles_and_lines():
    kinds = {(features(chart), chart.layout.xaxis.type): (item, chart) for item, chart in every_figure()}
    assert len(kinds) > 15
    for item, chart in kinds.values():
        picture = drawn([chart], item.width, item.height)
        picture.savefig(io.BytesIO(), format="raw", dpi=30)
        axes = picture.axes[0]
        assert axes.get_xlabel().split() == chart.layout.xaxis.title.text.replace("<br>", " ").split()
        assert axes.get_xscale() == (chart.layout.xaxis.type or "linear")
        lines = [np.array(line.get_ydata(), float) for line in axes.lines]
        for trace in chart.select_traces({"type": "scatter", "mode": "lines"}):
            heights = np.array(trace.y, float)
            assert not len(heights) or any(np.array_equal(line, heights, equal_nan=True) for line in lines)


def test_a_forest_plot_keeps_its_rows_intervals_and_open_markers():
    rows = [Interval("A <b> & $x$", 0.7, 0.5, 0.9, CONTROL), Interval("B", 0.8, 0.4, 1.6, CONTROL, hollow=True)]
    axes = drawn([forest(rows, Axis("Ratio", log=True), mark=1)], 680, 200).axes[0]
    assert [label.get_text() for label in axes.get_yticklabels()] == [r"A <b> & \$x\$", "B"]
    assert axes.yaxis_inverted()
    bars = np.array(axes.collections[0].get_segments())
    assert bars == pytest.approx(np.array([[[0.5, 0], [0.9, 0]], [[0.4, 1], [1.6, 1]]]))
    markers = [(line.get_xdata()[0], line.get_markerfacecolor()) for line in axes.lines if line.get_marker() == "o"]
    assert markers == [(0.7, CONTROL), (0.8, "white")]
    assert list(axes.lines[-1].get_xdata()) == [1, 1]
