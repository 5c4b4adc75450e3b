"""The chart of risk against spend."""

import math

from riskmon.dashboards.components.charts import GREY, INK, LEVEL_COLOURS, Figure, chart, hover, log_axis
from riskmon.dashboards.components.widgets import (
    Child,
    money,
    quiet,
)
from riskmon.dashboards.shell.view import View
from riskmon.monitor.common import wording
from riskmon.monitor.decisions.plan import Plan


def spend_curve(view: View, found: Plan) -> list[Child]:
    baseline, currency = found.criterion.baseline or 1, view.results.site.currency
    thresholds = view.results.standings[found.criterion.key].thresholds
    curve = found.curve[found.curve["risk"] > 0]
    if len(curve) < 2:
        return [quiet("No further action with a cost lowers risk.")]
    costs, risks = curve["cost"].tolist(), (curve["risk"] / baseline).tolist()
    line = {
        "x": costs,
        "y": risks,
        "mode": "lines",
        "line": {"color": GREY, "shape": "hv"},
        "text": [
            hover(f"{money(c, currency)}: {wording.figure(r)}× baseline") for c, r in zip(costs, risks, strict=True)
        ],
        "customdata": [view.changed(budget=str(math.ceil(cost))) for cost in costs],
    }
    point: Figure = {
        "x": [found.cost],
        "y": [found.after / baseline],
        "text": ["This plan"],
        "mode": "markers+text",
    }
    point |= {"textposition": "top right", "marker": {"size": 11, "color": INK}, "cliponaxis": False}
    lowest = min(thresholds.values()) / baseline
    low, high = min(*risks, lowest or 1) / 1.15, max(*risks, lowest) * 1.2
    limits = {level: times for level, limit in thresholds.items() if low < (times := limit / baseline) < high}
    across = {"xref": "paper", "x0": 0, "x1": 1, "type": "line"}
    placed = {"xref": "paper", "x": 1, "xanchor": "right", "yanchor": "bottom", "showarrow": False}
    # The last of the benefit can cost many times the rest, and would squeeze all else against the axis.
    most_of_it = next(c for c, r in zip(costs, risks, strict=True) if r - risks[-1] <= 0.1 * (risks[0] - risks[-1]))
    return [
        quiet("The least risk found for each spend. Click a corner to make it the budget."),
        chart(
            "spend",
            [line, point],
            showlegend=False,
            xaxis={
                "title": {"text": hover(f"Spend {currency}")},
                "range": [0, 1.2 * max(most_of_it, 1.5 * found.cost, 1)],
            },
            yaxis=log_axis(low, high, "×"),
            shapes=[
                across | {"y0": times, "y1": times, "line": {"color": LEVEL_COLOURS[level], "width": 1, "dash": "dash"}}
                for level, times in limits.items()
            ],
            annotations=[
                placed
                | {
                    "text": f"{level.capitalize()} limit",
                    "y": math.log10(times),
                    "font": {"color": LEVEL_COLOURS[level]},
                }
                for level, times in limits.items()
            ],
        ),
    ]
