"""Plotly figures, as plain data. Plotly reads markup in text, so users' words are escaped on the way in."""

import base64
import math
from collections.abc import Sequence
from datetime import date
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from dash import dcc, html

from riskmon.monitor.common import wording
from riskmon.monitor.common.arrays import Array
from riskmon.monitor.results.snapshot import Results
from riskmon.monitor.risk.timeline import Series

INK, GREY, FAINT = "#27313b", "#56616c", "#e6e9ec"
LEVEL_COLOURS = {"alarm": "#a87400", "action": "#c4500a", "intolerable": "#b3261e"}
_BANDS = {"alarm": "#fdf6df", "action": "#fdebdc", "intolerable": "#fbe1df"}
_MARKERS = {
    "incident": ("Incident", "diamond", INK),
    "demand": ("Demand", "triangle-down", INK),
    "impairment": ("Impairment", "square", GREY),
    "activity": ("Activity", "circle-open", GREY),
    "inspection": ("Failed test", "x", GREY),
    "audit": ("Audit", "line-ns-open", "#9aa4ad"),
}
_WIDEST_LINE = 70
_PEAK_SHOWN_FROM = 1.02
_BAND_SHOWN_FROM = 0.5
_FEW_DAYS = 7
_STEM_STEP, _MOST_STEM_POINTS = 1.04, 40

Figure = dict[str, Any]


def chart(name: str, traces: list[Figure], height: int = 320, **layout: Any) -> dcc.Graph:
    """A point's `customdata`, if it has one, is the address that a click on it opens."""
    common = {
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": GREY},
        "legend": {"orientation": "h", "yref": "container", "yanchor": "top", "y": 1, "x": 0, "traceorder": "normal"},
        "paper_bgcolor": "#ffffff00",
        "plot_bgcolor": "#ffffff00",
        "hoverlabel": {"bgcolor": "white", "bordercolor": GREY, "font": {"color": INK}, "align": "left"},
        "hovermode": "closest",
        "dragmode": False,
    }
    if layout.get("xaxis", {}).get("type") == "date":
        layout["xaxis"] = _whole_days(traces) | layout["xaxis"]
    for axis in ("xaxis", "yaxis"):
        layout[axis] = {"gridcolor": FAINT, "zeroline": False, "automargin": True, "fixedrange": True} | layout.get(
            axis, {}
        )
    return dcc.Graph(
        id={"chart": name},
        figure={
            "data": [{"hovertemplate": "%{text}<extra></extra>"} | trace for trace in traces],
            "layout": common | layout,
        },
        config={"displayModeBar": False},
        responsive=True,
        style={"height": f"{height}px"},
    )


def _whole_days(traces: list[Figure]) -> Figure:
    """Left alone, Plotly marks a short history in hours, and a single day in milliseconds."""
    ends = [str(pick(trace["x"]))[:10] for trace in traces if len(trace["x"]) for pick in (min, max)]
    if not ends:
        return {}
    first, last = (date.fromisoformat(pick(ends)).toordinal() for pick in (min, max))
    if last - first > _FEW_DAYS:
        return {}
    return {
        "range": iso_days([first - 1, last + 1]),
        "tickvals": iso_days(range(first, last + 1)),
        "tickformat": "%-d %b",
    }


def hover(*lines: str) -> str:
    short = (line if len(line) <= _WIDEST_LINE else f"{line[: _WIDEST_LINE - 1]}…" for line in lines)
    return "<br>".join(escape(line, quote=False) for line in short)


def log_axis(low: float, high: float, suffix: str = "") -> Figure:
    steps = (1, 1.5, 2, 3, 5, 7) if high / low < 15 else (1, 2, 5) if high / low < 2000 else (1,)
    ticks = [
        step * 10.0**power
        for power in range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for step in steps
    ]
    labels = [f"{tick:g}{suffix}" for tick in ticks]
    return {"type": "log", "range": [math.log10(low), math.log10(high)], "tickvals": ticks, "ticktext": labels}


def iso_days(days: Sequence[int]) -> list[str]:
    return [date.fromordinal(day).isoformat() for day in days]


def daily_traces(
    days: list[str], last: Array, peak: Array, name: str, texts: tuple[list[str], list[str]]
) -> list[Figure]:
    """Each day's closing value as a line, and a spike wherever it peaked above that."""
    spikes = np.flatnonzero(peak > _PEAK_SHOWN_FROM * last).tolist()
    line = {
        "x": days,
        "y": last.tolist(),
        "text": texts[0],
        "name": name,
        "line": {"color": INK, "width": 2, "shape": "hv"},
    }
    tops = {
        "x": [days[k] for k in spikes],
        "y": peak[spikes].tolist(),
        "text": [texts[1][k] for k in spikes],
        "name": "Peak",
        "mode": "markers",
        "marker": {"color": INK, "size": 8, "symbol": "triangle-up"},
        "error_y": {"symmetric": False, "array": [0] * len(spikes), "arrayminus": (peak - last)[spikes].tolist()}
        | {"width": 0, "thickness": 1, "color": INK},
    }
    return [line | {"mode": "lines" if len(days) > 1 else "markers"}, tops]


def trend_chart(
    results: Results, trend: pd.DataFrame, notable: pd.DataFrame, reported: list[Figure], day_url: str
) -> dcc.Graph:
    baseline = results.model.baseline
    days = [day.date().isoformat() for day in trend.index]
    names = [wording.day(day) for day in trend.index]
    last, peak = trend["operating_risk"].to_numpy() / baseline, trend["peak"].to_numpy() / baseline
    texts = (
        [f"{name}: {wording.figure(value)}× baseline" for name, value in zip(names, last, strict=True)],
        [
            f"{name}: peaked at {wording.figure(value)}× ({status})"
            for name, value, status in zip(names, peak, trend["status"], strict=True)
        ],
    )
    traces = daily_traces(days, last, peak, "Risk", texts) + _evidence_traces(notable, days[0]) + reported
    traces.append(_stems(days, last, peak, texts[1]))
    for trace in traces:
        trace["customdata"] = [day_url + day for day in trace["x"]]

    band = results.band.loc[trend.index] / baseline
    layout = limit_layout(results, np.concatenate([last, peak, reported[0]["y"]]), band["low"].min())
    layout["yaxis"]["domain"] = [0.15, 1]
    return chart(
        "trend",
        band_traces(days, band) + traces,
        380,
        hoverdistance=-1,
        xaxis={"type": "date", "showgrid": False, "anchor": "y2"},
        yaxis2={"domain": [0, 0.13], "range": [len(_MARKERS) - 0.4, -1.6], "visible": False, "fixedrange": True},
        **layout,
    )


def _stems(days: list[str], last: Array, peak: Array, texts: list[str]) -> Figure:
    """Unseen points up each day's rise, so that a click anywhere on a spike opens its day and not a neighbour."""
    foot = np.minimum(last, np.append(last[:1], last[:-1]))
    points = []
    for k in np.flatnonzero((peak > _STEM_STEP**2 * foot) & (foot > 0)).tolist():
        count = min(int(math.log(peak[k] / foot[k], _STEM_STEP)), _MOST_STEM_POINTS)
        points += [(days[k], float(f"{y:.3g}"), texts[k]) for y in np.geomspace(foot[k], peak[k], count + 1)[1:-1]]
    x, y, text = ([point[n] for point in points] for n in range(3))
    return {"x": x, "y": y, "text": text, "mode": "lines", "line": {"width": 0}, "showlegend": False}


def band_traces(days: list[str], band: pd.DataFrame) -> list[Figure]:
    edge = {"x": days, "mode": "lines", "line": {"width": 0, "shape": "hv"}, "hoverinfo": "skip", "hovertemplate": None}
    filled = {"name": "5 to 95%", "fill": "tonexty", "fillcolor": "#27313b10", "legendrank": 2000}
    return [edge | {"y": band["low"].tolist(), "showlegend": False}, edge | filled | {"y": band["high"].tolist()}]


def limit_layout(results: Results, multiples: Array, band_low: float) -> Figure:
    """A log axis of multiples of the baseline that shows these values, with the limits as bands behind them."""
    limits = {level: limit / results.model.baseline for level, limit in results.model.limits.items() if limit > 0}
    low = 0.85 * min(1, *limits.values(), *multiples[multiples > 0], max(band_low, _BAND_SHOWN_FROM))
    high = 1.3 * max(1, *limits.values(), multiples.max())
    across = {"xref": "paper", "x0": 0, "x1": 1, "layer": "below"}
    shapes = [
        across | {"type": "rect", "y0": limit, "y1": high, "fillcolor": _BANDS[level], "line": {"width": 0}}
        for level, limit in limits.items()
    ]
    shapes.append(across | {"type": "line", "y0": 1, "y1": 1, "line": {"color": GREY, "width": 1, "dash": "dot"}})
    labels = [
        {"text": f"{level.capitalize()} {limit:.3g}×", "y": math.log10(limit), "font": {"color": LEVEL_COLOURS[level]}}
        for level, limit in limits.items()
    ]
    labels.append({"text": "Baseline", "y": 0, "yanchor": "top"})
    placed = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
    axis = log_axis(low, high, "×") | {"showgrid": False}
    return {"yaxis": axis, "shapes": shapes, "annotations": [placed | label for label in labels]}


def _evidence_traces(notable: pd.DataFrame, first_day: str) -> list[Figure]:
    traces = []
    for height, (kind, (name, symbol, colour)) in enumerate(_MARKERS.items()):
        by_day: dict[str, list[str]] = {}
        rows = notable[(notable["kind"] == kind) & (notable["date"] >= first_day)]
        for when, target, what in zip(rows["date"], rows["target"], rows["what"], strict=True):
            by_day.setdefault(when[:10], []).append(f"{target}: {what}" if target else what)
        texts = [
            hover(
                f"{name}, {wording.day(date.fromisoformat(day))}",
                *lines[:3],
                *[f"and {len(lines) - 3} more"] * (len(lines) > 3),
            )
            for day, lines in by_day.items()
        ]
        marker = {"symbol": symbol, "color": colour, "size": 7}
        traces.append(
            {"x": list(by_day), "y": [height] * len(texts), "text": texts, "name": name}
            | {"yaxis": "y2", "mode": "markers", "marker": marker}
        )
    return traces


def pfd_chart(series: Series, design: float, name: str) -> dcc.Graph:
    days, last, peak = iso_days(series.distinct_days.tolist()), series.last[0], series.peak[0]
    texts = [
        [f"{day}: {wording.figure(value)}" for day, value in zip(days, values, strict=True)] for values in (last, peak)
    ]
    traces = daily_traces(days, last, peak, name, (texts[0], texts[1]))
    traces.append(
        {"x": [days[0], days[-1]], "y": [design] * 2, "name": "As designed", "mode": "lines", "hoverinfo": "skip"}
        | {"hovertemplate": None, "line": {"color": GREY, "width": 1, "dash": "dot"}}
    )
    shown = [value for value in (design, last.min(), peak.max()) if value > 0] or [1.0]
    return chart(
        "pfd",
        traces,
        280,
        xaxis={"type": "date", "showgrid": False},
        yaxis=log_axis(min(shown) / 2, max(shown) * 1.6),
    )


def drawing(shapes: str, width: float, height: float, alt: str, class_name: str) -> html.Img:
    """SVG shapes, stretched to fit. They hold numbers only."""
    box = f'viewBox="0 0 {width} {height}" preserveAspectRatio="none"'
    svg = f'<svg xmlns="http://www.w3.org/2000/svg" {box}>{shapes}</svg>'
    return html.Img(
        src="data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode(), alt=alt, className=class_name
    )


def sparkline(results: Results, days: int) -> html.Img:
    """Daily peaks on a log scale, with the lowest limit as a dotted line."""
    limit = next(iter(results.model.limits.values()))
    values = np.array([results.model.baseline, limit, *results.trend["peak"].tail(days)])
    logs = np.log(np.maximum(values, results.model.baseline / 100))
    _, limit_y, *heights = 33 - 30 * (logs - logs.min()) / (np.ptp(logs) or 1)
    points = " ".join(f"{160 * (days - len(heights) + k + 1) / days:.1f},{y:.1f}" for k, y in enumerate(heights))
    shapes = (
        f'<path d="M0 {limit_y:.1f}H160" stroke="{LEVEL_COLOURS["alarm"]}" stroke-dasharray="2 3"/>'
        f'<polyline points="{points}" fill="none" stroke="{INK}" stroke-width="1.5" stroke-linejoin="round"/>'
    )
    highest = wording.multiple(values[2:].max(initial=0), results.model.baseline)
    return drawing(shapes, 160, 36, f"The last {days} days, highest {highest}", "sparkline")
