"""The route, the hazards near it and the crossings: as a figure, and as a map that pans and zooms."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from psi.jobs.route.result import RouteResult
from psi.report.figures import legend_below

STYLES = {  # Colour, and the marker's name in Matplotlib and in Bokeh
    "pass": ("#007a59", "o", "circle"),
    "not solved": ("#777777", "D", "diamond"),
    "undetermined": ("#e0a000", "s", "square"),
    "fail": ("#c0261e", "^", "triangle"),
}
LINES = {"route": ("#1f4e8c", 1.6), "fault": ("#8c4a1f", 1.0)}
ZONE = "#d9bf77"
_SHOW = r"""
if (cb_obj.indices.length)
    document.getElementById("picked").textContent = cb_obj.indices.map(i => texts[i]).join("\n\n")
"""
RADIUS = 6_378_137.0


class Layers(NamedTuple):
    """Longitudes run on across the antimeridian."""

    lines: dict[str, list[Any]]
    zones: list[Any]
    points: Any
    frame: Any
    """West and south, then east and north."""


def _layers(result: RouteResult) -> Layers:
    centre = result.chains[0].points[0, 0]

    def near(points: Any) -> Any:
        return points[:, :2] - [360 * np.round((points[0, 0] - centre) / 360), 0]

    route = [near(np.array(chain.line.simplify(2e-6).coords)) for chain in result.chains]
    frame = np.array([extreme(np.vstack(route), axis=0) for extreme in (np.min, np.max)])
    size = max(np.ptp(frame, axis=0).max(), 1e-3)

    def around(shapes: list[Any]) -> list[Any]:
        own = (near(np.array(shape.simplify(2e-6).coords)) for shape in shapes)
        return [xy for xy in own if (xy.max(0) > frame[0] - size / 2).all() and (xy.min(0) < frame[1] + size / 2).all()]

    faults, zones = (
        [shape for _, shape in result.layers["faults"]],
        [shape.exterior for _, shape in result.layers["zones"]],
    )
    points = np.array([near(np.array([[one["longitude"], one["latitude"]]]))[0] for one in result.ranked]).reshape(
        -1, 2
    )
    return Layers(
        {"fault": around(faults), "route": route}, around(zones), points, frame + np.outer([-1, 1], [0.08 * size] * 2)
    )


def _groups(result: RouteResult) -> dict[str, list[int]]:
    """The worst are drawn last, on top."""
    verdicts = [record["verdict"] or "not solved" for record in result.ranked]
    return {name: [i for i, own in enumerate(verdicts) if own == name][::-1] for name in STYLES if name in verdicts}


def draw_map(result: RouteResult, figure: Any) -> None:
    from matplotlib.collections import LineCollection, PolyCollection

    layers, axes = _layers(result), figure.subplots()
    if layers.zones:
        axes.add_collection(PolyCollection(layers.zones, color=ZONE, linewidths=0.5, label="zone"), autolim=False)
    for name, lines in layers.lines.items():
        if lines:
            axes.add_collection(
                LineCollection(
                    lines, colors=LINES[name][0], linewidths=LINES[name][1] / (1 + (len(lines) > 100)), label=name
                ),
                autolim=False,
            )
    for name, rows in _groups(result).items():
        axes.scatter(
            *layers.points[rows].T,
            color=STYLES[name][0],
            marker=STYLES[name][1],
            s=45 if len(layers.points) < 40 else 18,
            edgecolors="white",
            linewidths=0.5,
            zorder=3,
            label=name,
        )
    for record, point in zip(result.ranked[:10], layers.points, strict=False):
        axes.annotate(record["id"], point, (5, 5), textcoords="offset points", fontsize=8)
    axes.set(xlim=layers.frame[:, 0], ylim=layers.frame[:, 1], xlabel="Longitude", ylabel="Latitude")
    axes.set_aspect(1 / max(np.cos(np.radians(layers.frame[:, 1].mean())), 0.05))
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=5)
    legend_below(figure)


def _mercator(points: Any) -> Any:
    east, north = np.radians(points[:, 0]), np.radians(np.clip(points[:, 1], -89, 89))
    return RADIUS * east, RADIUS * np.arcsinh(np.tan(north))


def live_map(result: RouteResult, describe: Callable[[dict[str, Any]], str]) -> Any:
    """A click puts the text of a crossing into the page's element "picked", as text."""
    from bokeh.models import ColumnDataSource, CustomJS, HoverTool, TapTool, WheelZoomTool
    from bokeh.plotting import figure

    layers, zoom = _layers(result), WheelZoomTool(zoom_on_axis=False)
    plot: Any = figure(
        height=480,
        sizing_mode="stretch_width",
        match_aspect=True,
        tools=["pan", zoom, "zoom_in", "zoom_out", "reset"],
        active_scroll=zoom,
        x_axis_type="mercator",
        y_axis_type="mercator",
    )
    plot.toolbar.logo = None
    if layers.zones:
        plot.patches(*map(list, zip(*map(_mercator, layers.zones), strict=True)), color=ZONE, legend_label="zone")
    for name, lines in layers.lines.items():
        if lines:
            drawn = plot.multi_line(
                *map(list, zip(*map(_mercator, lines), strict=True)),
                color=LINES[name][0],
                line_width=LINES[name][1] + 0.5,
                legend_label=name,
            )
    plot.x_range.renderers = plot.y_range.renderers = [drawn]  # The route, which is the last
    markers: list[Any] = []
    for name, rows in _groups(result).items():
        own = [result.ranked[row] for row in rows]
        x, y = _mercator(layers.points[rows])
        source = ColumnDataSource({"x": x, "y": y, "id": [one["id"] for one in own]})
        markers.append(
            plot.scatter(
                "x",
                "y",
                source=source,
                name=name,
                marker=STYLES[name][2],
                size=13,
                fill_color=STYLES[name][0],
                line_color="white",
                nonselection_alpha=1,
                selection_line_color="black",
                selection_fill_color=STYLES[name][0],
                legend_label=name,
            )
        )
        source.selected.js_on_change("indices", CustomJS(args={"texts": list(map(describe, own))}, code=_SHOW))
    plot.add_tools(TapTool(renderers=markers), HoverTool(renderers=markers, tooltips="Crossing @id", visible=False))
    plot.legend.update(orientation="horizontal", location="center", border_line_color=None)
    plot.add_layout(plot.legend[0], "below")
    return plot
