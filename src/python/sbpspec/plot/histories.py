"""The results of time stepping: errors against N, and the energy against time."""
from __future__ import annotations

from argparse import Namespace
from typing import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from . import style
from .results import Array, Result, names

ROUND_OFF = 1e-11  # no slope is read from errors below this
LARGEST = 1e300  # an axis overflows beyond it
MOST_OUTPUTS = 6  # panels that fit a page beside the energy and the error


def has_interior_order(p: int, N: Array, error: Array) -> bool:
    """Whether the errors fall at the order 2p - 2, as they do until the solution meets a boundary."""
    N, error = N[error > ROUND_OFF], error[error > ROUND_OFF]
    rates = -np.diff(np.log(error)) / np.diff(np.log(N))
    return bool(rates.size and np.median(rates) > 2 * p - 2.55)


def slope_guides(axes: style.Axes, orders: set[int], N: Array, error: Array) -> None:
    """A fan of lines N^-order in the lower left corner, under all the curves."""
    ratio = (N.max() / N.min()) ** 0.25
    beside = N <= N[N >= 1.2 * ratio * N.min()].min(initial=N.max())
    top = min(error.min() * ratio ** max(orders), 0.3 * error[beside].min())
    for order in sorted(orders):
        end = (ratio * N.min(), top * ratio ** -order)
        axes.plot((N.min(), end[0]), (top, end[1]), color="black", linewidth=0.6)
        axes.annotate(str(order), end, xytext=(2, -1), textcoords="offset points", va="center", fontsize=7)


def draw_convergence(axes: style.Axes, result: Result) -> dict[int, Line2D]:
    orders, grids, errors = (result.numbers(column) for column in ("p", "N", "relative_error"))
    lines, interior = {}, True
    for p in map(int, np.unique(orders)):
        rows = np.flatnonzero((orders == p) & (errors > 0))
        rows = rows[np.argsort(grids[rows])]
        lines[p], = axes.plot(grids[rows], errors[rows], marker=style.marker(p - 2), label=f"$p$ = {p}",
                              **style.line(p - 2))
        interior &= has_interior_order(p, grids[rows], errors[rows])
    axes.set(xlabel="$N$", ylabel="relative error")
    if not np.any(errors > 0):
        style.remark(axes, "no error was measured")
        return {}
    if np.ptp(grids[errors > 0]) > 0:
        slope_guides(axes, {2 * p - 2 if interior else p for p in lines}, grids[errors > 0], errors[errors > 0])
    axes.set(xscale="log", yscale="log")
    axes.minorticks_off()
    ticks = np.unique(grids)[::1 + len(np.unique(grids)) // 8]
    axes.set_xticks(ticks, [f"{N:.0f}" for N in ticks])
    return lines


def convergence(results: Sequence[Result], options: Namespace) -> Figure:
    figure, axes = style.panels(len(results), 2)
    lines: dict[int, Line2D] = {}
    for i, (result, name) in enumerate(zip(results, names(results))):
        lines.update(draw_convergence(axes[i], result))
        if len(results) > 1:
            style.heading(axes[i], i, name)
    guide = Line2D([], [], color="black", linewidth=0.6, label="slope guides, by order")
    style.legend_below(figure, [lines[p] for p in sorted(lines)] + [guide])
    return figure


def history(results: Sequence[Result], column: str) -> list[tuple[Array, Array]]:
    return [(result.numbers("t"), result.numbers(column)) for result in results]


def draw_history(axes: style.Axes, histories: Sequence[tuple[Array, Array]], column: str) -> list[Line2D]:
    """Each history is times and values. Values that span decades are drawn as their logarithms: a logarithmic axis
    itself overflows near 1e300."""
    series = [y for _, y in histories]
    values = np.concatenate(series)
    values = values[np.isfinite(values) & (values > 0)]
    if values.size and values.max() / 100 > values.min():
        series = [np.log10(np.where(y > 0, y, np.nan)) for y in series]
        axes.yaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")
    elif values.size:
        axes.set_ylim(0, 1.1 * values.max())
    axes.set(xlabel="$t$", ylabel=column, xmargin=0)
    return [axes.plot(histories[i][0], y, **style.line(i))[0] for i, y in enumerate(series)]


def outputs(result: Result) -> list[str]:
    """The columns of a model's outputs, which follow t, energy, error and relative_error."""
    return list(result.table)[4:4 + MOST_OUTPUTS]


def energy(results: Sequence[Result], options: Namespace) -> Figure:
    with_error = any(np.any(result.numbers("error") > 0) for result in results)
    columns = outputs(results[0])
    figure, axes = style.panels(1 + with_error + len(columns), 2, height=2.0 if len(columns) + with_error > 1 else 3.0)
    for panel, column in zip(axes[1 + with_error:], columns):
        for i, result in enumerate(results):
            if column in result.table:
                panel.plot(result.numbers("t"), np.clip(result.numbers(column), -LARGEST, LARGEST), **style.line(i))
        panel.set(xlabel="$t$", ylabel=style.literal(column), xmargin=0)
    curves = draw_history(axes[0], history(results, "energy"), "energy")
    if with_error:
        draw_history(axes[1], history(results, "error"), "error")
    for curve, result, name in zip(curves, results, names(results)):
        rate = result.value("fitted_growth_rate")
        fit = f"; the amplitude's fitted growth rate is {style.number(rate)}" if np.isfinite(rate) else ""
        curve.set_label(style.literal(name + fit))
    style.legend_below(figure, curves)
    return figure
