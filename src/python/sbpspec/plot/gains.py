"""Gains: a Bode plot, the contours of a pseudospectrum, and the gain over time."""
from __future__ import annotations

import math
from argparse import Namespace
from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from . import style
from .histories import draw_history
from .results import Array, BadInput, Result, names

MOST_FUNCTIONS = 6  # transfer functions that fit a page
FEW = 25  # points, which are then marked
DECADES = 12  # that a modulus is drawn over; below lies round-off


def is_logarithmic(frequencies: Array) -> bool:
    """Whether they are spread more evenly by their logarithms."""
    if len(frequencies) < 3 or frequencies[0] <= 0:
        return False
    return bool(np.median(frequencies) < (math.sqrt(frequencies[0] * frequencies[-1]) + frequencies[-1] / 2) / 2)


def draw_curve(axes: style.Axes, x: Array, y: Array, i: int) -> Line2D:
    return axes.plot(x, y, marker=style.marker(i) if len(x) <= FEW else "", **style.line(i))[0]


def draw_response(axes: Sequence[style.Axes], result: Result, name: str | None, i: int) -> Line2D:
    """The modulus, and below it the phase unless this is a norm. Where it is infinite there is an upright line."""
    given = result.numbers("frequency")
    order = np.argsort(given, kind="stable")
    values = (result.numbers(f"{name}_re") + 1j * result.numbers(f"{name}_im") if name else result.numbers("gain"))
    frequencies, modulus = given[order], np.abs(values[order])
    modulus[modulus < np.fmax.reduce(modulus[np.isfinite(modulus)], initial=0) / 10 ** DECADES] = 0
    curve = draw_curve(axes[0], frequencies, modulus, i)
    for row in result.record.get("infinite_rows", []):
        if np.isnan(values[row]):
            axes[0].axvline(given[row], color=style.colour(i), linewidth=0.6, linestyle=":")
    if np.any(modulus > 0):
        axes[0].set_yscale("log")
        bottom, top = axes[0].get_ylim()
        axes[0].set_ylim(min(bottom, top / 2), auto=None)
    if name:
        phase = np.where(modulus > 0, np.angle(values[order], deg=True), np.nan)
        wraps = np.flatnonzero(np.abs(np.diff(np.nan_to_num(phase))) > 270) + 1
        draw_curve(axes[1], np.insert(frequencies, wraps, frequencies[wraps]), np.insert(phase, wraps, np.nan), i)
        axes[1].set(ylabel="phase (degrees)", ylim=(-195, 195), yticks=range(-180, 181, 90))
    axes[0].set(ylabel=f"|{style.literal(name)}|" if name else "gain", xmargin=0)
    axes[-1].set(xlabel="frequency (radians per unit time)", xmargin=0)
    if is_logarithmic(frequencies):
        axes[0].set_xscale("log")
    return curve


def label_curves(figure: Figure, curves: Sequence[Line2D], labels: Sequence[str]) -> None:
    for curve, label in zip(curves, labels):
        curve.set_label(style.literal(label))
    style.legend_below(figure, [curve for curve, label in zip(curves, labels) if label])


def bode(results: Sequence[Result], options: Namespace) -> Figure:
    functions = [column[:-3] for column in list(results[0].table)[1::2] if column != "gain"][:MOST_FUNCTIONS]
    if any(list(result.table) != list(results[0].table) for result in results):
        raise BadInput("these responses are of different outputs; plot them one at a time")
    if not functions:
        figure, axes = style.panels(1, 1)
        label_curves(figure, [draw_response(axes, result, None, i) for i, result in enumerate(results)], names(results))
        return figure
    columns = min(len(functions), 2)
    rows = math.ceil(len(functions) / columns)
    figure = Figure(figsize=(style.WIDTH, 3.4 * rows + 0.4), constrained_layout=True)
    for name, block in zip(functions, figure.subfigures(rows, columns, squeeze=False).flat):
        pair = block.subplots(2, 1, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
        curves = [draw_response(pair, result, name, i) for i, result in enumerate(results)]
    label_curves(figure, curves, names(results))
    return figure


def draw_contours(figure: Figure, axes: style.Axes, result: Result) -> list[Any]:
    re, im, gain = (result.numbers(column) for column in ("re", "im", "gain"))
    across, up = np.unique(re), np.unique(im)
    known = np.log10(np.where(gain > 0, gain, np.nan))
    axes.set(xlabel="Re $s$", ylabel="Im $s$")
    if not np.any(np.isfinite(known)):
        style.remark(axes, "no gain is finite")
    elif min(len(across), len(up)) < 2:
        figure.colorbar(axes.scatter(re, im, c=known, cmap="YlGnBu"), ax=axes, label=r"$\log_{10}$ gain")
    else:
        # The few points that happen to lie beside an eigenvalue must not take up the scale.
        levels = MaxNLocator(12, steps=[1, 2, 2.5, 5, 10]).tick_values(np.nanmin(known), np.nanpercentile(known, 99))
        known[result.record.get("infinite_rows", [])] = 2 * levels[-1] - levels[0]
        grid = across, up, known.reshape(len(across), len(up)).T
        filled = axes.contourf(*grid, levels, cmap="YlGnBu", extend="max")
        if np.nanmax(known) > levels[1]:
            axes.contour(*grid, levels, colors="0.25", linewidths=0.3, linestyles="-")
        figure.colorbar(filled, ax=axes, label=r"$\log_{10}$ gain")
        axes.autoscale(False)
    style.zero_line(axes.axvline)
    axes.lines[-1].set_zorder(2)
    values = np.reshape(result.record.get("reference", []), (-1, 2))
    dots = axes.plot(*values.T, "o", color=style.colour(1), markeredgecolor="white", markersize=4, clip_on=False,
                     label="eigenvalues of the PDE")
    return list(dots) if len(values) else []


def pseudospectrum(results: Sequence[Result], options: Namespace) -> Figure:
    figure, axes = style.panels(len(results), 2, height=4.0)
    handles: list[Any] = []
    for i, (result, name) in enumerate(zip(results, names(results))):
        handles += draw_contours(figure, axes[i], result)
        if len(results) > 1:
            style.heading(axes[i], i, name)
    style.legend_below(figure, handles[:1])
    return figure


def with_peak(result: Result) -> tuple[Array, Array]:
    """The times and the gains, with the peak among them."""
    times, first = np.unique(np.r_[result.numbers("t"), result.value("peak_time")], return_index=True)
    return times, np.r_[result.numbers("gain"), result.value("peak_gain")][first]


def transient(results: Sequence[Result], options: Namespace) -> Figure:
    figure, (axes,) = style.panels(1, 1)
    curves, labels = draw_history(axes, [with_peak(result) for result in results], "gain"), []
    for i, (curve, result, name) in enumerate(zip(curves, results, names(results))):
        t, gain = result.value("peak_time"), result.value("peak_gain")
        curve.set(marker=style.marker(i), markevery=list(np.flatnonzero(curve.get_xdata() == t)), clip_on=False)
        peak = f"peak {style.number(gain, digits=3)} at t = {style.number(t)}" if math.isfinite(gain) else ""
        labels.append("; ".join(filter(None, (name, peak))))
    label_curves(figure, curves, labels)
    return figure
