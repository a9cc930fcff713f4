"""Parameter studies: the growth rate or the critical value, as a curve over one parameter or a map over two."""
from __future__ import annotations

from argparse import Namespace
from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

import style
from results import Array, BadInput, Mask, Result, names

VERDICTS: dict[str, dict[str, Any]] = {
    "unstable": {"marker": "^"},
    "stable": {"marker": "o", "markerfacecolor": "white"},
    "neutral": {"marker": "s", "fillstyle": "bottom", "markerfacecoloralt": "white"},
    "undecided": {"marker": "$?$", "markersize": 7},
}
FREQUENCY = r"frequency, Im $s$"


def quantity(result: Result) -> tuple[str, str]:
    """The column that the study is about, and its name on an axis."""
    if result.task == "sweep":
        return "growth_rate", r"growth rate, Re $s$"
    return "critical_value", style.literal(f"critical {result.record.get('critical_parameter', 'value')}")


def parameters(result: Result) -> list[str]:
    column = quantity(result)[0]
    result.words(column)
    return list(result.table)[:list(result.table).index(column)]


def gaps(result: Result) -> dict[str, Mask]:
    """The points that have no finite value, by the reason."""
    status = result.words("status")
    reasons = np.where(status == "ok", result.words("verdict"), status) if result.task == "sweep" else status
    missing = ~np.isfinite(result.numbers(quantity(result)[0]))
    return {style.literal(f"no value: {reason[:40]}"): missing & (reasons == reason)
            for reason in np.unique(reasons[missing])}


def gap_look(i: int) -> dict[str, Any]:
    return {"linestyle": "none", "marker": "x+1|"[i % 4], "color": "black", "markersize": 5, "clip_on": False}


def curves(results: Sequence[Result], parameter: str) -> Figure:
    figure, (left, right) = style.panels(2, 2, sharex=True)
    handles, keys = [], {}
    reasons = sorted({reason for result in results for reason in gaps(result)})
    for i, (result, name) in enumerate(zip(results, names(results))):
        x = result.numbers(parameter)
        order = np.argsort(x)
        for axes, column in ((left, quantity(result)[0]), (right, "frequency")):
            y = result.numbers(column)
            curve, = axes.plot(x[order], y[order], label=style.literal(name), **style.line(i),
                               marker=style.marker(i) if result.task == "critical" else "")
            for verdict, look in VERDICTS.items() if result.task == "sweep" else ():
                rows = result.words("verdict") == verdict
                axes.plot(x[rows], y[rows], linestyle="none", color=style.colour(i), **look)
                if np.any(rows & np.isfinite(y)):
                    keys[verdict] = Line2D([], [], linestyle="none", color=style.colour(0), label=verdict, **look)
        handles += [curve] * (len(results) > 1)
        for reason, rows in gaps(result).items():
            keys[reason], = left.plot(x[rows], np.full(rows.sum(), 0.03), transform=left.get_xaxis_transform(),
                                      label=reason, **gap_look(reasons.index(reason)))
    left.set(xlabel=style.literal(parameter), ylabel=quantity(results[0])[1])
    right.set(xlabel=style.literal(parameter), ylabel=FREQUENCY)
    frequencies = np.concatenate([result.numbers("frequency") for result in results])
    if np.isfinite(frequencies).any():
        highest = frequencies[np.isfinite(frequencies)].max()
        highest = highest if highest > 1e-12 else 1.0
        right.set_ylim(-0.05 * highest, 1.1 * highest)
    else:
        style.remark(right, "no finite frequency")
    style.zero_line(left.axhline)
    style.heading(left, 0, "growth rate" if results[0].task == "sweep" else "neutral curve")
    style.heading(right, 1, "frequency of that mode")
    style.legend_below(figure, handles + list(keys.values()))
    return figure


def on_grid(x: Array, y: Array, values: Array) -> tuple[Array, Array, Array]:
    (xs, column), (ys, row) = np.unique(x, return_inverse=True), np.unique(y, return_inverse=True)
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[row, column] = np.where(np.isfinite(values), values, np.nan)
    return xs, ys, grid


def draw_map(axes: style.Axes, result: Result) -> dict[str, Line2D]:
    first, second = parameters(result)
    column, title = quantity(result)
    x, y = result.numbers(first), result.numbers(second)
    xs, ys, grid = on_grid(x, y, result.numbers(column))
    axes.set(xlabel=style.literal(first), ylabel=style.literal(second))
    keys = {}
    if np.isfinite(grid).any():
        mesh = axes.pcolormesh(xs, ys, grid, shading="nearest", cmap="YlOrBr", alpha=0.85, rasterized=True)
        axes.figure.colorbar(mesh, ax=axes, label=title, ticks=MaxNLocator(7))
    if result.task == "sweep":
        verdicts = result.words("verdict")
        size = min(4.5, 90 / max(len(xs), len(ys), 1))
        for verdict in set(verdicts) & {"unstable", "neutral", "undecided"}:
            rows = verdicts == verdict
            keys[verdict], = axes.plot(x[rows], y[rows], linestyle="none", color="black", label=verdict,
                                       **{"markersize": size, **VERDICTS[verdict]})
        if min(grid.shape) > 1 and {"stable", "unstable"} <= set(verdicts) and np.any(grid < 0):
            axes.contour(xs, ys, grid, levels=[0], colors="black", linewidths=1.2)
            keys["zero"] = Line2D([], [], color="black", label="zero growth")
    for i, (reason, rows) in enumerate(gaps(result).items()):
        keys[reason], = axes.plot(x[rows], y[rows], label=reason, **gap_look(i))
    return keys


def maps(results: Sequence[Result]) -> Figure:
    figure, axes = style.panels(len(results), 2, height=3.4)
    keys: dict[str, Line2D] = {}
    for i, (result, name) in enumerate(zip(results, names(results))):
        keys.update(draw_map(axes[i], result))
        if len(results) > 1:
            style.heading(axes[i], i, name)
    style.legend_below(figure, [keys[key] for key in sorted(keys)])
    return figure


def critical_values(results: Sequence[Result]) -> Figure:
    """Without a sweep each result is one point: where its mode crosses, and at what frequency."""
    figure, (axes,) = style.panels(1, 1)
    handles = []
    for i, (result, name) in enumerate(zip(results, names(results))):
        value, frequency = result.value("critical_value"), result.value("frequency")
        found = f"{quantity(result)[1]} = {value:.8g}" if np.isfinite(value) else "no crossing was found"
        if np.isfinite(value):
            axes.axvline(value, **style.line(i))
        handles += axes.plot(value, frequency, marker=style.marker(i), **style.line(i),
                             label=": ".join(filter(None, [style.literal(name), found])))
    axes.set(xlabel=quantity(results[0])[1], ylabel=FREQUENCY)
    style.legend_below(figure, handles)
    return figure


def study(results: Sequence[Result], options: Namespace) -> Figure:
    swept = parameters(results[0])
    if any(parameters(result) != swept or quantity(result) != quantity(results[0]) for result in results):
        raise BadInput("these studies vary different parameters; plot them one at a time")
    if not swept:
        return critical_values(results)
    return curves(results, swept[0]) if len(swept) == 1 else maps(results)
