"""Eigenvalues in the complex plane, with their labels, beside those of the PDE."""
from __future__ import annotations

from argparse import Namespace
from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

import style
from results import Result, names

Points = NDArray[np.complex128]

LABELS = ("physical", "spurious", "unresolved")
ZOOM_FREQUENCIES = 5  # the zoom takes in this many of the PDE's lowest frequencies


def eigenvalues(result: Result) -> Points:
    return np.asarray(result.numbers("re") + 1j * result.numbers("im"), dtype=complex)


def reference_of(result: Result) -> Points:
    """The PDE's eigenvalues at the frequencies that the result lists. One beyond them would look as if missed."""
    truth = np.array([complex(*pair) for pair in result.record.get("reference") or []], dtype=complex)
    listed = np.concatenate([result.numbers("im"), result.numbers("reference_im")])
    if not result.complete or not listed.size:
        return truth
    slack = 1e-9 * np.abs(truth)
    return truth[(np.nanmin(listed) - slack <= truth.imag) & (truth.imag <= np.nanmax(listed) + slack)]


def reference(results: Sequence[Result]) -> Points:
    """Each problem's, from the result that has the most."""
    by_problem = {repr(sorted(result.problem.items())): reference_of(result)
                  for result in sorted(results, key=lambda result: len(reference_of(result)))}
    return np.concatenate(list(by_problem.values()))


def look(run: int, runs: int, label: str, size: float) -> dict[str, Any]:
    """A lone run shows the label by shape. In an overlay the shape is the run's, the label is the filling, and later
    runs are smaller, so that eigenvalues which agree nest."""
    if runs == 1:
        kind = LABELS.index(label)
        return {"linestyle": "none", "marker": "ox^"[kind], "color": style.colour(kind), "markersize": 0.75 * size,
                "markeredgewidth": 1.0 if label == "spurious" else 0.6,
                "fillstyle": "none" if label == "unresolved" else "full"}
    return {"linestyle": "none", "marker": style.marker(run), "color": style.colour(run), "markeredgewidth": 0.1 * size,
            "markersize": size * (1.2 - 0.7 * run / (runs - 1)),
            "fillstyle": {"physical": "full", "spurious": "none", "unresolved": "bottom"}[label]}


def reference_look(runs: int, size: float) -> dict[str, Any]:
    return {"linestyle": "none", "color": "black", "fillstyle": "none", "markeredgewidth": 0.1 * size, "zorder": 1.5,
            "marker": "o" if runs == 1 else "+", "markersize": (1.4 if runs == 1 else 1.8) * size}


def draw(axes: style.Axes, results: Sequence[Result], window: Sequence[float]) -> None:
    """The more frequencies the window holds, the smaller the markers."""
    left, right, bottom, top = window
    truth = reference(results)
    crowd = max(np.sum((bottom <= points.imag) & (points.imag <= top))
                for points in ([truth] if truth.size else map(eigenvalues, results)))
    size = float(np.clip(140 / max(crowd, 1), 2.8, 5.5))
    dots = {"markersize": 1.2, "marker": ".", "zorder": 3} if crowd > 70 else {}
    axes.plot(truth.real, truth.imag, **{**reference_look(len(results), size), **dots})
    for run, result in enumerate(results):
        for label in LABELS:
            points = eigenvalues(result)[result.words("label") == label]
            axes.plot(points.real, points.imag, **look(run, len(results), label, size))
    axes.set(xlabel=r"Re $s$", ylabel=r"Im $s$", xlim=(left, right), ylim=(bottom, top))
    style.zero_line(axes.axvline)


def span(values: NDArray[np.float64], least: float) -> tuple[float, float]:
    """Limits that hold the values, with a margin, and are at least `least` apart."""
    middle = (values.max() + values.min()) / 2
    half = max(0.58 * float(np.ptp(values)), least / 2)
    return middle - half, middle + half


def lowest_frequencies(points: Points) -> tuple[Points, float]:
    """The points at the lowest few frequencies, and a length that is typical of their spacing."""
    scale = float(np.abs(points).max()) or 1.0
    levels = np.unique(np.round(np.abs(points.imag) / scale, 6))[:ZOOM_FREQUENCIES] * scale
    return points[np.abs(points.imag) <= levels[-1] + 1e-6 * scale], levels[-1] / len(levels) or scale


def default_zoom(truth: Points) -> tuple[float, float, float, float]:
    low, spacing = lowest_frequencies(truth)
    return (*span(low.real, spacing), *span(low.imag, spacing))


def keys(results: Sequence[Result]) -> list[Line2D]:
    runs = len(results)
    present = [label for label in LABELS if any(label in result.words("label") for result in results)]
    handles = []
    if runs > 1:
        handles = [Line2D([], [], label=style.literal(name), **look(run, runs, "physical", 7))
                   for run, name in enumerate(names(results))]
    grey = {"color": style.GREY} if runs > 1 else {}
    handles += [Line2D([], [], label=label, **{**look(0, runs, label, 5.5), **grey}) for label in present]
    if reference(results).size:
        handles.append(Line2D([], [], label="eigenvalue of the PDE", **reference_look(runs, 5)))
    return handles


def summary(results: Sequence[Result]) -> str:
    """The verdict, if all results are of one problem."""
    first = results[0]
    words = names(results) if len(results) == 1 else []
    if "verdict" in first.record and all(result.problem == first.problem for result in results):
        rate = first.value("growth_rate")
        words.append(f"PDE {first.record['verdict']}")
        if np.isfinite(rate) and first.record["verdict"] in ("stable", "unstable"):
            words[-1] += f", growth rate {rate:.5g}".replace("-", "−", int(rate < 0))
    return "; ".join(filter(None, words))


def spectrum(results: Sequence[Result], options: Namespace) -> Figure:
    computed, truth = np.concatenate([eigenvalues(result) for result in results]), reference(results)
    points = np.concatenate([computed, truth])
    figure, axes = style.panels(1 if options.no_zoom or not points.size else 2, 2, height=3.2)
    style.legend_below(figure, keys(results))
    if points.size:
        # A spectrum on one vertical line must not be stretched until its round-off fills the panel.
        spacing = lowest_frequencies(truth if truth.size else points)[1]
        frequencies = (computed if computed.size else truth).imag
        draw(axes[0], results, (*span(points.real, spacing), *span(frequencies, spacing)))
    else:
        style.remark(axes[0], "no eigenvalue was found")
        axes[0].set(xticks=[], yticks=[])
    if len(axes) == 1:
        axes[0].set_title(style.literal(summary(results)), loc="left")
        return figure
    left, right, bottom, top = window = options.zoom or default_zoom(truth if truth.size else points)
    draw(axes[1], results, window)
    axes[0].add_artist(Rectangle((left, bottom), right - left, top - bottom, fill=False, linewidth=0.7, linestyle="--",
                                 zorder=3, in_layout=False))
    style.heading(axes[0], 0, summary(results))
    style.heading(axes[1], 1, "zoom")
    return figure
